// What stands in for the programs that the product starts: the CDK CLI, the users' commands, and git.
import * as path from 'node:path';
import type {
  ArtifactManifest,
  AssemblyManifest,
  AwsCloudFormationStackProperties,
} from '@aws-cdk/cloud-assembly-schema';
import picomatch from 'picomatch';
import { AwsError, Unsupported } from '../../memory-aws';
import { COMMIT_FILE } from '../assemblies';
import { keyOfStack, stacksIn, stageOfKey } from '../commits';
import type { Actor, Deployment, StepRun } from '../oracle/facts';
import { StageName } from '../shapes';
import type { World } from '../world';
import { Child } from './process';

const POLL_MS = 5000;
/** Where a checkout or a bundle has the package `aws-cdk`. */
export const CLI_PACKAGE = {
  'package.json': Buffer.from('{"name":"aws-cdk","version":"2.9999.0"}'),
  'bin/cdk': Buffer.alloc(0),
};

export async function runProgram(world: World, child: Child): Promise<number> {
  const actor = child.parent.options.origin as Actor;
  const [program, ...args] = child.words;
  const answer = async (line?: string) => {
    await child.sleep(10);
    return line === undefined ? 0 : (child.print(line), 0);
  };
  if (program === 'node' && args[0].endsWith('/bin/cdk') && args[1] === 'deploy') {
    return cdkDeploy(world, actor, child);
  }
  if (program === 'node' && args[1] === 'synth' && actor.commit) {
    child.parent.options.disk.writeAll(args[args.indexOf('--output') + 1], world.assemblyOf(actor.commit));
    return answer();
  }
  if (program === 'bash') {
    return args.at(-1) === 'cat VERSION' ? answer(actor.commit?.version) : step(world, actor, child);
  }
  if (program === 'git') {
    const answers: Record<string, string | undefined> = { 'rev-parse': actor.commit?.id, log: actor.commit?.name };
    const isAboutHead = args[0] !== 'rev-parse' || args.at(-1)?.startsWith('HEAD');
    return actor.commit && isAboutHead ? answer(answers[args[0]]) : (await answer()) + 128;
  }
  throw new Unsupported(`the program ${child.words.join(' ')}`);
}

/** A post step fails on a stack that has a flaw when the step ends, and any step may fail by chance. */
async function step(world: World, actor: Actor, child: Child): Promise<number> {
  const script = child.parent.options.disk.read(child.words[1]).toString();
  const [kind, ...stages] = (/simulated-step ([\w ]+)/.exec(script)?.[1] ?? '').split(' ') as [string, ...StageName[]];
  const run: StepRun = { actor, kind, stages, env: child.env, began: Date.now(), decided: child.parent.awakeSince };
  world.facts.steps.push(run);
  void child.ended.then(() => (run.ended = Date.now()));
  world.note(`${actor.label} runs its ${kind} step`, 'step');
  await child.sleep(world.weather.stepMs());
  const stacks = stages.flatMap((stage) => (actor.commit ? stacksIn(actor.commit, stage) : []));
  const findsFlaw = kind === 'post' && stacks.some((key) => world.facts.designAt(key)?.flaw === 'fails its tests');
  run.passed = !findsFlaw && !world.weather.testFails();
  return run.passed ? 0 : 1;
}

