import { runCli } from '../../lib/cli/program';
import { passGate } from '../../lib/cli/deploy/gate';
import { Assembly } from '../../lib/assembly/assembly';
import { Aws } from '../../lib/system/sessions';
import { diffEachWave, refuseIfDenied, renderText } from '../../lib/diff';
import { change, deploy, diff, plan, queue, resource, risksOf, synth, template, TOOLING, US, world } from './world';

const [allow, ask, deny] = ['allow', 'ask', 'deny'].map((effect) => (props) => ({
  effect,
  reason: `we ${effect}`,
  ...props,
}));
const record = (properties, Metadata) =>
  template({ Www: resource('Route53::RecordSet', { TTL: 300, ResourceRecords: ['a'], ...properties }, { Metadata }) });
const at = (path) => ({ 'aws:cdk:path': `Prod_Eu_Api/${path}/Resource` });
const orders = (properties = {}) =>
  template({ ...queue().Resources, BillingOrders1A2B3C4D: resource('DynamoDB::Table', properties) });
const RECORDS = { resourceTypes: ['AWS::Route53::RecordSet'] };
const KEEP = deny({ resourceTypes: ['AWS::DynamoDB::*'], actions: ['REMOVE', 'REPLACE'], reason: 'orders are kept' });
const text = (report) => renderText(report, { colour: false });

function ruled(rules, before, after, options) {
  world.rules.Prod = rules;
  return change(before, after, options);
}

describe('allow', () => {
  test('is suggested for a change that is not known to be routine', async () => {
    const report = await change(record(), record({ TTL: 60 }));
    expect(report.summary).toBe('1 stack changes, 1 not routine');
    expect(text(report)).toContain(
      "ChangeRule.allow({ resourceTypes: ['AWS::Route53::RecordSet'], properties: ['TTL'], reason: '...' })",
    );
  });

  test('makes it safe, and the report says why', async () => {
    const report = await ruled([allow({ ...RECORDS, properties: ['TTL'] })], record(), record({ TTL: 60 }));
    expect(report.verdict).toBe('safe');
    expect(text(report)).toMatch(/Allowed by rules\n.*\n.*Www changes TTL \(rule: we allow\)/);
  });

  test.each([
    ['another property', record(), record({ TTL: 60, ResourceRecords: ['b'] }), 'outage Www'],
    ['a replacement for another cause', record(), record({ TTL: 60, HostedZoneId: 'Z2' }), 'replacement Www'],
    ['a removal', record(), queue(), 'removal Www'],
    ['an addition', template({}), record({ Type: 'NS' }), 'notRoutine Www'],
  ])('of one property does not cover %s', async (_what, before, after, risk) => {
    expect(risksOf(await ruled([allow({ ...RECORDS, properties: ['TTL'] })], before, after))).toEqual([risk]);
  });

  test('of updates does not cover a change that may replace', async () => {
    const server = (InstanceType) => template({ Host: resource('EC2::Instance', { InstanceType }) });
    expect(risksOf(await ruled([allow({ actions: ['UPDATE'] })], server('a'), server('b')))).toEqual([
      'replacement Host',
    ]);
  });

  test('of a replacement covers what merely follows the resource', async () => {
    const app = (QueueName) =>
      template({
        ...queue({ QueueName }).Resources,
        Feed: resource('Lambda::Function', { DeadLetterConfig: { TargetArn: { 'Fn::GetAtt': 'Queue.Arn' } } }),
      });
    expect((await ruled([allow({ resourceTypes: ['AWS::SQS::Queue'] })], app('a'), app('b'))).verdict).toBe('safe');
  });

  test("can name a custom resource, or the stack's own settings", async () => {
    const app = (Version) => template({ Seed: resource('Custom::Seed', { Version }) });
    const rules = [
      allow({ resourceTypes: ['Custom::Seed'], properties: ['Version'] }),
      allow({ resourceTypes: ['AWS::CloudFormation::Stack'], properties: ['TerminationProtection'] }),
    ];
    const report = await ruled(rules, app(1), app(2), { deployed: { EnableTerminationProtection: true } });
    expect([report.verdict, report.groups[0].allowed.length]).toEqual(['safe', 2]);
  });

  test('does not lift the verdict unknown', async () => {
    world.denied.push('GetTemplate');
    expect(await ruled([allow({ resourceTypes: ['*'] })], queue(), queue())).toMatchObject({ verdict: 'unknown' });
  });
});

