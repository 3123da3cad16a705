import { deploy, diff, EU, plan, queue, resource, template, US } from './world';

describe('folding', () => {
  function release(stage, env, before, after) {
    const app = (name) =>
      template({
        Queue: resource(
          'SQS::Queue',
          { QueueName: name },
          { Metadata: { 'aws:cdk:path': `Prod_${stage}_Api/Jobs/Resource` } },
        ),
      });
    deploy('Api', app(before), { env });
    plan(`Prod_${stage}_Api`, app(after), { env });
  }

  test('diffs that differ only by their own account, region and stage are one, and each stack is counted', async () => {
    for (const [stage, env] of [
      ['Eu', EU],
      ['Us', US],
    ]) {
      release(stage, env, 'Api', `Api-${stage}-${env.account}-${env.region}`);
    }
    const report = await diff();
    expect(report.summary).toBe('2 stacks change, 2 replacements');
    expect(report.groups).toMatchObject([
      {
        stacks: [EU, US],
        changes: [{ constructPath: 'Jobs', details: [{ before: 'Api', after: 'Api-<stage>-<account>-<region>' }] }],
      },
    ]);
  });

  test("logical ids that the CDK made from each stack's own path do not keep diffs apart", async () => {
    for (const [stage, env, hash] of [
      ['Eu', EU, 'A505AD556FDFA9D2'],
      ['Us', US, '42715264D0F1BCFD'],
    ]) {
      plan(`Prod_${stage}_Api`, template({ [`SourceProd${stage}ApiJobs${hash}`]: resource('SQS::Queue', {}) }), {
        env,
      });
    }
    expect((await diff()).groups).toMatchObject([{ stacks: [EU, US], changes: [{ name: 'Source<stack>Jobs' }] }]);
  });

  test("a constant that is one stack's own region stays as it is", async () => {
    release('Eu', EU, 'a', US.region);
    release('Us', US, 'a', US.region);
    expect((await diff()).groups).toMatchObject([{ changes: [{ details: [{ after: US.region }] }] }]);
  });

  test('diffs that really differ stay apart, the risky one first', async () => {
    plan('Prod_Eu_Api', queue());
    release('Us', US, 'a', 'b');
    expect((await diff()).groups.map(({ stacks }) => stacks.map(({ id }) => id))).toEqual([
      ['Prod_Us_Api'],
      ['Prod_Eu_Api'],
    ]);
  });
});
