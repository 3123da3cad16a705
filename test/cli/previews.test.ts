import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import * as path from 'node:path';
import { createLinter } from 'actionlint';
import { parse } from 'yaml';
import { prefixFor, tagsOf } from '../../lib/plan/preview';
import { useAws } from '../support/aws';
import { assemblyOf, DEV, EU, plan, projectWithCli, shop, stack, stage, TOOLING, US, wave } from './support/plans';
import { cdkWaves, typed } from './support/terminal';
import { argumentsOf, commandsOf, repository, runStep, settingsOf } from './support/workflows';

const aws = useAws();
const IN_DEV = ['--environment', `${DEV.account}/${DEV.region}`];
const PAST = '2001-01-01T00:00:00.000Z';
const deletions = () =>
  aws()
    .inputsOf('DeleteStack')
    .map(({ StackName }) => StackName.replace(/^\d+\/|-[0-9a-f]{8}/g, ''));
const outputs = (values) => Object.entries(values).map(([OutputKey, OutputValue]) => ({ OutputKey, OutputValue }));

function addPreview(name, id, label = {}, more = {}, place = DEV) {
  const whole = { name, stage: 'Test_Dev', stack: `Test_Dev_${id}`, owner: 'Dev/maria', commit: 'a'.repeat(40) };
  const tags = tagsOf({ ...whole, expires: '2999-01-01T00:00:00.000Z', order: '0', regions: '', ...label });
  const Tags = Object.entries(tags).map(([Key, Value]) => ({ Key, Value }));
  aws().addStack(place, prefixFor(name) + id, { Tags, ...more });
}

describe('preview up', () => {
  const copy = (id, env, more = {}) => stack(id, env, { stackName: prefixFor('maria') + id.split('_')[2], ...more });
  /** Its CDK CLI can only synthesize, so these tests end before a deployment. */
  function up(stages, ...flags) {
    const assembly = JSON.stringify(assemblyOf(plan(stages.map((each) => wave(each.id.split('_')[0], [each])))));
    const output = "process.argv[process.argv.indexOf('--output') + 1]";
    const cwd = projectWithCli(() => `require('fs').cpSync(${assembly}, ${output}, { recursive: true })`);
    return typed(['preview', 'up', 'maria', '--app', 'node app.js', '--stage', stages.at(-1).id, ...flags], { cwd });
  }
  const dev = stage('Test_Dev', DEV, { stacks: [copy('Test_Dev_Api', DEV)] });

  test('asks first', async () => {
    expect(await up([dev])).toMatchObject({ code: 1, err: expect.stringContaining('confirm with --yes') });
  });

  test("refuses a stack that would keep the real one's name", async () => {
    const { code, err } = await up([{ ...dev, stacks: [...dev.stacks, stack('Test_Dev_Data', DEV)] }], '--yes');
    expect([code, err]).toEqual([1, expect.stringContaining("real ones:\n  'Test_Dev_Data' is named 'Data'\nMake")]);
  });

  test("does not take over the stacks of a branch's pipeline", async () => {
    aws().addStack(DEV, dev.stacks[0].stackName);
    expect((await up([dev], '--yes')).err).toContain("exists and is no preview's");
  });

  test('names a stage whose copy it needs', async () => {
    const eu = stage('Prod_Eu', EU, { stacks: [copy('Prod_Eu_Web', EU, { dependencies: ['Test_Dev_Api'] })] });
    expect((await up([dev, eu], '--yes')).err).toContain('add --stage Test_Dev');
  });

  test.each([
    [['main'], 'the real ones'],
    [['maria', '--expire', '3'], 'as in 90m'],
    [['maria'], 'already synthesized'],
  ])('refuses %j', async (args, message) => {
    const result = await cdkWaves(['preview', 'up', ...args, '--stage', 'Test_Dev', '--yes'], shop());
    expect(result).toMatchObject({ code: 2, err: expect.stringContaining(message) });
  });
});

