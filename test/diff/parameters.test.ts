import { renderHtml, renderMarkdown, renderText } from '../../lib/diff';
import { change, changesOf, deploy, diff, EU, plan, queue, resource, risksOf, template, US, world } from './world';

const named = (QueueName, Parameters = {}) => ({ ...queue({ QueueName }), Parameters });
const byParameter = (declaration = {}) => named({ Ref: 'Name' }, { Name: { Type: 'String', ...declaration } });
const everything = (report) =>
  [JSON.stringify(report), renderText(report, { colour: false }), renderMarkdown(report), renderHtml(report)].join();

describe('parameters', () => {
  const from = (stack) => ({
    parameters: { Name: { stage: stack.split('_').slice(0, 2).join('_'), stack, output: 'Out' } },
  });
  const producer = (Value) => ({ ...queue(), Outputs: { Out: { Value, Export: { Name: 'shared' } } } });

  test('a new value alone replaces the resource that it names', async () => {
    const report = await change(byParameter(), byParameter(), {
      deployed: { parameters: { Name: 'a' } },
      planned: { parameters: { Name: 'b' } },
    });
    expect([changesOf(report), report.verdict]).toEqual([['replace Queue', 'update Name'], 'risky']);
  });

  test('a new value inside a policy widens IAM', async () => {
    const app = template(
      {
        Policy: resource('IAM::Policy', {
          PolicyDocument: { Statement: [{ Effect: 'Allow', Action: 's3:*', Resource: { Ref: 'Buckets' } }] },
        }),
      },
      { Parameters: { Buckets: { Type: 'CommaDelimitedList' } } },
    );
    const report = await change(app, app, {
      deployed: { parameters: { Buckets: 'a' } },
      planned: { parameters: { Buckets: 'a, b' } },
    });
    expect(report.groups[0].risks).toEqual([{ kind: 'iam', name: 'Policy', message: 'allows s3:* on b' }]);
  });

  test('a new default changes no resource, since the deployed value is kept', async () => {
    expect(
      changesOf(
        await change(byParameter({ Default: 'a' }), byParameter({ Default: 'b' }), {
          deployed: { parameters: { Name: 'a' } },
        }),
      ),
    ).toEqual([]);
  });

  test('a parameter without a value makes the verdict unknown', async () => {
    expect((await change(queue(), byParameter())).problems[0].message).toContain("'Name' has no value");
  });

  test.each([
    ['a', 'unchanged'],
    ['b', 'risky'],
    [undefined, 'unknown'],
  ])("when an earlier stage's output is %s, the verdict is %s", async (value, verdict) => {
    deploy('Api', byParameter(), { parameters: { Name: 'a' } });
    plan('Prod_Eu_Api', byParameter(), from('Test_Dev_Data'));
    expect((await diff({ outputs: async () => value })).verdict).toBe(verdict);
  });

  test.each([
    ['changes', true],
    ['is new', false],
  ])('an output that %s in the same diff may replace its consumer', async (_what, exists) => {
    if (exists) {
      deploy('Data', producer('a'), { env: US, Outputs: [{ OutputKey: 'Out', OutputValue: 'a' }] });
    }
    plan('Test_Us_Data', producer('b'), { env: US });
    const report = await change(byParameter(), byParameter(), {
      deployed: { parameters: { Name: 'a' } },
      planned: from('Test_Us_Data'),
    });
    expect([report.problems, risksOf(report)]).toEqual([[], ['replacement Queue']]);
  });

  test.each([
    ['ami-1', 'unchanged'],
    ['ami-2', 'risky'],
  ])('when Parameter Store holds %s, the verdict is %s', async (Value, verdict) => {
    world.store['/image'] = { Value };
    const app = byParameter({ Type: 'AWS::SSM::Parameter::Value<String>', Default: '/image' });
    expect(
      (
        await change(app, app, {
          deployed: { Parameters: [{ ParameterKey: 'Name', ParameterValue: '/image', ResolvedValue: 'ami-1' }] },
        })
      ).verdict,
    ).toBe(verdict);
  });

  test('a newer bootstrap is no change', async () => {
    world.store['/version'] = { Value: '34' };
    const app = named('a', {
      BootstrapVersion: {
        Type: 'AWS::SSM::Parameter::Value<String>',
        Default: '/version',
        Description: 'Version. [cdk:skip]',
      },
    });
    expect(
      (
        await change(app, app, {
          deployed: {
            Parameters: [{ ParameterKey: 'BootstrapVersion', ParameterValue: '/version', ResolvedValue: '20' }],
          },
        })
      ).verdict,
    ).toBe('unchanged');
  });

  test('a NoEcho value that the plan gives may have changed, and is never shown', async () => {
    const report = await change(
      byParameter({ NoEcho: true, Default: 'hunter1' }),
      byParameter({ NoEcho: true, Default: 'hunter2' }),
      { deployed: { parameters: { Name: '****' } }, planned: { parameters: { Name: 'hunter3' } } },
    );
    expect(risksOf(report)).toEqual(['replacement Queue']);
    expect(everything(report)).not.toContain('hunter');
  });

  test('a NoEcho value of a new stack is never shown', async () => {
    plan('Prod_Eu_Api', byParameter({ NoEcho: 'true', Default: 'hunter2' }), { parameters: { Name: 'hunter3' } });
    const report = await diff();
    expect(changesOf(report)).toEqual(['add Queue', 'add Name']);
    expect(everything(report)).not.toContain('hunter');
  });

  test('a NoEcho value that is kept is no change', async () => {
    expect(
      (
        await change(byParameter({ NoEcho: true }), byParameter({ NoEcho: true }), {
          deployed: { parameters: { Name: '****' } },
        })
      ).verdict,
    ).toBe('unchanged');
  });

  test('a condition on a hidden value that may change may remove its resource', async () => {
    const app = template(
      { Data: resource('S3::Bucket', {}, { Condition: 'On' }) },
      {
        Parameters: { Key: { Type: 'String', NoEcho: true } },
        Conditions: { On: { 'Fn::Equals': [{ Ref: 'Key' }, 'x'] } },
      },
    );
    expect(
      risksOf(
        await change(app, app, { deployed: { parameters: { Key: '****' } }, planned: { parameters: { Key: 'y' } } }),
      ),
    ).toEqual(['removal Data']);
  });
});

