import { spawn } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { createServer } from 'node:net';
import * as path from 'node:path';
import { runCli } from '../../lib/cli/program';
import { useAws } from '../support/aws';
import { serve } from '../support/wire';
import { assemblyOf, DEV, plan, projectWithCli, stage, step, temporaryFolder, wave } from './support/plans';

// The scenarios deploy. These tests end before the real CDK CLI would start.
const aws = useAws();

async function deploy(folder, ...flags) {
  const lines = [];
  const write = (line) => lines.push(line);
  const code = await runCli(['deploy', '--app', folder, ...flags], {
    out: write,
    err: write,
    colour: false,
    cwd: process.cwd(),
  });
  return { code, text: lines.join('\n') };
}

test('an assembly with made-up values for its lookups is not deployed', async () => {
  const folder = assemblyOf(plan([wave('Test', [stage('Test_Dev', DEV)])]));
  const file = path.join(folder, 'manifest.json');
  fs.writeFileSync(
    file,
    JSON.stringify({ ...JSON.parse(fs.readFileSync(file, 'utf8')), missing: [{ key: 'ssm:/shop/colour' }] }),
  );
  expect(await deploy(folder)).toEqual({ code: 1, text: expect.stringMatching(/made-up values.*ssm:\/shop\/colour/) });
});

test('a cdk.out that is not there is not taken for a command', async () => {
  expect(await deploy('nowhere/cdk.out')).toEqual({ code: 2, text: expect.stringContaining("run 'cdk synth' first") });
});

test('stages that are chosen from two batches still run one after the other', async () => {
  const failing = (id) =>
    stage(id, DEV, { pre: [{ ...step(`${id}.Check`), shell: { ...step('.').shell, commands: ['false'] } }] });
  const folder = assemblyOf(
    plan([wave('Test', ['Test_A', 'Test_B', 'Test_C'].map(failing), { maxParallelStages: 2 })]),
  );
  const { text } = await deploy(folder, '--stage', 'Test_B', '--stage', 'Test_C');
  expect([...new Set(text.match(/Test_\w\.Check/g))]).toEqual(['Test_B.Check']);
});

test('a cancelled job ends the CDK CLI, removes its folder, and says what was under way', async () => {
  const folder = assemblyOf(plan([wave('Test', [stage('Test_Dev', DEV)])]));
  // The stand-in holds a connection open for as long as it lives.
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const cwd = projectWithCli(() => `require('net').connect(${server.address()['port']}, '127.0.0.1')`);
  const wire = await serve(aws());
  const TMPDIR = temporaryFolder();
  const child = spawn(process.execPath, [path.resolve('dist/bundles/cli.js'), 'deploy', '--app', folder], {
    cwd,
    env: { ...process.env, TMPDIR, AWS_ENDPOINT_URL: wire.url },
  });
  const said = child.stderr.toArray().then((chunks) => chunks.join(''));
  const [connection] = await Promise.race([
    once(server, 'connection'),
    said.then((text) => Promise.reject(new Error(text))),
  ]).finally(() => [server, wire].forEach((each) => each.close()));

  child.kill('SIGTERM');
  const [[exitCode]] = await Promise.all([once(child, 'close'), once(connection.resume(), 'close')]);
  expect([exitCode, await said, fs.readdirSync(TMPDIR)]).toEqual([
    143,
    expect.stringMatching(/^'Test_Dev' was interrupted\. CloudFormation finishes/),
    [],
  ]);
});
