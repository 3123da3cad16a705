import * as fs from 'node:fs';
import * as path from 'node:path';
import { Option } from 'commander';
import { count } from '../../plan/count';
import { WavesError } from '../../plan/errors';
import { PlannedStage, stagesOf } from '../../plan/plan';
import { readPlans } from '../../plan/plan-files';
import { asCompared } from '../../plan/records';
import { Reach } from '../../plan/reach';
import { Assembly, MANIFEST_FILE } from '../../assembly/assembly';
import { checkAssembly } from '../../assembly/check-assembly';
import {
  diffAssemblies,
  DiffInput,
  DiffReport,
  diffStages,
  renderHtml,
  renderMarkdown,
  renderText,
  stacksIn,
} from '../../diff';
import { stepsAgainst } from '../../diff/compare/compare-steps';
import { orphansToMention } from '../../diff/read/orphans';
import { changedSteps } from '../../release/background';
import { findRemovals } from '../../release/removals';
import { Accounts } from '../../state/accounts';
import { liveOutputs } from '../../state/references/outputs';
import { LoadedApp, withApp } from '../app';
import { chooseWaves } from '../choose';
import { appCommand, AppOptions, narrowable, someText, Verb } from '../command';
import { PinOptions, withPinnedApp, withPinOption } from '../deploy/pinned';
import { Host } from '../host';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';
import { releaseVersionOf, versioned, VersionOptions } from '../release-version';
import { printJson } from '../terminal/text';

interface DiffOptions extends AppOptions, PinOptions, VersionOptions {
  readonly json?: boolean;
  readonly markdown?: boolean;
  readonly html?: boolean;
  readonly fail?: boolean;
  readonly failOnRisk?: boolean;
  readonly against?: string;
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
  withPinOption(versioned(narrowable(command)))
    .option(
      '--against <folder>',
      'compare with this cloud assembly, and not with what is deployed; needs no credentials',
      someText,
    )
    .addOption(new Option('--json', 'print the report as JSON').conflicts('markdown'))
    .addOption(
      new Option('--html', "print the report as the page that a gate's approver reads").conflicts(['json', 'markdown']),
    )
    .option('--markdown', 'print the report as Markdown that fits a pull request comment')
    .option(
      '--fail',
      'exit with 1 if anything would change (an incomplete diff or a denied change exits with 1 anyway)',
    )
    .option('--fail-on-risk', 'exit with 1 if a change is risky')
    .action(async (options: DiffOptions) => {
      const report =
        options.against === undefined
          ? await withPinnedApp('diff', options, host, (app) => reportOf(app, options, host))
          : await reportAgainst(otherAssembly(options.against, host), options, host);
      print(report, options, host);
      if (fails(report, options)) {
        exit(1);
      }
    });
};

function print(report: DiffReport, { json, markdown, html }: DiffOptions, host: Host): void {
  if (json) {
    printJson(host, report);
  } else if (html) {
    host.out(renderHtml(report));
  } else {
    host.out(markdown ? renderMarkdown(report) : renderText(report, { colour: host.colour }));
  }
}

function fails({ verdict, refusals }: DiffReport, { fail = false, failOnRisk = false }: DiffOptions): boolean {
  const isStopped = verdict === 'unknown' || refusals !== undefined;
  return isStopped || (fail && verdict !== 'unchanged') || (failOnRisk && verdict === 'risky');
}

function titleOf({ plan }: LoadedApp, options: DiffOptions): string {
  return [plan.pipeline?.name ?? plan.id, ...(options.stage ?? options.wave ?? [])].join(', ');
}

function isAssembly(folder: string): boolean {
  return fs.existsSync(path.join(folder, MANIFEST_FILE));
}

function otherAssembly(given: string, host: Host): Assembly {
  const folder = path.resolve(host.cwd, given);
  if (!isAssembly(folder)) {
    throw new WavesError(
      'usage',
      `--against '${given}' is no cloud assembly, since it has no ${MANIFEST_FILE}; ` +
        "give a folder that 'cdk synth --output FOLDER' wrote",
    );
  }
  return new Assembly(folder);
}