describe('values from outside the template', () => {
  const producer = (Value) =>
    template(
      { Entry: resource('SSM::Parameter', { Name: '/shared', Value }) },
      { Outputs: { Out: { Value, Export: { Name: 'shared' } } } },
    );
  const stackOutput = { 'Fn::GetStackOutput': { StackName: 'Data', OutputName: 'Out' } };
  const references = [
    ['an import', { 'Fn::ImportValue': 'shared' }],
    ['a stack output', stackOutput],
    ['a dynamic reference', '{{resolve:ssm:/shared}}'],
  ];

  test.each(references)(
    '%s whose producer changes in the same wave may replace its consumer',
    async (_what, reference) => {
      plan('Prod_Eu_Api', named(reference));
      plan('Prod_Other_Data', producer('b'));
      deploy('Api', named(reference));
      deploy('Data', producer('a'));
      expect(risksOf(await diff())).toEqual(['replacement Queue']);
    },
  );

  test.each(references)('%s whose producer stays is no change', async (_what, reference) => {
    plan('Prod_Eu_Data', producer('a'));
    deploy('Data', producer('a'));
    expect((await change(named(reference), named(reference))).verdict).toBe('unchanged');
  });

  describe.each(references.slice(1))('%s of an earlier wave', (_what, QueueName) => {
    test.each([
      ['2026-03-01', 'risky'],
      ['2026-01-15', 'safe'],
    ])('written on %s makes an update of a stack from February %s', async (day, verdict) => {
      deploy('Data', producer('b'), { LastUpdatedTime: `${day}T00:00:00Z` });
      world.store['/shared'] = { Value: 'b', LastModifiedDate: Date.parse(day) / 1000 };
      expect(
        (
          await change(queue({ QueueName }), queue({ QueueName, DelaySeconds: 1 }), {
            deployed: { LastUpdatedTime: '2026-02-01T00:00:00Z' },
          })
        ).verdict,
      ).toBe(verdict);
    });
  });

  describe('an unchanged stack that reads an output which was written after its last update', () => {
    const FEBRUARY = '2026-02-01T00:00:00.000Z';
    const recordOf =
      (value, time = FEBRUARY) =>
      async () => [
        { stackName: 'Api', ...EU, fetched: { time, values: { [`${EU.account}/${EU.region}/Data.Out`]: value } } },
      ];

    beforeEach(() => {
      deploy('Data', producer('b'), {
        LastUpdatedTime: '2026-03-01T00:00:00Z',
        Outputs: [{ OutputKey: 'Out', OutputValue: 'b' }],
      });
      deploy('Api', named(stackOutput), { LastUpdatedTime: FEBRUARY });
      plan('Prod_Eu_Api', named(stackOutput));
    });

    test.each([
      ['unchanged', 'has that value on record', recordOf('b')],
      ['risky', 'has another value on record', recordOf('a')],
      ['risky', 'was updated since its record', recordOf('b', '2026-01-15T00:00:00.000Z')],
      ['risky', 'has no record', async () => undefined],
      ['risky', 'deploys without records', undefined],
    ])('is %s when it %s', async (verdict, _when, recorded) => {
      expect((await diff({ recorded })).verdict).toBe(verdict);
    });

    test.each([
      ['safe', 'b'],
      ['risky', 'a'],
    ])('is %s in an update of its own, when it has the value %s on record', async (verdict, value) => {
      world.planned[0].body = queue({ QueueName: stackOutput, DelaySeconds: 1 });
      expect((await diff({ recorded: recordOf(value) })).verdict).toBe(verdict);
    });

    test('is unchanged without records when the producer deploys along with it', async () => {
      plan('Prod_Eu_Data', producer('b'));
      expect((await diff()).verdict).toBe('unchanged');
    });

    test('shows what else its forced update fetches', async () => {
      const reading = template({
        ...named(stackOutput).Resources,
        Other: resource('SQS::Queue', { QueueName: '{{resolve:ssm:/unreadable}}' }),
      });
      deploy('Web', reading, { LastUpdatedTime: FEBRUARY });
      plan('Prod_Eu_Web', reading);
      plan('Prod_Eu_Data', producer('b'));
      expect(risksOf(await diff())).toEqual(['replacement Other']);
    });
  });

  test("without a record, a grant follows another stack's resource without widening, and a name may still replace", async () => {
    const table = { 'Fn::GetStackOutput': { StackName: 'Data', OutputName: 'PublishOutputRefOrders315BB997AB12CD34' } };
    const PolicyDocument = { Statement: [{ Effect: 'Allow', Action: 'dynamodb:GetItem', Resource: table }] };
    const app = (DelaySeconds) =>
      template({
        ...queue({ QueueName: table, DelaySeconds }).Resources,
        Policy: resource('IAM::Policy', { PolicyDocument }),
      });
    deploy('Data', producer('b'), { LastUpdatedTime: '2026-03-01T00:00:00Z' });
    expect(risksOf(await change(app(0), app(1)))).toEqual(['replacement Queue']);
  });

  test('an output of an account that the diff cannot read may have changed', async () => {
    const QueueName = {
      'Fn::GetStackOutput': { ...stackOutput['Fn::GetStackOutput'], RoleArn: `arn:aws:iam::${US.account}:role/reader` },
    };
    expect(risksOf(await change(queue({ QueueName }), queue({ QueueName, DelaySeconds: 1 })))).toEqual([
      'replacement Queue',
    ]);
  });
});
