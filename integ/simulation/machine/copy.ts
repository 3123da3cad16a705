import { createRequire } from 'node:module';
import type { Variables } from '../../local-aws/support/environment';
import { ClientConfig, sdkPackage } from './sdk';
import { slimSpecification } from './specification';

/** These are shared by all processes. Nothing else is real, so that the product reaches no file, program or socket. */
const HARMLESS = [
  /^node:(assert|buffer|crypto|events|readline|stream|url|util|zlib)\b/,
  /^(commander|cron-parser|diff|fastest-levenshtein|fflate|p-limit|picocolors|picomatch|semver|shell-quote|yaml)\b/,
  /^(@aws-cdk\/cloud-assembly-schema|tar-stream)$/,
];
/** What a program takes from its process, in place of Node's. */
export const GLOBALS = ['require', 'process', 'console', 'setTimeout', 'setInterval', 'AbortSignal', 'fetch'] as const;

export type Loader = (module: { exports: unknown }, ...globals: unknown[]) => void;

/** The process that runs a copy. */
export interface Owner {
  readonly options: { readonly env: Variables; readonly disk: { readonly cwd: string }; log(line: string): void };
  timer(callback: () => void, milliseconds?: number, interval?: number): unknown;
  send(serviceId: string, config: ClientConfig, operation: string, input: Record<string, unknown>): Promise<object>;
  /** A member of a module that is not shared. */
  member(module: string, name: string): unknown;
}

const load = createRequire(__filename);
const loaded = new Map<string, unknown>();

/**
 * A loaded program, which one process at a time runs. Whatever it takes from Node or the SDK is that process's. Like a
 * function that Lambda keeps warm, it goes to the next when one has ended well: a fresh copy runs several times slower.
 */
export class Copy {
  readonly exports: unknown;
  private readonly env: Variables = {};

  constructor(
    loader: Loader,
    private owner: Owner,
  ) {
    this.handTo(owner);
    const module = { exports: {} };
    const globals = this.globals();
    loader(module, ...GLOBALS.map((name) => globals[name]));
    this.exports = module.exports;
  }

  handTo(owner: Owner): this {
    this.owner = owner;
    Object.keys(this.env).forEach((name) => delete this.env[name]);
    Object.assign(this.env, owner.options.env);
    return this;
  }

  private globals(): Record<(typeof GLOBALS)[number], unknown> {
    const log = (line: string) => this.owner.options.log(line);
    const timeout = (milliseconds: number) => {
      const controller = new AbortController();
      this.owner.timer(() => controller.abort(), milliseconds);
      return controller.signal;
    };
    // A process that is killed runs no handler, and one that ends needs none.
    const listeners = { on: () => undefined, once: () => undefined, off: () => undefined };
    const facts = { pid: 1, arch: 'x64', platform: 'linux', execPath: 'node' };
    const asModule = (exports: object) =>
      new Proxy({}, { get: (_target, key) => (key === 'default' ? exports : (Reflect.get(exports, key) as unknown)) });
    return {
      require: Object.assign((name: string) => this.require(name), { asModule }),
      process: { ...listeners, ...facts, env: this.env, cwd: () => this.owner.options.disk.cwd },
      console: { log, warn: log, error: log },
      setTimeout: (callback: () => void, milliseconds?: number) => this.owner.timer(callback, milliseconds),
      setInterval: (callback: () => void, period: number) => this.owner.timer(callback, period, period),
      AbortSignal: { timeout },
      fetch: () => (this.owner.member('the network', 'fetch') as () => never)(),
    };
  }

  private require(name: string): unknown {
    if (name.startsWith('@aws-sdk/client-')) {
      return sdkPackage(name, this.env, (...call) => this.owner.send(...call));
    }
    if (!loaded.has(name) && name === '@aws-cdk/aws-service-spec') {
      loaded.set(name, slimSpecification());
    }
    if (!loaded.has(name) && HARMLESS.some((pattern) => pattern.test(name))) {
      loaded.set(name, load(name));
    }
    return loaded.get(name) ?? new Proxy({}, { get: (_target, key: string) => this.owner.member(name, key) });
  }
}
