import * as fs from 'node:fs';
import * as os from 'node:os';
import * as path from 'node:path';
import { ifExitsDuring } from './on-exit';

/** Runs `work` with an empty folder that is removed afterwards, also when the process exits first. */
export async function withScratch<T>(work: (directory: string) => Promise<T>): Promise<T> {
  const directory = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'cdk-waves-')));
  const remove = () => fs.rmSync(directory, { recursive: true, force: true });
  return ifExitsDuring(() => work(directory), remove).finally(remove);
}
