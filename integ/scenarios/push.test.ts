import * as fs from 'node:fs';
import * as path from 'node:path';
import { Run } from '../local-aws';
import { publishedZip, stackWrites, standing } from './support/evidence';
import { DEV, EU, Project, US } from './support/project';

const at = ({ account, region }: typeof DEV, name: string) => `${account}/${region}/${name}`;

describe('a push', () => {
  let project: Project;
  let first: Run;
  let witness: string;

  const app = ({ commands = ['cdk synth --quiet --no-notices'], more = '' } = {}) =>
    project.app(`
    const { Asset } = require('aws-cdk-lib/aws-s3-assets');
    const pipeline = newPipeline({
      source: Source.connection('acme/shop', 'main', { connectionArn, codeBuildCloneOutput: true }),
      synth: { commands: ${JSON.stringify(commands)} },
    });
    const wave1 = pipeline.addWave('Wave1');
    const api = queueStack(wave1.addStage('Dev', { env: DEV }));
    const tools = new Asset(api, 'Tools', { path: 'assets/tools', followSymlinks: cdk.SymlinkFollowMode.NEVER });
    new cdk.CfnOutput(api, 'ToolsKey', { value: tools.s3ObjectKey });
    const wave2 = pipeline.addWave('Wave2', { approval: Approval.always(), maxParallelStages: 1 });
    queueStack(wave2.addStage('Eu', { env: EU }));
    queueStack(wave2.addStage('Us', { env: US }));
    ${more}`);

  beforeAll(async () => {
    project = await Project.start();
    project
      .write('assets/tools/bin/run.sh', 'echo run\n', 0o755)
      .write('assets/tools/plain.txt', 'plain')
      .write('shared/notes.txt', 'from outside');
    fs.symlinkSync('bin/run.sh', path.join(project.folder, 'assets/tools/inside'));
    fs.symlinkSync('../../shared/notes.txt', path.join(project.folder, 'assets/tools/outside'));
    witness = path.join(project.aws.temporaryFolder(), 'witness');
    await app().deployPipeline();
    first = await project.push({
      message: `Say "it's" \\ #{x.y} $(touch ${witness}) \`touch ${witness}\`\n\n'; touch ${witness}; '`,
    });
    await first.waitForApproval();
  });
  afterAll(() => project.stop());

  test('deploys the first wave with the glob of its stage, and waits at the gate of the second', async () => {
    expect(first.action('Wave1_Dev').log).toContain("$ cdk deploy 'Wave1_Dev_*' --exclusively --method direct");
    expect(await project.deployed()).toEqual([at(DEV, 'Api')]);
  });

  test('finds the pipeline as it was deployed from another folder, and leaves it alone', () => {
    expect([first.executions.length, project.pipeline.version]).toEqual([1, 1]);
  });

  test('keeps the execute bits of an asset, and what its links point at, inside the asset or not', async () => {
    const { outputs } = await standing(project.aws, DEV, 'Api');
    expect(await publishedZip(project.aws, DEV, outputs.ToolsKey)).toEqual({
      'bin/run.sh': { text: 'echo run\n', executable: true },
      inside: { text: 'echo run\n', executable: true },
      outside: { text: 'from outside', executable: false },
      'plain.txt': { text: 'plain', executable: false },
    });
  });

  test('deploys nothing behind an approval that was rejected', async () => {
    await first.reject();
    expect((await first.finished()).status).toBe('Failed');
    expect(await project.deployed()).toEqual([at(DEV, 'Api')]);
  });

  test('deploys one stage after the other with maxParallelStages: 1, once the approval is retried and given', async () => {
    await first.retry().succeeded({ approve: true });
    expect(await project.deployed()).toEqual([at(DEV, 'Api'), at(EU, 'Api'), at(US, 'Api')]);
    expect(Number(first.action('Wave2_Us').startTime)).toBeGreaterThanOrEqual(Number(first.action('Wave2_Eu').endTime));
  });

  test('runs nothing that its commit message says', () => {
    expect(first.action('Source').variables.CommitMessage).toContain('$(touch');
    expect(fs.existsSync(witness)).toBe(false);
  });

  test('that changes nothing updates no stack and no pipeline, and does not restart', async () => {
    project.aws.calls.length = 0;
    const run = await (await project.write('README.md', 'A shop').push()).succeeded({ approve: true });
    expect(stackWrites(project.aws)).toEqual([]);
    expect([run.executions.length, project.pipeline.version]).toEqual([1, 1]);
  });

  test('that adds a stage updates the pipeline, restarts, and deploys that stage', async () => {
    const run = await app({ more: "queueStack(wave1.addStage('Qa', { env: EU, stackNamePrefix: 'Qa-' }));" }).push();
    await run.waitForApproval();
    await run.reject();
    expect([run.executions.length, project.pipeline.version]).toEqual([2, 2]);
    expect(await project.deployed()).toContain(at(EU, 'Qa-Api'));
  });

  test('that changes only a synth command restarts, so that no wave gets what the old command made', async () => {
    const run = await app({
      commands: ['echo "the new command"; false'],
      more: "queueStack(wave1.addStage('Qa', { env: EU, stackNamePrefix: 'Qa-' }));",
    }).push();
    await run.finished();
    expect(run.executions.map(({ actions }) => actions.map(({ name }) => name))).toEqual([
      ['Source', 'Synth', 'FindChanges', 'SelfMutate'],
      ['Source', 'Synth', 'FindChanges'],
    ]);
    expect(run.action('Synth').log).toMatch(/^the new command$/m);
  });
});

