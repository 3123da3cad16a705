import * as fs from 'node:fs';
import * as path from 'node:path';
import type { AssemblyManifest } from '@aws-cdk/cloud-assembly-schema';
import { Assembly, MANIFEST_FILE, readJson, templateOf } from '../../assembly/assembly';
import { count } from '../../plan/count';
import { WavesError } from '../../plan/errors';
import { Plan, PlannedStack, PlannedWave, stagesOf } from '../../plan/plan';
import { labelIn, prefixFor, PREVIEW_CONTEXT, PreviewLabel, tagsOf } from '../../plan/preview';
import { retainedIn } from '../../plan/retained';
import { nameOfStack } from '../../release/retire';
import { Accounts } from '../../state/accounts';
import { CdkCli } from '../../system/cdk-cli';
import { identityOf, shortIdentity } from '../../system/identity';
import { LoadedApp } from '../app';
import { chooseWaves } from '../choose';
import { AppOptions } from '../command';
import { LocalRollout } from '../deploy/local-rollout';
import { releaseIn } from '../deploy/owner';
import { withAppAndValues } from '../deploy/pinned';
import { deletionRounds } from '../destroy/order';
import { readOutputs, StackOutputs } from '../env/outputs';
import { Host } from '../host';
import { Placed } from '../pipeline/home';
import { confirmOrFail } from '../terminal/confirm';
import { indented, minuteOf, placeOf, printJson, safe, table } from '../terminal/text';

export interface UpOptions extends AppOptions {
  readonly stage: readonly string[];
  /** In milliseconds. */
  readonly expire: number;
  readonly owner?: string;
  readonly yes?: boolean;
  readonly json?: boolean;
}

type CopiedStack = Placed<PlannedStack> & { readonly stage: string };

/** Deploys a copy of some stages, or updates it. */
export async function previewUp(name: string, options: UpOptions, terminal: Host): Promise<void> {
  const { app: given, context = [] } = options;
  if (given !== undefined && fs.statSync(path.resolve(terminal.cwd, given), { throwIfNoEntry: false })?.isDirectory()) {
    throw new WavesError(
      'usage',
      `'${given}' is already synthesized, with the names of the real stacks; leave out --app, or give it a command`,
    );
  }
  const host = options.json ? { ...terminal, out: terminal.err } : terminal;
  const loading = { ...options, context: [...context, `${PREVIEW_CONTEXT}=${name}`], copyPrefix: prefixFor(name) };
  await withAppAndValues(loading, host, async (app) => {
    const plan = asCopy(app.plan);
    const waves = chooseWaves(plan, { stage: options.stage });
    const stacks = await stacksIn(waves, app);
    checkNames(name, stacks);
    await checkAccounts(name, stacks, app);

    const expires = new Date(Date.now() + options.expire).toISOString();
    const rows = stacks.map((stack) => [stack.stackName, placeOf(stack), stack.id].map(safe));
    const headline = `Preview '${safe(name)}' gets these stacks, and expires at ${minuteOf(expires)}:`;
    host.out([headline, ...indented(table(rows), 1)].join('\n'));
    warnOfRetained(stacks, app.assembly, host);
    await confirmOrFail(`Deploy ${count(stacks.length, 'stack')}?`, options, host, 'nothing was deployed');

    const owner = options.owner ?? shortIdentity(await identityOf({ aws: app.aws, home: await app.aws.caller() }));
    const { revision: commit } = await releaseIn(app.folder);
    const assembly = labelled(app, stacks, { name, owner, commit, expires });
    const settings = { part: 'stages', skipPipelineActions: true, isCopy: true } as const;
    const inApp = { ...host, cwd: app.folder };
    await new LocalRollout({ ...app, plan, assembly }, CdkCli.require(app.folder), inApp, settings).run(waves);

    const outputs = await readOutputs(stacks, app.aws);
    if (options.json) {
      printJson(terminal, { format: 1, name, owner, commit, expires, stacks: outputs });
    } else {
      outputs.flatMap(outputLines).forEach((line) => host.out(line));
    }
  });
}

/** Gates and version constraints guard the real stages. A copy stays until it is taken down. */
function asCopy(plan: Plan): Plan {
  const waves = plan.waves.map((wave) => {
    const stages = wave.stages.map((stage) => ({ ...stage, versionConstraint: undefined, ephemeral: undefined }));
    return { ...wave, approval: undefined, stages };
  });
  return { ...plan, waves };
}

