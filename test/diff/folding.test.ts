import { renderHtml, renderText } from '../../lib/diff';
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

  test("nor does the hash in an API's deployment, which differs by region", async () => {
    const api = (hash) => template({ [`Deployment1A2B3C4D${hash.repeat(32)}`]: resource('ApiGateway::Deployment') });
    deploy('Api', api('a'));
    plan('Prod_Eu_Api', api('b'));
    deploy('Api', api('c'), { env: US });
    plan('Prod_Us_Api', api('d'), { env: US });
    const report = await diff();
    expect(report.groups).toMatchObject([{ stacks: [EU, US] }]);
    expect(renderText(report, { colour: false })).toMatch(/new versions:\s+deployment Deployment$/);
  });

  test('a risk that stacks share is told once, although their other changes differ', async () => {
    deploy('Api', queue());
    plan('Prod_Eu_Api', queue({ QueueName: 'jobs', VisibilityTimeout: 40 }));
    deploy('Api', queue(), { env: US });
    plan('Prod_Us_Api', queue({ QueueName: 'jobs', VisibilityTimeout: 50 }), { env: US });
    const text = renderText(await diff(), { colour: false });
    expect(text).toMatch(/Risky changes\n +Prod_Eu_Api, Prod_Us_Api\n +Replacement: queue Queue .*\n\nChanged/);
  });

  test('the page of a large release starts with its risks open, and its changes counted', async () => {
    const queues = (rise) =>
      Array.from({ length: 80 }, (_, n) => [`Q${n}`, resource('SQS::Queue', { VisibilityTimeout: 60 + n + rise })]);
    deploy('Api', template({ Old: resource('SNS::Topic'), ...Object.fromEntries(queues(0)) }));
    plan('Prod_Eu_Api', template(Object.fromEntries(queues(1))));
    const page = renderHtml(await diff());
    expect(page).toContain(' open><summary>Risky changes');
    expect(page).toContain('"body"><summary>Changed: Prod_Eu_Api<small>80 changed, 1 removed</small>');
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
