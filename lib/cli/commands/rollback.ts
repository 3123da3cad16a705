import { Option } from 'commander';
import { WavesError } from '../../plan/errors';
import { chooseWaves, unknownNameUnguessed } from '../choose';
import { collect, freezeReason, onlyOne, someText, Verb } from '../command';
import { releasesUnderWay } from '../freeze/freeze';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';
import { nameOfExecution } from '../../state/pipeline/executions';
import { pipelineCommand, PipelineOptions, withPipeline } from '../pipeline/open';
import { Rollback, RollbackRequest, RollbackResult } from '../rollback/rollback';
import { releaseName } from '../../state/pipeline/executions';
import { printJson, safe } from '../terminal/text';

interface RollbackOptions extends PipelineOptions, Pick<RollbackRequest, 'to' | 'reason' | 'yes'> {
  readonly wave?: string;
  readonly stage?: readonly string[];
  readonly json?: boolean;
}

export const rollback: Verb = (program, host) => {
  const description = 'take a wave or stage back to an earlier release, and freeze the wave';
  pipelineCommand(program, 'rollback', description, 'cdk-waves rollback --wave Prod --to 1.4.0')
    .addOption(new Option('--wave <wave>', 'roll back every stage of this wave').argParser(onlyOne).conflicts('stage'))
    .option('--stage <Wave_Stage>', 'roll back this stage; may be repeated within one wave', collect)
    .option(
      '--to <release>',
      'the version, commit, image digest, outside value or execution to go back to (default: the last good one)',
      (value: string, earlier?: string) => someText(onlyOne(value, earlier)),
    )
    .option('--reason <text>', "the reason, which 'status', 'history' and the notifications show", freezeReason)
    .option('-y, --yes', 'deploy after the diff without asking')
    .option('--json', 'print the result and the diff as JSON')
    .action((options: RollbackOptions) => {
      if (options.wave === undefined && options.stage === undefined) {
        throw new WavesError('usage', 'name what to roll back, with --wave WAVE or --stage WAVE_STAGE');
      }
      return withPipeline({ ...options, unguessed: true }, host, async (pipeline) => {
        const terminal = options.json ? { ...host, out: host.err } : host;
        const result = await new Rollback(pipeline, requestOf(pipeline, options), terminal).run();
        if (options.json) {
          printJson(host, { format: 1, ...result });
        }
        terminal.out(summaryOf(result, options).map(safe).join('\n'));
        terminal.out((await whatNext(pipeline, result.wave)).map(safe).join('\n'));
      });
    });
};

function requestOf(pipeline: DeployedPipeline, options: RollbackOptions): RollbackRequest {
  const { wave, stage, to, reason, yes } = options;
  const waves = chooseWaves(pipeline, { wave: wave === undefined ? undefined : [wave], stage }, unknownNameUnguessed);
  if (waves.length > 1) {
    throw new WavesError('usage', 'those stages are in several waves; roll back one wave at a time');
  }
  const [{ id: waveId, stages }] = waves;
  if (stages.length === 0) {
    throw new WavesError('usage', `wave '${waveId}' deploys nothing, so there is nothing to roll back`);
  }
  const scope = stage?.flatMap((id) => ['--stage', id]) ?? ['--wave', waveId];
  const again = pipeline.command('rollback', ...scope, ...(to === undefined ? [] : ['--to', to]));
  return { waveId, stageIds: stages.map(({ id }) => id), to, reason, yes, again };
}

function summaryOf({ stages }: RollbackResult, { to }: RollbackOptions): string[] {
  const lines = stages.map(({ id, result, revision = '', ...named }) => {
    const release = releaseName({ ...named, revision });
    return {
      'rolled-back': `${id} is rolled back to ${release}.`,
      'already-there': `${id} has its last good release already, ${release}.`,
      left: `${id} is left as it is: it never had ${to === undefined ? 'an earlier good release' : `'${to}'`}.`,
    }[result];
  });
  const isIdle = stages.every(({ result }) => result !== 'rolled-back');
  return isIdle ? [...lines, 'To go further back, name a release with --to.'] : lines;
}

async function whatNext(pipeline: DeployedPipeline, waveId: string): Promise<string[]> {
  const underWay = await releasesUnderWay(pipeline);
  return [
    `Wave ${waveId} is frozen, so that no release undoes this. Once a fix is on its way: ` +
      pipeline.command('unfreeze', '--wave', waveId),
    ...underWay.map(
      (execution) =>
        `Still on its way is ${nameOfExecution(execution)}. If it has the fault too: ` +
        pipeline.command('stop', '--execution', execution.id),
    ),
  ];
}