/** Like the real CLI, it uploads first, and then updates each stack whatever has happened to it meanwhile. */
async function cdkDeploy(world: World, actor: Actor, child: Child): Promise<number> {
  const { words, parent } = child;
  const { disk } = parent.options;
  const app = words[words.indexOf('--app') + 1];
  const isSelected = picomatch(words.slice(3, words.indexOf('--exclusively')));
  const { artifacts = {} } = JSON.parse(disk.read(`${app}/manifest.json`).toString()) as AssemblyManifest;
  const stacks = Object.entries(artifacts)
    .filter(
      ([id, { type, displayName = id }]) => String(type) === 'aws:cloudformation:stack' && isSelected(displayName),
    )
    .map(([id, artifact]) => readStack(child, app, id, artifact));

  const commit = world.commitWith(disk.read(path.join(stacks[0].folder, COMMIT_FILE)).toString());
  const key = keyOfStack({ account: stacks[0].place.account, name: stacks[0].request.stackName });
  const stage = key && stageOfKey(key);
  const deployment: Deployment | undefined = stage && {
    actor,
    commit,
    stage,
    began: Date.now(),
    decided: parent.awakeSince,
  };
  if (deployment) {
    world.facts.deployments.push(deployment);
    void child.ended.then(() => (deployment.ended = Date.now()));
  }
  world.note(`${actor.label} starts cdk deploy of ${commit.name}`, stage ? 'deployment' : 'update');

  await child.sleep(world.weather.uploadMs());
  const results = await Promise.all(stacks.map((stack) => deployStack(world, child, stack, deployment ?? { actor })));
  if (deployment) {
    // A part that is not the stage's last leaves it without the release.
    const isWhole = isLastBuild(actor) || stacks.length === stacksIn(commit, deployment.stage).length;
    deployment.succeeded = results.every(Boolean) && isWhole;
  }
  return results.every(Boolean) ? 0 : 1;
}

/** A build shows the CLI only the stacks that change. */
function isLastBuild({ action }: Actor): boolean {
  return action !== undefined && !action.name.includes('.Part@');
}

/** A build that starts no CLI has deployed its stage all the same, and is held to that. */
export function noteDeploymentWithoutCli(world: World, actor: Actor, line: string, decided: number): void {
  const [, stage] = /^Every stack of '[^_]+_(\w+).* the CDK CLI is not started/.exec(line) ?? [];
  if (stage !== undefined && actor.commit) {
    const span = { began: Date.now(), ended: Date.now(), decided };
    const { commit } = actor;
    world.facts.deployments.push({ actor, commit, stage: stage as StageName, ...span, succeeded: isLastBuild(actor) });
    world.note(`${actor.label} finds nothing to deploy of ${commit.name}`, 'deployment');
  }
}

function readStack({ parent, words }: Child, app: string, id: string, artifact: ArtifactManifest) {
  const properties = artifact.properties as AwsCloudFormationStackProperties;
  const { templateFile, stackName = id, terminationProtection, tags } = properties;
  const [account, region] = (artifact.environment ?? '').replace('aws://', '').split('/');
  const file = path.resolve(app, templateFile);
  const given = words.flatMap((word) => {
    const [, stack, name, value] = /^--parameters=([^:]+):([^=]+)=(.*)$/s.exec(word) ?? [];
    return stack === stackName ? [[name, value] as const] : [];
  });
  const template = parent.options.disk.read(file).toString();
  const roleArn = properties.cloudFormationExecutionRoleArn?.replace('${AWS::Partition}', 'aws');
  return {
    label: id === stackName ? id : `${id} (${stackName})`,
    place: { account, region },
    folder: path.dirname(file),
    request: { stackName, template, terminationProtection, tags, roleArn, parameters: Object.fromEntries(given) },
  };
}

async function deployStack(
  { aws }: World,
  child: Child,
  { label, place, request }: ReturnType<typeof readStack>,
  origin: Deployment | { actor: Actor },
): Promise<boolean> {
  const by = { ...place, origin };
  const watch = async (operation: Promise<void>) => {
    await operation;
    await child.sleep(Math.random() * POLL_MS);
  };
  try {
    if (aws.cloudFormation.find(place, request.stackName)?.status === 'ROLLBACK_COMPLETE') {
      await watch(aws.cloudFormation.delete(by, request.stackName));
    }
    const { stack, changed, ended } = aws.cloudFormation.deploy(by, request);
    const outcome = ended.then(() => stack.status);
    await watch(ended);
    if (changed && (await outcome).includes('ROLLBACK')) {
      throw new AwsError('Error', `The stack named ${request.stackName} failed to deploy: ${await outcome}`);
    }
    child.print(` ✅  ${label}${changed ? '' : ' (no changes)'}`);
    return true;
  } catch (error) {
    if (!(error instanceof AwsError)) {
      throw error;
    }
    child.print(`❌  ${request.stackName} failed: ${error.code}: ${error.message}`);
    return false;
  }
}
