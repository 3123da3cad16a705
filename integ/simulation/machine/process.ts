import { EventEmitter } from 'node:events';
import * as path from 'node:path';
import { PassThrough } from 'node:stream';
import type { Principal } from '../../local-aws/front/iam';
import type { Variables } from '../../local-aws/support/environment';
import { MemoryAws, sendAsSdk, Timer, Unsupported, VirtualTime } from '../../memory-aws';
import { tarOn, yauzlOn } from './archives';
import { Disk } from './disk';
import { Product } from './product';
import { ClientConfig } from './sdk';

/** A shorter pause is no reason to look at the world again. */
const A_WAIT_MS = 1000;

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
  private readonly modules = new Map<string, Record<string, unknown>>();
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

  /** Runs `work` on a copy of a program, and then ends. It gives nothing if the process is killed first. */
  run<Exports, Result>(name: string, work: (exports: Exports) => Promise<Result>): Promise<Result | undefined> {
    const working = this.sleep(0).then(() => this.around.product.lend(name, this, work));
    return Promise.race([working, this.ended.then(() => undefined)]).finally(() => this.kill());
  }

  sleep(milliseconds: number): Promise<void> {
    return new Promise((resolve) => this.timer(resolve, milliseconds));
  }

  timer(callback: () => void, milliseconds = 0, interval?: number): Timer {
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

  member(module: string, name: string): unknown {
    const members = this.modules.get(module) ?? this.moduleNamed(module);
    this.modules.set(module, members);
    return members[name] ?? (() => this.lacks(`${name} of ${module}`));
  }

  private moduleNamed(name: string): Record<string, unknown> {
    const { disk, principal } = this.options;
    switch (name) {
      case '@aws-sdk/credential-providers': {
        const provider = () => () => Promise.resolve({ accessKeyId: '', principal });
        return { fromNodeProviderChain: provider, fromIni: provider };
      }
      case 'node:fs':
        return disk.fs;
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
      case 'tar':
        return tarOn(disk);
      case 'yauzl':
        return yauzlOn(disk);
      default:
        return {};
    }
  }

  /** The product may well catch the error, so the simulation is told too. */
  private lacks(what: string): never {
    const error = new Unsupported(`${what} in a simulated process`);
    this.around.aws.waits.problems.push(error);
    throw error;
  }

  async send(serviceId: string, config: ClientConfig, operation: string, input: Record<string, unknown>) {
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
