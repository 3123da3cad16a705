import { execFileSync, spawn } from 'node:child_process';
import * as fs from 'node:fs';
import * as os from 'node:os';
import * as path from 'node:path';
import { locateApp } from './own-app/location';
import { ROOT } from '../scenarios/support/project';

/** Runs the demo in a process group of its own, as a terminal does, with a temporary folder that marks its processes. */
function startDemo(args = [], onOutput = () => undefined) {
  const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'demo-'));
  const env = { ...process.env, TMPDIR: scratch, CI: 'true', FORCE_COLOR: '1' };
  const child = spawn(process.execPath, ['--import', 'tsx', 'integ/demo/main.ts', ...args], {
    cwd: ROOT,
    env,
    detached: true,
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  let output = '';
  [child.stdout, child.stderr].forEach((stream) => stream.on('data', (chunk) => onOutput((output += chunk), child)));
  const processes = () =>
    execFileSync('ps', ['axeww'], { encoding: 'utf8', maxBuffer: Infinity })
      .split('\n')
      .filter((line) => line.includes(scratch));
  const ended = new Promise((resolve) =>
    child.on('close', (exitCode) => {
      const folders = fs.readdirSync(scratch).filter((name) => name.startsWith('local-aws'));
      fs.rmSync(scratch, { recursive: true, force: true });
      resolve({ exitCode, output, folders });
    }),
  );
  return { ended, processes };
}

test('the demo takes the shop from bootstrap to production, and leaves nothing behind', async () => {
  const { ended, processes } = startDemo();
  const { exitCode, output, folders } = await ended;
  expect({ exitCode, output }).toEqual({ exitCode: 0, output: expect.stringContaining('so the demo approves') });
  expect(output).not.toContain('\u001b');
  ['Wave1_Dev', 'Wave2_Eu', 'Wave2_Us'].forEach((stage) =>
    expect(output).toContain(`[${stage}] $ cdk deploy '${stage}_*' --exclusively`),
  );
  expect(output.match(/^\d{12} +\S+ +(Data|Orders) +CREATE_COMPLETE/gm)).toHaveLength(6);
  expect(output).toMatch(/Not in Wave2_Eu, Wave2_Us .*\n.*Log each cold start/);
  const lastPush = output.split('Add a README')[1];
  expect(lastPush.match(/^── .*: skipped/gm)).toHaveLength(3);
  expect(lastPush).not.toContain('$ cdk deploy');
  expect(output).toMatch(/\$ cdk-waves status[^]*Execution succeeded[^]*unchanged/);
  expect([processes(), folders]).toEqual([[], []]);
});

test('Ctrl-C ends the demo and everything that it started', async () => {
  let running;
  const { ended, processes } = startDemo([], (output, child) => {
    if (running === undefined && output.includes('$ cdk bootstrap')) {
      running = processes();
      process.kill(-child.pid, 'SIGINT');
    }
  });
  const { exitCode, folders } = await ended;
  expect(running.length).toBeGreaterThan(1);
  expect([exitCode, processes(), folders]).toEqual([130, [], []]);
});

describe('--app', () => {
  const temporary = () => fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'own-app-')));
  const contentOf = (folder) =>
    fs.readdirSync(folder).map((name) => [name, fs.readFileSync(path.join(folder, name), 'utf8')]);

  test("takes a stranger's app through its pipeline, lists what was stood in for, and leaves the folder alone", async () => {
    const folder = temporary();
    fs.cpSync(path.join(__dirname, 'test-app'), folder, { recursive: true });
    const before = contentOf(folder);

    const { exitCode, output, folders } = await startDemo(['--app', folder, '--pass', 'Live.Play']).ended;

    expect({ exitCode, output }).toEqual({ exitCode: 0, output: expect.stringContaining('Execution succeeded') });
    expect(output).toMatch(/^Your app's own commands run on this machine[^]*dummy credentials/);
    expect(output).toContain('$ cdk bootstrap aws://666666666666/sa-east-1 --trust 555555555555');
    expect(output).toMatch(/Live waits for approval[^]*\[Live.Announce\] Succeeded/);
    expect(output).toMatch(/^666666666666 +sa-east-1 +Game +CREATE_COMPLETE/m);
    const rows = output.split('says nothing about them.\n')[1].trim().split('\n');
    expect(rows.map((row) => row.split(/ {2,}/))).toEqual([
      ['action', 'Live.Play'],
      ['alarm', 'Lag'],
      ['export', 'GameName'],
      ['lookup', expect.stringMatching(/^vpc-provider:account=666666666666/)],
      ['parameter', '/arcade/level'],
      ['resource type', 'AWS::GameLift::Alias'],
      ['resource type', 'Custom::Seed'],
      ['secret', 'arcade'],
      ['secret', 'github-token'],
      ['wait', 'the bake of Live was cut short'],
    ]);
    expect([contentOf(folder), folders]).toEqual([before, []]);
    fs.rmSync(folder, { recursive: true });
  });

  test('finds the one app of a repository, and names the fix where there is none or several', () => {
    const repository = temporary();
    const addApp = (name) =>
      fs.cpSync(path.join(__dirname, 'test-app'), path.join(repository, name), { recursive: true });
    expect(() => locateApp(path.join(repository, 'typo'))).toThrow('there is no folder');
    expect(() => locateApp(repository)).toThrow('there is no cdk.json');

    addApp('infra');
    const app = path.join(repository, 'infra');
    expect(locateApp(repository)).toEqual({ repository, app });
    expect(locateApp(app)).toEqual({ repository: app, app });
    execFileSync('sh', ['-c', 'git init --quiet && git add .'], { cwd: repository });
    expect(locateApp(app)).toEqual({ repository, app });

    addApp('other');
    expect(() => locateApp(repository)).toThrow('holds several apps');
    fs.rmSync(repository, { recursive: true });
  });
});
