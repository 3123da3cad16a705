import { ChildProcess, execFileSync, spawn } from 'node:child_process';
import * as fs from 'node:fs';
import * as os from 'node:os';
import * as path from 'node:path';
import { ROOT } from '../scenarios/support/project';

/** Runs the demo in a process group of its own, as a terminal does, with a temporary folder that marks its processes. */
export function startDemo(args: readonly string[] = [], onOutput?: (output: string, child: ChildProcess) => void) {
  const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'demo-'));
  const env = { ...process.env, TMPDIR: scratch, CI: 'true', FORCE_COLOR: '1' };
  const child = spawn(process.execPath, ['--import', 'tsx', 'integ/demo/main.ts', ...args], {
    cwd: ROOT,
    env,
    detached: true,
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  let output = '';
  [child.stdout, child.stderr].forEach((stream) =>
    stream.on('data', (chunk: Buffer) => {
      output += chunk.toString();
      onOutput?.(output, child);
    }),
  );
  const processes = () =>
    execFileSync('ps', ['axeww'], { encoding: 'utf8', maxBuffer: Infinity })
      .split('\n')
      .filter((line) => line.includes(scratch));
  const ended = new Promise<{ exitCode: number | null; output: string; folders: string[] }>((resolve) =>
    child.on('close', (exitCode) => {
      const folders = fs.readdirSync(scratch).filter((name) => name.startsWith('local-aws'));
      fs.rmSync(scratch, { recursive: true, force: true });
      resolve({ exitCode, output, folders });
    }),
  );
  return { ended, processes };
}
