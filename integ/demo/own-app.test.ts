import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import * as os from 'node:os';
import * as path from 'node:path';
import { locateApp } from './own-app/location';
import { startDemo } from './start-demo';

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