function reportAgainst(against: Assembly, options: DiffOptions, host: Host): Promise<DiffReport> {
  const { app: given, wave, stage, pipeline, context } = options;
  const folder = given === undefined ? undefined : path.resolve(host.cwd, given);
  const isWhole = [wave, stage, pipeline, context].every((option) => option === undefined);
  // An app that does not use waves yet can try the gate too.
  if (folder !== undefined && isWhole && isAssembly(folder) && readPlans(folder).length === 0) {
    const assembly = new Assembly(folder);
    const stages = [{ id: 'App', stacks: stacksIn(assembly).map(({ planned }) => planned) }];
    return diffAssemblies({ assembly, against, stages, plan: { waves: [] }, title: path.basename(folder) });
  }
  return withApp(options, host, async (app) => {
    const { assembly, plan } = app;
    const scope = await scopeOf(stagesOf({ waves: chooseWaves(plan, options) }), app, options, host);
    const stacks = scope.stages.flatMap((each) => each.stacks);
    checkAssembly(assembly, stacks);
    const other = readPlans(against.directory).find(({ id }) => id === plan.id);
    const stageIds = scope.stages.map(({ id }) => id);
    const steps = other && stepsAgainst(other, plan, stageIds);
    return diffAssemblies({ assembly, against, plan, ...scope, steps, title: titleOf(app, options) });
  });
}

async function reportOf(app: LoadedApp, options: DiffOptions, host: Host): Promise<DiffReport> {
  const { assembly, aws, plan, plans } = app;
  const chosen = stagesOf({ waves: chooseWaves(plan, options) });
  const { stages, passedOver, notes = [] } = await scopeOf(chosen, app, options, host);
  const stacks = stages.flatMap((stage) => stage.stacks);
  checkAssembly(assembly, stacks);
  // Credentials that do not work get one line, and not one for each stack.
  await aws.caller();
  host.err(`Comparing ${count(stacks.length, 'stack')} with what is deployed...`);

  const finding = pipelineOf(app);
  const reading = finding.then(async (pipeline) => (await pipeline?.records.readStages())?.records ?? []);
  const records = await reading.catch(() => []);
  const recorded = (stageId: string) =>
    Promise.resolve(asCompared(records.find(({ stage }) => stage === stageId))?.deployment?.stacks);
  const stageIds = stages.map(({ id }) => id);
  const mentioned = await orphansToMention({ aws, plan, plans, stageIds, readRecords: () => reading });
  const pipeline = records.length === 0 ? undefined : await finding;
  const arriving = { plan, stages, isStagesOnly: options.stage !== undefined };
  const ofSteps = pipeline && (await changedSteps(arriving, { store: pipeline.records, rights: 'journal' }, aws));
  return diffStages({
    assembly,
    aws,
    plan,
    stages,
    passedOver,
    recorded: records.length === 0 ? undefined : recorded,
    outputs: liveOutputs(plan, aws),
    title: titleOf(app, options),
    removals: await removalsIn(stages, app, pipeline),
    steps: ofSteps?.steps,
    orphans: mentioned.orphans,
    notes: [...notes, ...(mentioned.notes ?? []), ...(ofSteps?.notes ?? [])],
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
async function pipelineOf({ aws, plan: { pipeline } }: LoadedApp): Promise<DeployedPipeline | undefined> {
  const home = pipeline && (await aws.environmentOf(pipeline.stack));
  const isReached = pipeline !== undefined && home?.account === (await aws.caller()).account;
  return isReached ? DeployedPipeline.find(aws, pipeline.name, home) : undefined;
}

/** What the pipeline would delete if the checkout were pushed. */
async function removalsIn(
  chosen: DiffInput['stages'],
  { aws, plan, assembly }: LoadedApp,
  pipeline: DeployedPipeline | undefined,
): Promise<DiffInput['removals']> {
  const waves = plan.waves.filter(({ removeOrphans }) => removeOrphans);
  const stages = stagesOf({ waves }).filter(({ id }) => chosen.some((stage) => stage.id === id));
  const search = { stages, plan, assembly, release: {}, isUnpushed: true, accounts: new Accounts(aws) };
  return pipeline && (await findRemovals({ ...search, home: pipeline.home, store: pipeline.records })).due;
}
