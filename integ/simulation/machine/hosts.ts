// The three places where the product runs: a build, a function, and an operator's machine.
import type { Host } from '../../../lib/cli/host';
import type { BuildSpec } from '../../local-aws/codebuild/buildspec';
import type { LambdaFunction } from '../../local-aws/events/functions';
import type { Variables } from '../../local-aws/support/environment';
import { messageOf } from '../../local-aws/support/errors';
import { Files, unzip, zip } from '../../local-aws/support/zip';
import { Build, Invocation } from '../../memory-aws';
import type { Commit } from '../commits';
import type { Actor, Command } from '../oracle/facts';
import { HOME } from '../shapes';
import type { World } from '../world';
import { untar } from './archives';
import { Disk } from './disk';
import { Process } from './process';
import { noteDeploymentWithoutCli } from './programs';
import { CLI_PACKAGE } from './programs';

const [SOURCE, WORK] = ['/src', '/work'];
const unzipped = new WeakMap<Buffer, Files>();

interface Runner {
  runVerb(name: string, args: string[], log: (line: string) => void): Promise<number>;
}
type Handlers = Record<string, (event: unknown, context: object) => Promise<unknown>>;

/** Follows a buildspec as far as it synthesizes, unpacks the bundle and starts the runner. It runs no shell. */
export async function runBuild(world: World, build: Build, actor: Actor): Promise<Variables | undefined> {
  const { project, inputs, outputs } = build.order;
  const spec = JSON.parse(project.properties.Source.BuildSpec ?? '') as BuildSpec;
  const disk = new Disk(SOURCE);
  const env: Variables = { ...build.variables, CODEBUILD_SRC_DIR: SOURCE, CDK_WAVES_WORK: WORK };
  const log = (line: string) => (build.log(line), world.record(actor, line));
  disk.fs.mkdirSync(WORK);
  await world.time.sleep(world.weather.provisioningMs());

  for (const [index, { name, bucket, key }] of (build.order.action ? inputs : []).entries()) {
    const body = world.aws.s3.bucket(bucket).get(key)?.body ?? zip({});
    const files = unzipped.get(body) ?? unzip(body);
    unzipped.set(body, files);
    disk.writeAll(index === 0 ? SOURCE : (env[`CODEBUILD_SRC_DIR_${name}`] = `/${name}`), files);
    disk.writeAll(WORK, files['bundle.tar'] ? untar(files['bundle.tar']) : {});
  }
  for (const command of Object.values(spec.phases ?? {}).flatMap((phase) => phase?.commands ?? [])) {
    const [, test, variable] = /^\[ -([nz]) "\$\{(\w+):-\}" \] \|\| /.exec(command) ?? [];
    if (test !== undefined && (test === 'n') === Boolean(env[variable])) {
      continue;
    }
    if (command === 'npx cdk synth' && actor.commit) {
      checkOut(disk, world.assemblyOf(actor.commit));
    }
    const [, assignments = '', words] =
      /((?:\w+=\w+ )*)"\$\{CDK_WAVES_NODE:-node\}" \S+runner\.js ([^;)]+)/.exec(command) ?? [];
    if (words !== undefined && build.status === 'IN_PROGRESS') {
      const expanded = words.replace(/"\$(\w+)"/g, (_match, name: string) => env[name]);
      const [verb, ...args] = expanded.trim().split(' ');
      const own = Object.fromEntries(assignments.split(' ').map((pair) => pair.split('='))) as Variables;
      const process = new Process(world, {
        principal: build.principal,
        disk,
        env: { ...env, ...own },
        log,
        origin: actor,
      });
      void build.ended.then(() => process.kill());
      const watchedLog = (line: string) => {
        log(line);
        noteDeploymentWithoutCli(world, actor, line, process.awakeSince);
      };
      if ((await process.run('runner', (runner: Runner) => runner.runVerb(verb, args, watchedLog))) !== 0) {
        return undefined;
      }
    }
  }
  if (build.status !== 'IN_PROGRESS') {
    return undefined;
  }
  for (const { bucket, key } of outputs) {
    const bundle = disk.read(`${spec.artifacts?.['base-directory']}/bundle.tar`);
    world.aws.s3.put(bucket, key, zip({ 'bundle.tar': bundle }));
  }
  const exported = spec.env?.['exported-variables'] ?? [];
  return Object.fromEntries(exported.map((name) => [name, disk.read(`${WORK}/exports/${name}`).toString()]));
}

