import { Option } from 'commander';
import { count } from '../../plan/count';
import { WavesError } from '../../plan/errors';
import { PlannedStage, stagesOf } from '../../plan/plan';
import { StageRecord } from '../../plan/records';
import { Reach } from '../../plan/reach';
import { checkAssembly } from '../../assembly/check-assembly';
import { DiffInput, DiffReport, diffStages, renderMarkdown, renderText } from '../../diff';
import { orphansToMention } from '../../diff/read/orphans';
import { liveOutputs } from '../../state/references/outputs';
import { LoadedApp, withApp } from '../app';
import { chooseWaves } from '../choose';
import { appCommand, AppOptions, narrowable, NarrowOptions, Verb } from '../command';
import { Host } from '../host';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';
import { releaseVersionOf, versioned, VersionOptions } from '../release-version';
import { printJson } from '../terminal/text';

interface DiffOptions extends AppOptions, NarrowOptions, VersionOptions {
  readonly json?: boolean;
  readonly markdown?: boolean;
  readonly fail?: boolean;
}

const NO_VERSION_NOTE =
  'No release version was found, so stages are compared whatever their version constraint. ' +
  '--release-version names one.';

export const diff: Verb = (program, host, exit) => {
  const command = appCommand(
    program,
    'diff',
    'show what a deployment would change, and which changes are risky',
    'cdk-waves diff --wave Wave2 --markdown',
  );
  versioned(narrowable(command))
    .addOption(new Option('--json', 'print the report as JSON').conflicts('markdown'))
    .option('--markdown', 'print the report as Markdown that fits a pull request comment')
    .option(
      '--fail',
      'exit with 1 if anything would change (an incomplete diff or a denied change exits with 1 anyway)',
    )
    .action((options: DiffOptions) =>
      withApp(options, host, async (app) => {
        const report = await reportOf(app, options, host);
        if (options.json) {
          printJson(host, report);
        } else {
          host.out(options.markdown ? renderMarkdown(report) : renderText(report, { colour: host.colour }));
        }
        const isStopped = report.verdict === 'unknown' || report.refusals !== undefined;
        if (isStopped || (options.fail && report.verdict !== 'unchanged')) {
          exit(1);
        }
      }),
    );
};

async function reportOf(app: LoadedApp, options: DiffOptions, host: Host): Promise<DiffReport> {
  const { assembly, aws, plan, plans } = app;
  const chosen = stagesOf({ waves: chooseWaves(plan, options) });
  const { stages, passedOver, notes = [] } = await scopeOf(chosen, app, options, host);
  const stacks = stages.flatMap((stage) => stage.stacks);
  checkAssembly(assembly, stacks);
  // Credentials that do not work get one line, and not one for each stack.
  await aws.caller();
  host.err(`Comparing ${count(stacks.length, 'stack')} with what is deployed...`);

  const reading = readRecords(app);
  const records = await reading.catch(() => []);
  const recorded = (stageId: string) =>
    Promise.resolve(records.find(({ stage }) => stage === stageId)?.deployment?.stacks);
  const stageIds = stages.map(({ id }) => id);
  const mentioned = await orphansToMention({ aws, plan, plans, stageIds, readRecords: () => reading });
  return diffStages({
    assembly,
    aws,
    plan,
    stages,
    passedOver,
    recorded: records.length === 0 ? undefined : recorded,
    outputs: liveOutputs(plan, aws),
    title: [plan.pipeline?.name ?? plan.id, ...(options.stage ?? options.wave ?? [])].join(', '),
    orphans: mentioned.orphans,
    notes: [...notes, ...(mentioned.notes ?? [])],
  });
}

/** The stages that `deploy` would reach. A pull request has no version yet, and may one day reach them all. */
async function scopeOf(
  stages: readonly PlannedStage[],
  { plan }: LoadedApp,
  options: VersionOptions,
  host: Host,
): Promise<Pick<DiffInput, 'stages' | 'passedOver' | 'notes'>> {
  if (
    options.releaseVersion === undefined &&
    stages.every(({ versionConstraint }) => versionConstraint === undefined)
  ) {
    return { stages };
  }
  try {
    const version = await releaseVersionOf(plan, options, host);
    const { reached, passedOver } = new Reach({ version }).among(stages);
    return { stages: reached, passedOver };
  } catch (error) {
    if (error instanceof WavesError && error.code === 'version') {
      return { stages, notes: [NO_VERSION_NOTE] };
    }
    throw error;
  }
}

/** Only a deployed pipeline keeps records, and only credentials of its account reach them. */
async function readRecords({ aws, plan: { pipeline } }: LoadedApp): Promise<StageRecord[]> {
  const home = pipeline && (await aws.environmentOf(pipeline.stack));
  if (pipeline === undefined || home?.account !== (await aws.caller()).account) {
    return [];
  }
  return (await DeployedPipeline.find(aws, pipeline.name, home))?.records.readStages() ?? [];
}