describe('preview list and down', () => {
  test("list shows each preview's owner, commit and expiry, whatever its name holds", async () => {
    addPreview('42/Müller\'s "fix"=41', 'Api', { expires: PAST });
    expect((await typed(['preview', 'list', ...IN_DEV])).out).toBe(
      '42/Müller\'s "fix"=41  Test_Dev  222222222222/eu-west-1  Dev/maria  aaaaaaa  expired 2001-01-01 00:00 UTC',
    );
  });

  test('an account of the app that cannot be entered is named, and the others are searched', async () => {
    addPreview('maria', 'Api');
    aws().refused = /333333333333|444444444444/;
    const result = await cdkWaves(['preview', 'list', '--json'], shop());
    expect(result.json().previews).toMatchObject([{ name: 'maria', expired: false }]);
    expect(result.err).toContain('333333333333/eu-central-1 was not searched');
    aws().refused = /./;
    expect((await cdkWaves(['preview', 'down', 'maria', '--yes'], shop())).code).toBe(1);
  });

  test('down needs no app, goes in reverse order, and takes only what has both the prefix and the tag', async () => {
    const edge = { ...DEV, region: US.region };
    addPreview('maria', 'Data', { order: '9', regions: US.region });
    addPreview('maria', 'Api', { order: '10' });
    addPreview('maria', 'Edge', { order: '0' }, {}, edge);
    addPreview('maria', 'Api-Nested', {}, { ParentId: 'parent' });
    addPreview('maria', 'Real', {}, { StackName: 'Real' });
    addPreview('maria', 'OfABranch', {}, { Tags: [] });
    addPreview('omar', 'Api');
    expect((await typed(['preview', 'down', 'maria', ...IN_DEV])).code).toBe(1);
    expect(deletions()).toEqual([]);

    expect((await typed(['preview', 'down', 'maria', '--yes', ...IN_DEV])).code).toBe(0);
    expect(deletions()).toEqual(['maria-Api', 'maria-Data', 'maria-Edge']);
  });

  test('--expired spares a renewed preview, and goes on after one that cannot be deleted', async () => {
    addPreview('kept', 'Api', { expires: PAST }, { EnableTerminationProtection: true });
    addPreview('old', 'Api', { expires: PAST });
    addPreview('renewed', 'Dropped', { expires: PAST }, { CreationTime: PAST });
    addPreview('renewed', 'Api');
    addPreview('unreadable', 'Api', { expires: 'soon' });
    const { code, err } = await typed(['preview', 'down', '--expired', '--yes', ...IN_DEV]);
    expect([code, err]).toEqual([1, expect.stringMatching(/'kept' is still there.*termination protection/s)]);
    expect(deletions()).toEqual(['old-Api']);
  });

  test('--expired spares a preview that is deployed again while it asks', async () => {
    addPreview('maria', 'Api', { expires: PAST });
    const confirm = async () => (
      aws().removeStack(DEV, aws().at(DEV).stacks.at(-1).StackName),
      addPreview('maria', 'Api'),
      true
    );
    expect((await typed(['preview', 'down', '--expired', ...IN_DEV], { confirm })).out).toContain("'maria' stays");
    expect(deletions()).toEqual([]);
  });

  test('a deletion names what it has left, in nested stacks too', async () => {
    addPreview('maria', 'Api');
    const event = (LogicalResourceId, ResourceType, PhysicalResourceId, ResourceStatus) => {
      return { StackId: 'own', LogicalResourceId, ResourceType, PhysicalResourceId, ResourceStatus };
    };
    const before = [
      event('Api', 'AWS::CloudFormation::Stack', 'own', 'DELETE_IN_PROGRESS'),
      event('Api', 'AWS::CloudFormation::Stack', 'own', 'UPDATE_COMPLETE'),
      event('Earlier', 'AWS::S3::Bucket', 'earlier', 'DELETE_SKIPPED'),
    ];
    const nested = [event('Logs', 'AWS::Logs::LogGroup', '/logs', 'DELETE_SKIPPED')];
    const own = [
      event('Inner', 'AWS::CloudFormation::Stack', 'arn:inner', 'DELETE_COMPLETE'),
      event('Db', 'AWS::RDS::DBSnapshot', 'last', 'CREATE_COMPLETE'),
      event('Queue', 'AWS::SQS::Queue', 'queue', 'DELETE_COMPLETE'),
    ];
    aws().operations.DescribeStackEvents = ({ StackName }) => ({
      StackEvents: [...(StackName === 'arn:inner' ? nested : own), ...before],
    });
    const { out } = await typed(['preview', 'down', 'maria', '--yes', ...IN_DEV]);
    expect(out.match(/(?<=eu-west-1: ).*/g)).toEqual([
      'Db (AWS::RDS::DBSnapshot last): a final snapshot',
      'Inner/Logs (AWS::Logs::LogGroup /logs): retained',
    ]);
  });
});

