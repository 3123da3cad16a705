import * as fs from 'node:fs';
import * as path from 'node:path';
import { CodePipelineClient, GetPipelineCommand } from '@aws-sdk/client-codepipeline';
import gte from 'semver/functions/gte';
import rsort from 'semver/functions/rsort';
import { count } from '../../plan/count';
import { WavesError } from '../../plan/errors';
import { BuildVariable, BUNDLE_FILE, ExportedVariable, PipelineStage } from '../../plan/names';
import { ownStacksOf, Plan, PlannedPipeline, stacksOf, stagesOf } from '../../plan/plan';
import { readPlans } from '../../plan/plan-files';
import { deployCommand } from '../../plan/selectors';
import { roundsOf, taskName } from '../../plan/sequence';
import { Assembly } from '../../assembly/assembly';
import { Aws } from '../../system/sessions';
import { buildVariable, exportVariable } from '../running-action';
import { CdkCli } from '../../system/cdk-cli';
import { checkAssembly } from '../../assembly/check-assembly';
import { checkSelection } from '../../release/deploy/selection';
import { Log } from '../../system/log';
import { writeBundle } from '../pack/bundle';
import { leaveCommitLog } from '../pack/commit-log';
import { findVersion } from '../pack/find-version';
import { handOver } from '../pack/hand-over';
import { leaveInventory, leaveLayout } from '../pack/inventory';
import { pinValues } from '../pack/values';

/** The first with `cdk publish-assets`. */
const OLDEST_CLI_FOR_IMAGES = '2.1116.0';

/** The end of Synth: checks that the assembly can go through this pipeline, and packs it for every later action. */
export async function packAction(assemblyDirectory: string, outputDirectory: string, log: Log): Promise<void> {
  const assembly = new Assembly(assemblyDirectory);
  const { plan: synthesized, pipeline } = ownPlan(assembly);
  await checkShape(synthesized, pipeline);
  stagesOf(synthesized).forEach((stage) => checkSelection(stage, assembly));
  const planned = [...ownStacksOf(pipeline), ...stacksOf(synthesized)];
  checkAssembly(assembly, planned);
  const commit = {
    revision: buildVariable(BuildVariable.revision),
    version: await findVersion(synthesized, process.cwd(), log),
  };
  const { plan, release } = await pinValues(synthesized, assembly, commit, log);
  const cli = await cliFor(assembly, pipeline, log);
  const stacks = planned.map(({ id }) => assembly.stack(id));

  fs.mkdirSync(outputDirectory, { recursive: true });
  const checksum = await writeBundle(path.join(outputDirectory, BUNDLE_FILE), assembly, stacks, cli, release);
  const packed = { plan, assembly, release, checksum, log };
  await Promise.all([leaveInventory(packed), leaveLayout(packed), leaveCommitLog(packed)]);
  await handOver(packed);
  exportVariable(ExportedVariable.checksum, checksum);
  const size = `${count(stacksOf(plan).length, 'stack')} in ${count(stagesOf(plan).length, 'stage')}`;
  const contents = `${size}, with CDK CLI ${cli.version}`;
  log(`Packed ${release.version ?? release.revision}: ${contents}. SHA-256 ${checksum}`);
}

/** A plan for another pipeline would be deployed under this one's name, and would update that one instead. */
function ownPlan(assembly: Assembly): { plan: Plan; pipeline: PlannedPipeline } {
  const [id, name] = [BuildVariable.plan, BuildVariable.pipeline].map(buildVariable);
  const plans = readPlans(assembly.directory);
  const plan = plans.find((candidate) => candidate.id === id);
  if (plan?.pipeline?.name !== name) {
    const others = plans.flatMap((other) => (other.pipeline ? [`'${other.pipeline.name}' at '${other.id}'`] : []));
    throw new WavesError(
      'pipeline',
      `this is pipeline '${name}' at '${id}', but the app has ${others.join(', ') || 'none'}; ` +
        "a pipeline cannot move or rename itself, so undo that change, or run 'cdk deploy' on its stack by hand",
    );
  }
  return { plan, pipeline: plan.pipeline };
}

/** Synth is told the pipeline's shape only when the pipeline does not update itself. */
async function checkShape(plan: Plan, pipeline: PlannedPipeline): Promise<void> {
  const deployed = process.env[BuildVariable.shape];
  if (deployed === undefined || deployed === pipeline.shape) {
    return;
  }
  const details = await differingActions(plan, pipeline.name).catch(() => []);
  const difference = "this commit's waves, stages, steps or environments differ from the deployed pipeline's";
  const lines = [
    `${[difference, ...details].join('; ')}.`,
    'Self-mutation is off, so nothing was deployed. ' +
      "Redeploy the pipeline stack from this commit, then run 'cdk-waves start':",
    `  ${deployCommand(pipeline.stack.id)}`,
  ];
  throw new WavesError('pipeline', lines.join('\n'));
}

async function differingActions(plan: Plan, name: string): Promise<string[]> {
  const client = new CodePipelineClient(new Aws().own(buildVariable('AWS_REGION')));
  const { pipeline } = await client.send(new GetPipelineCommand({ name }));
  // Only the names of stages and steps hold a separator.
  const deployed = (pipeline?.stages ?? [])
    .filter((stage) => stage.name !== PipelineStage.synth)
    .flatMap(({ actions = [] }) => actions.map((action) => action.name ?? ''))
    .filter((action) => /[._]/.test(action));
  const planned = plan.waves.flatMap((wave) => roundsOf(wave).flat().map(taskName));
  const only = (who: string, mine: string[], theirs: string[]) => {
    const names = mine.filter((action) => !theirs.includes(action));
    return names.length === 0 ? [] : [`only ${who} has ${names.join(', ')}`];
  };
  return [...only('the commit', planned, deployed), ...only('the pipeline', deployed, planned)];
}

/** The project's own CLI, else the one on PATH, else the oldest version that will do. */
async function cliFor(assembly: Assembly, { publishesImages }: PlannedPipeline, log: Log): Promise<CdkCli> {
  const minimums = [assembly.manifest.minimumCliVersion, publishesImages ? OLDEST_CLI_FOR_IMAGES : undefined];
  const [oldest] = rsort(minimums.filter((minimum) => minimum !== undefined));
  const found = [path.dirname(assembly.directory), process.cwd()]
    .map((directory) => CdkCli.find(directory))
    .find((cli) => cli !== undefined && gte(cli.version, oldest ?? '2.0.0'));
  if (found !== undefined) {
    return found;
  }
  const version = oldest ?? '2';
  log(`No CDK CLI that is recent enough for this app is installed; fetching aws-cdk@${version}.`);
  return CdkCli.install(version, path.join(buildVariable(BuildVariable.work), 'cli'), log);
}