describe('from a laptop', () => {
  let project: Project;
  const deploy = (...args: string[]) => project.waves('deploy', '--app', 'cdk.out', ...args);

  beforeAll(async () => {
    project = await Project.start();
    await project
      .app(
        `
      const rollout = new Rollout(app, 'Rollout', { nativeOrder: true });
      const wave1 = rollout.addWave('Wave1');
      queueStack(wave1.addStage('Dev', { env: DEV }));
      queueStack(wave1.addStage('Qa', { env: EU }));
      const wave10 = rollout.addWave('Wave10', { approval: Approval.always({ comment: 'Ask the shop first' }) });
      queueStack(wave10.addStage('Eu', { env: EU }), 'Shop', { DelaySeconds: Number(app.node.tryGetContext('delay') ?? 0) });
      queueStack(wave10.addStage('Us', { env: US }), 'Shop');
    `,
      )
      .cdk('synth', '--quiet');
  });
  afterAll(() => project.stop());

  test('a failed stage lets its sibling finish and stops the later waves, and each line names its stage', async () => {
    const mend = await project.aws.faults.failResource({ ...DEV, stack: 'Api', reason: 'The queue is cursed' });
    const { exitCode, output } = await deploy('--yes');
    await mend();
    expect(exitCode).toBe(1);
    expect(output).toMatch(/^\[Wave1_Dev\] \$ cdk deploy 'Wave1_Dev_\*' --exclusively/m);
    expect(output).toMatch(/^\[Wave1_Qa\] 'Wave1_Qa' is deployed/m);
    expect(output).toMatch(/wave 'Wave1' failed, so 'Wave10' did not start[^]*Reason: The queue is cursed/);
    expect(await project.deployed()).toEqual([at(DEV, 'Api'), at(EU, 'Api')]);
  });

  test('--wave runs one wave, and without a terminal stops at its gate', async () => {
    project.aws.calls.length = 0;
    const { exitCode, output } = await deploy('--wave', 'Wave10');
    expect(exitCode).toBe(1);
    expect(output).toMatch(/Ask the shop first[^]*stopped at the gate of wave 'Wave10'.*--yes/);
    expect(stackWrites(project.aws)).toEqual([]);
  });

  test('--stage deploys one stage, and none that it comes after', async () => {
    expect((await deploy('--stage', 'Wave10_Eu', '--yes')).exitCode).toBe(0);
    expect(stackWrites(project.aws)).toEqual(['CreateStack Shop']);
    expect(await project.deployed()).not.toContain(at(US, 'Shop'));
  });

  test("with nativeOrder, a plain cdk deploy '**' starts no stack of a wave before the wave ahead is done", async () => {
    const { output } = await project.cdk(
      'deploy',
      '**',
      '--concurrency',
      '10',
      '--method=direct',
      '--require-approval=never',
      '--context',
      'delay=5',
    );
    const events = [...output.matchAll(/^(Wave\d+)_.*: deploying|✅\s+(Wave\d+)_/gm)].map(([, started, done]) =>
      started ? `${started} starts` : `${done} is done`,
    );
    expect(events).toEqual(
      ['Wave1 starts', 'Wave1 is done', 'Wave10 starts', 'Wave10 is done'].flatMap((event) => [event, event]),
    );
    expect((await standing(project.aws, DEV, 'Api')).status).toBe('CREATE_COMPLETE');
  });
});