export async function runFunction(world: World, target: LambdaFunction, event: unknown): Promise<Invocation> {
  const { Code, Handler, Role, Timeout = 3, Environment } = target.properties;
  const name = world.functionWith(Code.S3Key ?? '');
  const actor: Actor = { label: `the function ${name}`, route: 'none', began: Date.now(), lines: [] };
  const process = new Process(world, {
    principal: { id: Role, account: target.account, session: target.name },
    disk: new Disk('/var/task'),
    env: { ...Environment?.Variables, AWS_REGION: target.region },
    log: (line) => world.record(actor, line),
    origin: actor,
  });
  const timeout = world.time.setTimeout(() => process.kill(), Timeout * 1000);
  const context = { getRemainingTimeInMillis: () => timeout.due - Date.now() };
  const handle = async (handlers: Handlers) => ({ result: await handlers[Handler.split('.')[1]](event, context) });
  world.functionsRunning++;
  const outcome = await process.run(name, handle).catch((error: unknown) => {
    world.record(actor, `error: ${(error as Error).stack}`);
    return { error: messageOf(error) };
  });
  world.functionsRunning--;
  timeout.cancelled = true;
  return { ...(outcome ?? { error: 'Task timed out' }), log: actor.lines.join('\n') };
}

/** How a person at a terminal answers each question. */
export interface Terminal {
  readonly answer: boolean;
  readonly thinkingMs: number;
}

export interface CommandOptions {
  readonly terminal?: Terminal;
  readonly commit?: Commit;
  /** What else is in its folder, by name. */
  readonly files?: Record<string, string>;
}

/** Starts `cdk-waves`, in a checkout of the command's commit if it has one. */
export function startCommand(
  world: World,
  command: Command,
  operator: string,
  { terminal, files = {} }: CommandOptions,
) {
  const disk = new Disk(SOURCE);
  Object.entries(files).forEach(([name, text]) => disk.write(`${SOURCE}/${name}`, text));
  if (command.commit) {
    checkOut(disk, world.assemblyOf(command.commit));
  }
  const log = (line: string) => world.record(command, line);
  const principal = { id: `arn:aws:iam::${HOME.account}:role/Operator`, account: HOME.account, session: operator };
  const process = new Process(world, { principal, disk, env: { AWS_REGION: HOME.region }, log, origin: command });
  const ask = async (text: string, { answer, thinkingMs }: Terminal) => {
    const asked = Date.now();
    world.note(`${command.label} asks: ${text}`, 'question');
    await process.sleep(thinkingMs);
    command.questions.push({ text, asked, answered: Date.now() });
    process.awakeSince = Date.now();
    return answer;
  };
  const host: Host = {
    out: (line) => (command.output.push(line), log(line)),
    err: log,
    colour: false,
    confirm: terminal && ((text) => ask(text, terminal)),
    cwd: SOURCE,
  };
  const run = (cli: { runCli(args: readonly string[], host: Host): Promise<number> }) => cli.runCli(command.args, host);
  return { process, exitCode: process.run('cli', run) };
}

function checkOut(disk: Disk, assembly: Files): void {
  disk.write(`${SOURCE}/cdk.json`, '{"app":"node app.js"}');
  disk.writeAll(`${SOURCE}/cdk.out`, assembly);
  disk.writeAll(`${SOURCE}/node_modules/aws-cdk`, CLI_PACKAGE);
}
