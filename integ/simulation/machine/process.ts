import { EventEmitter } from 'node:events';
import { createRequire } from 'node:module';
import * as path from 'node:path';
import { PassThrough } from 'node:stream';
import type { Principal } from '../../local-aws/front/iam';
import type { Variables } from '../../local-aws/support/environment';
import { MemoryAws, sendAsSdk, Timer, Unsupported, VirtualTime } from '../../memory-aws';
import { REGION } from '../shapes';
import { tarOn, yauzlOn } from './archives';
import { Disk } from './disk';
import { Globals, Product } from './product';
import { ClientConfig, sdkPackage } from './sdk';
import { slimSpecification } from './specification';

/** Nothing else is handed to the product, so that it can reach no real file, process or socket. */
const HARMLESS = [
  /^node:(assert|buffer|crypto|events|readline|stream|url|util|zlib)\b/,
  /^(commander|cron-parser|diff|fastest-levenshtein|fflate|p-limit|picocolors|picomatch|semver|shell-quote|yaml)\b/,
  /^(@aws-cdk\/cloud-assembly-schema|tar-stream)$/,
];
/** A shorter pause is no reason to look at the world again. */
const A_WAIT_MS = 1000;
const load = createRequire(__filename);
let specification: unknown;
const loaded = new Map<string, unknown>();

/** A program that a process starts. It gives its exit code. */
export type Program = (child: Child) => Promise<number>;

export interface Child {
  readonly words: readonly string[];
  readonly env: Variables;
  readonly parent: Process;
  print(line: string): void;
  /** Never returns once the child or its parent is dead. */
  sleep(milliseconds: number): Promise<void>;
  /** Resolves when it has exited or was killed. */
  readonly ended: Promise<void>;
}

export interface Surroundings {
  readonly aws: MemoryAws;
  readonly time: VirtualTime;
  readonly product: Product;
  readonly program: Program;
}

export interface ProcessOptions {
  readonly principal: Principal;
  readonly disk: Disk;
  readonly env: Variables;
  readonly log: (line: string) => void;
  /** Whom its calls and children are put down to. */
  readonly origin: unknown;
}

/** One process of the product, with its own identity, variables, files and timers. When it is dead, none of it runs. */
export class Process {
  isDead = false;
  /** When it started, or last came out of a wait of its own. What has happened before that, it could have seen. */
  awakeSince = Date.now();
  private resolveEnded?: () => void;
  readonly ended = new Promise<void>((resolve) => (this.resolveEnded = resolve));

  constructor(
    private readonly around: Surroundings,
    readonly options: ProcessOptions,
  ) {}

  kill(): void {
    this.isDead = true;
    this.resolveEnded?.();
  }

  /** Runs `work` on a fresh copy of a program, and then ends. It gives nothing if the process is killed first. */
  run<Exports, Result>(name: string, work: (exports: Exports) => Promise<Result>): Promise<Result | undefined> {
    const working = this.sleep(0).then(() => work(this.around.product.load<Exports>(name, this.globals())));
    return Promise.race([working, this.ended.then(() => undefined)]).finally(() => this.kill());
  }

  sleep(milliseconds: number): Promise<void> {
    return new Promise((resolve) => this.timer(resolve, milliseconds));
  }

  private timer(callback: () => void, milliseconds = 0, interval?: number): Timer {
    const fire = () => (this.isDead ? (timer.cancelled = true) : callback());
    const timer = this.around.time.setTimeout(fire, milliseconds, interval);
    return timer;
  }