describe('env', () => {
  const env = (...args) => cdkWaves(['env', '--stage', 'Test_Dev', ...args], shop());

  test('any value stays text, and no output can take the name of another variable', async () => {
    const value = 'it\'s $(touch x) `id` "a"\\\n\u001b[2J\u009b é\n';
    aws().addStack(DEV, 'Api', { Outputs: outputs({ APIUrl: value, Path: '/x', ExportsOutputRefQueue: 'own' }) });
    const { out } = await env();
    const shown = execFileSync('sh', ['-c', `${out}\nprintf %s "$CDK_WAVES_ACCOUNT $AWS_REGION $OUTPUT_API_URL"`]);
    expect(shown.toString()).toBe(`${DEV.account} ${DEV.region} ${value}`);
    expect(out.match(/OUTPUT_\w+/g)).toEqual(['OUTPUT_API_URL', 'OUTPUT_PATH']);
    expect(out).not.toContain('\u001b');
  });

  test('a value that zsh would take for the path of a program is quoted', async () => {
    aws().addStack(DEV, 'Api', { Outputs: outputs({ Tool: '=ls', Query: 'a=b' }) });
    expect((await env()).out).toMatch(/OUTPUT_QUERY=a=b\nexport OUTPUT_TOOL='=ls'$/);
  });

  test('a clash says how to choose', async () => {
    ['Api', 'Data'].forEach((name) => aws().addStack(DEV, name, { Outputs: outputs({ Url: name }) }));
    expect(await env()).toMatchObject({ code: 2, out: '', err: expect.stringMatching(/OUTPUT_URL.*--stack/) });
    expect((await env('--stack', 'Data', '--prefix', '')).out).toMatch(/\nexport URL=Data$/);
    expect((await env('--with-stack-names')).out).toContain('OUTPUT_DATA_URL=Data\nexport OUTPUT_API_URL=Api');
  });

  test("it runs a command with a preview's outputs, and exits with its code", async () => {
    addPreview('maria', 'Api', {}, { Outputs: outputs({ Code: '7' }) });
    const command = ['sh', '-c', 'exit $OUTPUT_CODE'];
    const { code } = await typed(['env', '--stage', 'Test_Dev', '--preview', 'maria', ...IN_DEV, '--', ...command]);
    expect(code).toBe(7);
  });

  test('a stage that is not deployed is an error', async () => {
    expect(await env()).toMatchObject({ code: 1, out: '', err: expect.stringContaining('no stack of stage') });
  });
});

describe('export github --previews', () => {
  async function exported(plans = shop(), ...args) {
    const flags = ['--previews', '--stage', 'Test_Dev', '--output', '-', ...args];
    const result = await cdkWaves(['export', 'github', ...flags], plans, { cwd: repository() });
    return { ...result, ...parse(result.out) };
  }
  const beside = (env) => plan([wave('Test', [stage('Test_Dev', DEV)]), wave('Prod', [stage('Prod_Eu', env)])]);

  test.each([
    ["the pipeline's account", plan([wave('Test', [stage('Test_Dev', TOOLING)])]), [], 'as pipeline'],
    ["another stage's account, in any region", beside({ ...DEV, region: US.region }), [], "as stage 'Prod_Eu' is"],
    ['an account that it cannot see', beside({}), [], 'names no account'],
    ["a role in the pipeline's account", shop(), ['--role-arn', 'arn:aws:iam::111111111111:role/Ci'], 'as pipeline'],
  ])('refuses %s', async (_name, plans, args, message) => {
    expect(await exported(plans, ...args)).toMatchObject({ code: 1, out: '', err: expect.stringContaining(message) });
  });

  test("passes actionlint, keeps forks out, and cleans up without the branch's code", async () => {
    const { jobs, concurrency } = await exported();
    const { out } = await exported(shop(), '--role-arn', `arn:aws:iam::${DEV.account}:role/Previews`);
    expect((await createLinter())(out, 'previews.yml')).toEqual([]);
    expect(jobs.look.if).toContain('head.repo.full_name == github.repository');
    expect([jobs.up.needs, jobs.down.needs, concurrency['cancel-in-progress']]).toEqual([
      ['look'],
      ['look'],
      undefined,
    ]);
    expect(jobs.up.if).toContain("github.event_name == 'pull_request' &&");
    expect(settingsOf(jobs.up, 'credentials')['allowed-account-ids']).toBe(DEV.account);
    expect([jobs.down, jobs.expired].map((job) => settingsOf(job, 'checkout').ref)).toEqual([
      'refs/heads/main',
      'refs/heads/main',
    ]);

    addPreview('pr-7', 'Api');
    expect((await typed(argumentsOf(commandsOf(jobs.down).at(-1), { PREVIEW: 'pr-7' }))).code).toBe(0);
    expect(deletions()).toEqual(['pr-7-Api']);
  });

  test('keeps one comment, in which an output stays text', async () => {
    const { jobs } = await exported();
    const RUNNER_TEMP = repository();
    const stacks = [{ id: 'Api', outputs: { Url: '</table>\n\n[x](y)' } }];
    fs.writeFileSync(path.join(RUNNER_TEMP, 'preview.json'), JSON.stringify({ stacks }));
    const gh = 'case "$*" in *--paginate*) echo 5;; *) echo "$*";; esac';
    const { stdout } = runStep(commandsOf(jobs.comment)[0], { gh }, { RUNNER_TEMP, UP: 'success' });
    expect(stdout).toMatch(/PATCH \S+comments\/5 /);
    expect(fs.readFileSync(path.join(RUNNER_TEMP, 'comment.md'), 'utf8')).toContain(
      '<td><code>&lt;/table&gt;  [x](y)</code></td></tr>\n</table>',
    );
  });
});