describe('ask', () => {
  const billed = (path, Comment) => record({ Comment }, at(path));

  test.each([
    ['**/Billing/**', 'Billing/Www', true],
    ['Billing', 'Billing/Www', true],
    ['Api/Billing/Www', 'Billing/Www', true],
    ['Prod_*_Api/**', 'Billing/Www', true],
    ['Api/{proxy+}', '{proxy+}/ANY', true],
    ['**/Billing/**', 'BillingReports/Www', false],
    ['Www', 'Billing/Www', false],
  ])('for %s holds a routine change at %s: %s', async (pattern, path, isHeld) => {
    const report = await ruled([ask({ constructPaths: [pattern] })], billed(path, 'a'), billed(path, 'b'));
    expect(risksOf(report)).toEqual(isHeld ? ['asked Www'] : []);
  });

  test('outranks allow, whatever their order', async () => {
    const report = await ruled([allow(RECORDS), ask(RECORDS), allow(RECORDS)], record(), record({ TTL: 60 }));
    expect(report.groups[0].risks[0]).toEqual({ kind: 'asked', name: 'Www', message: 'is changed', reason: 'we ask' });
    expect([report.verdict, report.refusals]).toEqual(['risky', undefined]);
  });

  test('needs all of its fields to match, and a change', async () => {
    const rules = [
      ask({ ...RECORDS, properties: ['TTL'] }),
      ask({ ...RECORDS, actions: ['REMOVE'] }),
      ask({ resourceTypes: ['AWS::SQS::*'] }),
    ];
    const app = (Comment) => template({ ...queue().Resources, ...record({ Comment }).Resources });
    expect((await ruled(rules, app('a'), app('b'))).verdict).toBe('safe');
  });
});

describe('deny', () => {
  test.each([
    ['a removal', queue(), 'is deleted'],
    ['a replacement', orders({ TableName: 'b' }), 'is replaced'],
    ['a replacement that the database misses', orders({ LocalSecondaryIndexes: [{ IndexName: 'a' }] }), 'is replaced'],
  ])('refuses %s with its reason, though another rule allows it', async (_what, after, words) => {
    const report = await ruled([allow({ resourceTypes: ['*'] }), KEEP], orders(), after);
    expect(report.summary).toContain('1 change denied');
    expect(() => refuseIfDenied(report, 'Prod')).toThrow(
      `BillingOrders1A2B3C4D ${words} in Prod_Eu_Api, which a rule denies: orders are kept`,
    );
  });

  test('leaves other changes alone', async () => {
    const report = await ruled([KEEP], orders(), orders({ DeletionProtectionEnabled: true }));
    expect([report.verdict, report.refusals]).toEqual(['safe', undefined]);
  });

  test('reaches into a nested stack that goes', async () => {
    deploy('inner', orders());
    const nested = template({ Data: resource('CloudFormation::Stack', { TemplateURL: 'a' }) });
    const report = await ruled([KEEP], nested, queue(), { deployed: { nested: { Data: 'inner' } } });
    expect(risksOf(report)).toContain('denied Data/BillingOrders1A2B3C4D');
  });

  test.each([
    ['Billing', true],
    ['Shipping', false],
  ])('goes by the logical id where a template has no paths: %s', async (id, isDenied) => {
    const report = await ruled([deny({ constructPaths: [`**/${id}/**`] })], orders(), queue());
    expect(report.refusals !== undefined).toBe(isDenied);
  });

  test('refuses a diff that could not be made, or may not hold', async () => {
    await ruled([KEEP], orders(), orders());
    expect((await diff({ overtaken: true })).refusals).toEqual([
      expect.stringMatching(/earlier release.*orders are kept/),
    ]);
    world.denied.push('GetTemplate');
    expect((await diff()).refusals).toEqual([
      expect.stringMatching(/Prod_Eu_Api could not be compared.*orders are kept/),
    ]);
  });

  test("is its own wave's alone", async () => {
    deploy('Api', orders(), { env: US });
    plan('Test_Us_Api', queue(), { env: US });
    await ruled([KEEP], orders(), queue());
    const reports = await diffEachWave({ assembly: new Assembly(world.folder), aws: new Aws(), plan: synth() });
    expect(reports.map(({ title, refusals }) => [title, refusals?.length])).toEqual([
      ['Test', undefined],
      ['Prod', 1],
    ]);
  });

  test("guards the pipeline's own stack, and a hotfix that inherits it", async () => {
    deploy('Pipeline', orders(), { env: TOOLING });
    plan('Pipeline', queue(), { env: TOOLING });
    const { pipeline } = synth();
    const stages = [{ id: 'UpdatePipeline', stacks: [pipeline.stack] }];
    const gated = { waves: [], pipeline: { ...pipeline, approval: { policy: 'always', rules: [KEEP] } } };
    const reports = [
      await diff({ stages }),
      await diff({ stages, plan: gated }),
      await diff({ stages, inheritedRules: [KEEP] }),
    ];
    expect(reports.map(({ refusals }) => refusals?.length)).toEqual([undefined, 1, 1]);
  });

  test('makes cdk-waves diff fail, after its report', async () => {
    await ruled([KEEP], orders(), queue());
    const out = [];
    const host = { out: (line) => out.push(line), err: () => undefined, colour: false, cwd: world.folder };
    expect(await runCli(['diff', '--app', world.folder], host)).toBe(1);
    expect(out.join()).toMatch(/Stopped by a deny rule\n.*orders are kept/);
  });

  test.each(['always', 'onChanges', 'onRiskyChanges'])(
    'is lifted by neither --yes nor a person, under %s',
    async (policy) => {
      await ruled([KEEP], orders(), queue());
      const app = { assembly: new Assembly(world.folder), aws: new Aws(), plan: synth() };
      const host = { out: () => undefined, confirm: async () => true };
      for (const yes of [true, false]) {
        await expect(passGate({ ...app.plan.waves[0], approval: { policy } }, app, host, { yes })).rejects.toThrow(
          'orders are kept',
        );
      }
    },
  );
});