  private wait(milliseconds = 0, value?: unknown, { signal }: { signal?: AbortSignal } = {}): Promise<unknown> {
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      const timer = this.timer(() => {
        this.awakeSince = milliseconds >= A_WAIT_MS ? Date.now() : this.awakeSince;
        resolve(value);
      }, milliseconds);
      signal?.addEventListener('abort', () => {
        timer.cancelled = true;
        reject(signal.reason as Error);
      });
    });
  }

  private globals(): Globals {
    const { env, disk, log } = this.options;
    const timeout = (milliseconds: number) => {
      const controller = new AbortController();
      this.timer(() => controller.abort(), milliseconds);
      return controller.signal;
    };
    const facts = { env, pid: 1, arch: 'x64', platform: 'linux', execPath: 'node', cwd: () => disk.cwd };
    const asModule = (exports: object) =>
      new Proxy({}, { get: (_target, key) => (key === 'default' ? exports : (Reflect.get(exports, key) as unknown)) });
    return {
      require: Object.assign((name: string) => this.require(name), { asModule }),
      process: Object.assign(new EventEmitter(), facts),
      console: { log, warn: log, error: log },
      setTimeout: (callback: () => void, milliseconds?: number) => this.timer(callback, milliseconds),
      setInterval: (callback: () => void, milliseconds: number) => this.timer(callback, milliseconds, milliseconds),
      AbortSignal: { timeout },
      fetch: () => this.lacks('fetch'),
    };
  }

  private require(name: string): unknown {
    const { disk, env, principal } = this.options;
    if (name.startsWith('@aws-sdk/client-')) {
      return sdkPackage(name, env.AWS_REGION ?? REGION, (...call) => this.send(...call));
    }
    switch (name) {
      case '@aws-sdk/credential-providers': {
        const provider = () => () => Promise.resolve({ accessKeyId: '', principal });
        return { fromNodeProviderChain: provider, fromIni: provider };
      }
      case 'node:fs':
        return this.partOf(name, disk.fs);
      case 'node:path':
        return { ...path.posix, resolve: (...parts: string[]) => path.resolve(disk.cwd, ...parts) };
      case 'node:os':
        return { tmpdir: () => '/tmp', homedir: () => '/home', hostname: () => 'machine', EOL: '\n' };
      case 'node:timers/promises':
        return { setTimeout: this.wait.bind(this) };
      case 'node:child_process':
        return {
          spawn: (program: string, args: string[], { env }: { env: Variables }) => this.spawn([program, ...args], env),
        };
      case '@aws-cdk/aws-service-spec':
        return (specification ??= slimSpecification());
      case 'tar':
        return tarOn(disk);
      case 'yauzl':
        return yauzlOn(disk);
      default:
        if (!loaded.has(name) && HARMLESS.some((pattern) => pattern.test(name))) {
          loaded.set(
            name,
            this.around.time.aside((): unknown => load(name)),
          );
        }
        return loaded.get(name) ?? this.partOf(name, {});
    }
  }

  /** A module whose other functions throw. */
  private partOf(name: string, members: Record<string, unknown>): object {
    return new Proxy(members, { get: (_, key: string) => members[key] ?? (() => this.lacks(`${key} of ${name}`)) });
  }

  /** The product may well catch the error, so the simulation is told too. */
  private lacks(what: string): never {
    const error = new Unsupported(`${what} in a simulated process`);
    this.around.aws.waits.problems.push(error);
    throw error;
  }

  private async send(serviceId: string, config: ClientConfig, operation: string, input: Record<string, unknown>) {
    const { aws } = this.around;
    const { credentials, region = this.options.env.AWS_REGION, maxAttempts = 3 } = config;
    const keys = typeof credentials === 'function' ? await credentials() : credentials;
    const principal = aws.iam.identify(keys?.accessKeyId) ?? this.options.principal;
    const caller = { principal, account: principal.account, region, origin: this.options.origin };
    const sending = sendAsSdk(aws, caller, { serviceId, operation, input, maxAttempts, isDead: () => this.isDead });
    return new Promise<object>((resolve, reject) => {
      sending.then(
        (output) => this.isDead || resolve(output),
        (error: Error) => this.isDead || reject(error),
      );
    });
  }

  private spawn(words: string[], env: Variables): object {
    const [stdout, stderr] = [new PassThrough(), new PassThrough()];
    const handle = new EventEmitter();
    const own = new Process(this.around, this.options);
    void this.ended.then(() => own.kill());
    const exit = (code: number | null) => {
      if (!own.isDead) {
        own.kill();
        [stdout, stderr].forEach((stream) => stream.end());
        this.timer(() => ['exit', 'close'].forEach((event) => handle.emit(event, code)), 1);
      }
    };
    const print = (line: string) => void stdout.write(`${line}\n`);
    const child = { words, env, parent: this, print, sleep: (time: number) => own.sleep(time), ended: own.ended };
    this.around.aws.waits.background(this.around.program(child).then(exit));
    return Object.assign(handle, { stdout, stderr, kill: () => exit(null) });
  }
}
