import * as path from 'node:path';
import { Command } from 'commander';
import { WavesError } from '../../plan/errors';
import { PlannedStage, stacksOf, stagesOf } from '../../plan/plan';
import { readPlans, writePlan } from '../../plan/plan-files';
import { Reach } from '../../plan/reach';
import { hasPreSteps } from '../../plan/sequence';
import { readTextFile } from '../../plan/text-file';
import { pinnedIn } from '../../plan/values';
import { Aws } from '../../system/sessions';
import { diffEachWave } from '../../diff';
import { liveOutputs } from '../../state/references/outputs';
import { assemblyFolderOf, LoadedApp } from '../app';
import { choosePlan, chooseWaves } from '../choose';
import { appCommand, AppOptions, collect, narrowable, NarrowOptions, onlyOne, Verb, withExample } from '../command';
import { withAppAndValues } from '../deploy/pinned';
import { commentOf } from '../export/pull-requests/comment';
import { BOOTSTRAP_LOOKUP_ROLES } from '../export/pull-requests/lookup-roles';
import { openUntrusted, requireHarmlessPlan } from '../export/pull-requests/untrusted-assembly';
import { changedSince, noteStacks, parseNotes } from '../export/stack-notes';
import { Host } from '../host';
import { releaseVersionOf, versioned, VersionOptions } from '../release-version';
import { printJson, safe } from '../terminal/text';

const MAX_MEGABYTES = 16;

interface CommentOptions {
  readonly app: string;
  readonly pipeline?: string;
  readonly lookupRole?: readonly string[];
}

interface NoteOptions extends AppOptions, NarrowOptions, VersionOptions {}

interface CheckOptions extends NoteOptions {
  readonly notes: string;
  readonly wholeWave?: boolean;
}

export const ci: Verb = (program, host) => {
  const group = withExample(program.command('ci'), 'cdk-waves ci comment --app templates').description(
    'the steps that a workflow of another CI runs besides diff and deploy',
  );
  withExample(group.command('comment'), 'cdk-waves ci comment --app templates > comment.md')
    .description("print each wave's diff as one comment, from a cloud assembly that you do not trust")
    .requiredOption('-a, --app <folder>', "the folder with the assembly's JSON files; nothing in it is run")
    .option('--pipeline <name>', 'which pipeline or rollout, where the app has several', onlyOne)
    .option(
      '--lookup-role <arn>',
      "a role that may be assumed besides the CDK's own lookup roles; may hold * and be repeated",
      collect,
    )
    .action((options: CommentOptions) => comment(options, host));

  appCommand(
    group,
    'pin-values',
    'write the values from outside the app into a cloud assembly, so that every later job gets the same',
    'cdk-waves ci pin-values --app cdk.out',
  ).action((options: AppOptions) => pinValues(options, host));

  const stackCommand = (name: string, description: string, args: string): Command =>
    versioned(narrowable(appCommand(group, name, description, `cdk-waves ci ${name} --app cdk.out ${args}`)));
  stackCommand(
    'note-stacks',
    "print each stack's state before a diff, for 'check-stacks'",
    '--wave Prod > notes.json',
  ).action((options: NoteOptions) =>
    withAppAndValues(options, host, async (app) =>
      printJson(host, await noteStacks(await reached(options, app, host), app)),
    ),
  );
  stackCommand('check-stacks', 'fail if a stack has changed since its diff', '--stage Prod_Eu --notes notes.json')
    .requiredOption('--notes <file>', "what 'note-stacks' printed before the diff")
    .option('--whole-wave', "also check the other stages of the --stage's wave, which may be deploying")
    .action((options: CheckOptions) => withAppAndValues(options, host, (app) => checkStacks(options, app, host)));
};

/** It goes around `withApp`, which would run an app, and asks for no version, which may come from a command. */
async function comment({ app, pipeline, lookupRole = [] }: CommentOptions, host: Host): Promise<void> {
  const assembly = openUntrusted(path.resolve(host.cwd, app));
  const plan = choosePlan(readPlans(assembly.directory), pipeline);
  requireHarmlessPlan(plan, [BOOTSTRAP_LOOKUP_ROLES, ...lookupRole]);
  const aws = new Aws({ externalIds: assembly.externalIds });
  // Credentials that do not work get one line, and not one for each stack.
  await aws.caller();
  host.out(commentOf(await diffEachWave({ assembly, aws, plan, outputs: liveOutputs(plan, aws) })));
}

async function pinValues(options: AppOptions, host: Host): Promise<void> {
  if (assemblyFolderOf(options, host) === undefined) {
    throw new WavesError(
      'usage',
      "the values are written into a cloud assembly; run 'cdk synth', and pass --app cdk.out",
    );
  }
  await withAppAndValues({ ...options, currentValues: true }, host, ({ assembly, plan }) => {
    writePlan(assembly.directory, plan);
    const values = pinnedIn({ stacks: stacksOf(plan) });
    Object.entries(values).forEach(([name, value]) => host.out(safe(`${name} is ${JSON.stringify(value)}`)));
  });
}

async function checkStacks(options: CheckOptions, app: LoadedApp, host: Host): Promise<void> {
  const notes = parseNotes(readTextFile(path.resolve(host.cwd, options.notes), MAX_MEGABYTES), options.notes);
  const own = await reached(options, app, host);
  const wave = chooseWaves(app.plan, options).map(({ id }) => id);
  const ofWave = options.wholeWave ? await reached({ ...options, wave, stage: [] }, app, host) : [];
  const parallel = ofWave.filter((stage) => !own.some(({ id }) => id === stage.id));
  // The job of a wave's own steps comes before those of its stages, and checks for itself.
  const afterSteps = options.stage !== undefined && chooseWaves(app.plan, { wave }).some(hasPreSteps);
  const changes = await changedSince(notes, { own, parallel, afterSteps }, app);
  if (changes.length > 0) {
    const problem = 'the diff that was approved is out of date, so this job deploys nothing';
    const advice = 'Run the job with the diff again, and approve what it shows.';
    throw new WavesError('gate', [`${problem}:`, ...changes.map((change) => `  ${change}`), advice].join('\n'));
  }
  host.err('The stacks are as the diff saw them.');
}

/** The chosen stages that the release's version reaches. */
async function reached(options: NoteOptions, { plan }: LoadedApp, host: Host): Promise<readonly PlannedStage[]> {
  const stages = stagesOf({ waves: chooseWaves(plan, options) });
  if (stages.every(({ versionConstraint }) => versionConstraint === undefined)) {
    return stages;
  }
  return new Reach({ version: await releaseVersionOf(plan, options, host) }).among(stages).reached;
}