function stacksIn(waves: readonly PlannedWave[], { aws }: LoadedApp): Promise<CopiedStack[]> {
  const stacks = stagesOf({ waves }).flatMap(({ id, stacks: own }) => own.map((stack) => ({ ...stack, stage: id })));
  return Promise.all(stacks.map(async (stack) => ({ ...stack, ...(await aws.environmentOf(stack)) })));
}

function checkNames(name: string, stacks: readonly CopiedStack[]): void {
  const real = stacks.filter(({ stackName }) => !stackName.startsWith(prefixFor(name)));
  if (real.length > 0) {
    const lines = [
      'nothing was deployed, because these stacks would keep the names of the real ones:',
      ...real.map(({ id, stackName }) => `  '${id}' is named '${stackName}'`),
      'Make each a WaveStack, or start its stackName with Branch.fromContext(app).prefix.',
    ];
    throw new WavesError('selection', lines.join('\n'));
  }
}

/** A branch's pipeline has the same prefix, and a stage that was not chosen has no copy to refer to. */
async function checkAccounts(name: string, stacks: readonly CopiedStack[], { aws, plan }: LoadedApp): Promise<void> {
  const accounts = new Accounts(aws, 'deploy');
  const takeovers = stacks.map(async (stack) => {
    const deployed = await accounts.stack(stack);
    const isForeign = deployed !== undefined && labelIn(stack.stackName, deployed.Tags ?? [])?.name !== name;
    return isForeign ? [`${nameOfStack(stack)} exists and is no preview's, so choose another name`] : [];
  });
  const needed = stacks.flatMap(({ dependencies, parameters }) => [
    ...dependencies,
    ...Object.values(parameters).flatMap((source) => (typeof source === 'string' ? [] : source.stack)),
  ]);
  const gaps = stagesOf(plan).flatMap((stage) =>
    stage.stacks
      .filter(({ id }) => needed.includes(id) && !stacks.some((chosen) => chosen.id === id))
      .map(async (stack) => {
        const isMissing = stack.stackName.startsWith(prefixFor(name)) && (await accounts.stack(stack)) === undefined;
        return isMissing ? [`the preview needs a copy of '${stack.id}', so add --stage ${stage.id}`] : [];
      }),
  );
  const problems = (await Promise.all([...takeovers, ...gaps])).flat();
  if (problems.length > 0) {
    throw new WavesError('selection', ['nothing was deployed:', ...indented(problems, 1)].join('\n'));
  }
}

function warnOfRetained(stacks: readonly CopiedStack[], assembly: Assembly, host: Host): void {
  for (const { id, stackName } of stacks) {
    const retained = retainedIn(templateOf(assembly.stack(id)));
    if (retained.length > 0) {
      const advice = 'give them RemovalPolicy.DESTROY unless Branch.fromContext(app).isMain';
      host.err(safe(`warning: deleting ${stackName} will leave ${retained.join(', ')}; ${advice}`));
    }
  }
}

/** Writes the preview's tags into the command's own copy of the assembly, and lifts termination protection. */
function labelled(
  { assembly, plan }: LoadedApp,
  stacks: readonly CopiedStack[],
  shared: Pick<PreviewLabel, 'name' | 'owner' | 'commit' | 'expires'>,
): Assembly {
  const rounds = deletionRounds(plan.waves).reverse();
  for (const { id, stage, account, region } of stacks) {
    const order = String(rounds.findIndex((round) => round.some((stack) => stack.id === id)));
    const elsewhere = stacks.filter((other) => other.account === account && other.region !== region);
    const regions = [...new Set(elsewhere.map((other) => other.region))].join(':');
    const { directory, artifactId, artifact, properties } = assembly.stack(id);
    const tags = { ...properties.tags, ...tagsOf({ ...shared, stage, stack: id, order, regions }) };
    const file = path.join(directory, MANIFEST_FILE);
    const manifest = readJson<AssemblyManifest>(file);
    const changed = { ...artifact, properties: { ...properties, tags, terminationProtection: false } };
    fs.writeFileSync(
      file,
      JSON.stringify({ ...manifest, artifacts: { ...manifest.artifacts, [artifactId]: changed } }),
    );
  }
  return new Assembly(assembly.directory);
}

function outputLines({ stackName, outputs }: StackOutputs): string[] {
  const rows = Object.entries(outputs).map((pair) => pair.map(safe));
  return rows.length === 0 ? [] : [`Outputs of ${safe(stackName)}:`, ...indented(table(rows), 1)];
}
