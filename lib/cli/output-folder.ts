// What an app bundles depends on where it writes: a source map holds paths from there, pnpm looks upwards from there
// for its version, and an asset of the whole project leaves out that one folder. So the app must write where
// `cdk synth` does. The folder is only borrowed, and gets its contents back.
import * as fs from 'node:fs';
import * as os from 'node:os';
import * as path from 'node:path';
import { messageOf } from '../plan/errors';
import { Clock, realClock } from '../system/clock';
import { ifExitsDuring } from '../system/on-exit';
import { Host } from './host';

/** Inside the borrowed folder: holds its former contents. Making it is what keeps a second command out. */
const ASIDE = '.cdk-waves-aside';
const BORROWER = `${ASIDE}/pid`;
/** Each holds the id of a process: the CDK CLI's locks, and those of `whileReading`. */
const LOCK = /^(synth|read\..*|cdk-waves\..*)\.lock$/;
/** What the CDK writes. The folder may hold other files too, such as the compiled app. */
const SYNTHESIZED = [
  /^(asset\.|assembly-|bundling-temp-|cdk-waves$|cdk\.out$)/,
  /(^|[.-])(manifest|tree|template|assets|metadata|report)\.json$/,
];

const PATIENCE_MS = 30_000;
const POLL_MS = 500;

/**
 * Fills `target` with what `cdk synth` would write for the app in `appFolder`.
 *
 * @param synthesize runs the app, with the `--output` that it is given
 */
export async function synthesizeAsTheCdkDoes(
  appFolder: string,
  target: string,
  host: Host,
  synthesize: (output: string) => Promise<void>,
  clock: Clock = realClock,
): Promise<void> {
  const output = configuredOutput(appFolder);
  const folder = new BorrowedFolder(path.resolve(appFolder, output));
  const obstacle = await folder.borrow(host, clock).catch(messageOf);
  if (obstacle !== undefined) {
    host.err(
      `Warning: '${output}' cannot be used (${obstacle}), so the app writes elsewhere. ` +
        "Bundled code, such as a source map, may then differ from that of 'cdk synth'.",
    );
    return synthesize(target);
  }
  const work = async () => {
    await synthesize(output);
    folder.moveResultTo(target);
  };
  const giveBack = () => folder.giveBack();
  return ifExitsDuring(work, giveBack).finally(giveBack);
}

/** Keeps other commands from borrowing a cloud assembly's folder while `work` reads it. */
export async function whileReading<T>(folder: string, work: () => Promise<T>): Promise<T> {
  for (let waited = 0; waited < PATIENCE_MS && isHeld(path.join(folder, BORROWER)); waited += POLL_MS) {
    await realClock.sleep(POLL_MS);
  }
  const lock = path.join(folder, `cdk-waves.${process.pid}.lock`);
  try {
    fs.writeFileSync(lock, String(process.pid));
  } catch {
    // Nobody borrows a folder that cannot be written.
    return work();
  }
  const unlock = () => fs.rmSync(lock, { force: true });
  return ifExitsDuring(work, unlock).finally(unlock);
}

class BorrowedFolder {
  private readonly aside: string;
  /** The uppermost folder that had to be made for it. */
  private created?: string;
  /** When each entry that stayed in place was last written. */
  private readonly stayed = new Map<string, number>();

  constructor(private readonly folder: string) {
    this.aside = path.join(folder, ASIDE);
  }

  /** Gives the reason if it cannot be had. */
  public async borrow(host: Host, clock: Clock): Promise<string | undefined> {
    for (let waited = 0; !this.tryToLock(); waited += POLL_MS) {
      // Such a reader may be a whole rollout.
      const isRead = this.locks().some((name) => name.startsWith('cdk-waves.'));
      if (isRead || waited >= PATIENCE_MS) {
        return 'another command is using it';
      }
      if (waited === 0) {
        host.err(`Waiting for another command that is using '${this.folder}'...`);
      }
      await clock.sleep(POLL_MS);
    }
    try {
      this.setAside();
    } catch (error) {
      this.putBack();
      throw error;
    }
    return undefined;
  }

  public moveResultTo(target: string): void {
    for (const name of this.entries()) {
      const [from, to] = [path.join(this.folder, name), path.join(target, name)];
      if (!this.stayed.has(name)) {
        move(from, to);
      } else if (this.stayed.get(name) !== fs.lstatSync(from).mtimeMs) {
        copy(from, to);
      }
    }
  }

  public giveBack(): void {
    const leftovers = this.entries().filter((name) => !this.stayed.has(name));
    leftovers.forEach((name) => fs.rmSync(path.join(this.folder, name), { recursive: true, force: true }));
    this.putBack();
  }

  private tryToLock(): boolean {
    this.created = fs.mkdirSync(this.folder, { recursive: true }) ?? this.created;
    const borrower = path.join(this.folder, BORROWER);
    if (fs.existsSync(borrower) && !isHeld(borrower)) {
      // A command was killed. The CDK writes all that again.
      fs.rmSync(this.aside, { recursive: true, force: true });
    }
    if (this.locks().length > 0) {
      return false;
    }
    try {
      fs.mkdirSync(this.aside);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'EEXIST') {
        return false;
      }
      throw error;
    }
    fs.writeFileSync(borrower, String(process.pid));
    return true;
  }

  private setAside(): void {
    for (const name of this.entries()) {
      const entry = path.join(this.folder, name);
      if (isSynthesized(name)) {
        fs.renameSync(entry, path.join(this.aside, name));
      } else {
        this.stayed.set(name, fs.lstatSync(entry).mtimeMs);
      }
    }
  }

  private putBack(): void {
    const former = namesIn(this.aside).filter(isSynthesized);
    former.forEach((name) => fs.renameSync(path.join(this.aside, name), path.join(this.folder, name)));
    fs.rmSync(this.aside, { recursive: true, force: true });
    if (this.created !== undefined && fs.existsSync(this.folder) && namesIn(this.folder).length === 0) {
      fs.rmdirSync(this.folder);
    }
  }

  private entries(): string[] {
    return namesIn(this.folder).filter((name) => name !== ASIDE && !LOCK.test(name));
  }

  private locks(): string[] {
    return namesIn(this.folder).filter((name) => LOCK.test(name) && isHeld(path.join(this.folder, name)));
  }
}

/** In the order in which the CDK CLI looks. */
function configuredOutput(appFolder: string): string {
  const files = [path.join(appFolder, 'cdk.json'), path.join(os.homedir(), '.cdk.json')];
  const outputs = [process.env.CDK_OUTPUT, ...files.map(outputIn)];
  return outputs.find((output): output is string => typeof output === 'string' && output !== '') ?? 'cdk.out';
}

function outputIn(file: string): unknown {
  try {
    return (JSON.parse(fs.readFileSync(file, 'utf8')) as { output?: unknown }).output;
  } catch {
    // The CDK CLI reports a file that is broken.
    return undefined;
  }
}

/** Whether a file names a process that is still running. */
function isHeld(lock: string): boolean {
  try {
    return process.kill(Number(fs.readFileSync(lock, 'utf8')), 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}

function isSynthesized(name: string): boolean {
  return SYNTHESIZED.some((pattern) => pattern.test(name));
}

function namesIn(folder: string): string[] {
  return fs.existsSync(folder) ? fs.readdirSync(folder) : [];
}

/** Between two file systems it copies. What is left is removed when the folder is given back. */
function move(from: string, to: string): void {
  try {
    fs.renameSync(from, to);
  } catch {
    copy(from, to);
  }
}

function copy(from: string, to: string): void {
  fs.cpSync(from, to, { recursive: true, verbatimSymlinks: true });
}
