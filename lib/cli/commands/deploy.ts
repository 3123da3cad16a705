import { Option } from 'commander';
import { CdkCli } from '../../system/cdk-cli';
import { chooseWaves } from '../choose';
import { appCommand, AppOptions, freezeReason, narrowable, Verb } from '../command';
import { LocalRollout, RolloutOptions } from '../deploy/local-rollout';
import { PinOptions, withPinnedApp, withPinOption } from '../deploy/pinned';
import { releaseVersionOf, versioned, VersionOptions } from '../release-version';

interface DeployOptions
  extends AppOptions, PinOptions, VersionOptions, Pick<RolloutOptions, 'yes' | 'reason' | 'skipPipelineActions'> {
  readonly only?: 'before' | 'after';
}

const STAGE_MEANING =
  "run the wave's gate, then this stage with its steps; leaves out the wave's own steps, alarms and bake; " +
  'may be repeated';

export const deploy: Verb = (program, host) => {
  const command = appCommand(
    program,
    'deploy',
    'deploy the waves from this machine, with their gates and steps',
    'cdk-waves deploy --wave Wave1',
  );
  withPinOption(versioned(narrowable(command, STAGE_MEANING)))
    .option('-y, --yes', 'answer every approval with yes')
    .option(
      '--reason <text>',
      'why this does not go through the pipeline; the history and the next gate show it',
      freezeReason,
    )
    .addOption(
      new Option(
        '--only <part>',
        "deploy no stage; run only each wave's gate, entry alarms and pre steps (before), " +
          'or its post steps and bake (after)',
      )
        .choices(['before', 'after'])
        .conflicts('stage'),
    )
    .option(
      '--skip-pipeline-actions',
      'skip the steps that only CodePipeline can run; without this, such a step is an error',
    )
    .action((options: DeployOptions) =>
      withPinnedApp('deploy', options, host, async (app) => {
        const waves = chooseWaves(app.plan, options);
        const inApp = { ...host, cwd: app.folder };
        const version = await releaseVersionOf(app.plan, options, inApp);
        const part = options.only ?? (options.stage === undefined ? 'all' : 'stages');
        await new LocalRollout(app, CdkCli.require(app.folder), inApp, { ...options, part, version }).run(waves);
      }),
    );
};
