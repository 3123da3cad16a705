import { CfnParameter } from 'aws-cdk-lib';
import { ExternalValue, Rollout } from '../../lib';
import { DEV, EU, newApp, newPipeline, planOf, rendered, roleArn, stackIn, TOOLING, US } from '../support/apps';

const NETWORK = { ...US, stackName: 'Network', outputKey: 'VpcId' };

function taking(...values) {
  const parts = newPipeline();
  stackIn(parts.pipeline.addWave('Test').addStage('Dev', { env: DEV }));
  const stage = parts.pipeline.addWave('Prod').addStage('Eu', { env: EU });
  const api = stackIn(stage);
  values.forEach((value, index) => stage.bindParameterToValue(new CfnParameter(api, `Value${index}`), value));
  return { ...parts, stage, api };
}

function readersResources(pipeline, action) {
  const [, policy] = Object.entries(pipeline.resources).find(([id]) => /ValuesRoleDefaultPolicy/.test(id));
  const statements = policy.Properties.PolicyDocument.Statement.filter(({ Action }) => Action.includes(action));
  const text = (arn) => arn['Fn::Join']?.[1].map((part) => (part.Ref ? 'aws' : part)).join('') ?? arn;
  return statements.flatMap(({ Resource }) => Resource).map(text);
}

test('a pipeline without values has nothing for them, and one with values no further action', () => {
  const [plain, withValue] = [taking(), taking(ExternalValue.fromParameterStore('/shop/tag'))];
  expect(JSON.stringify(rendered(plain).resources)).not.toMatch(/PipelineValues|CDK_WAVES_VALUE/);
  expect(rendered(withValue).outline()).toEqual(rendered(plain).outline());
  expect([plain, withValue].map(({ app }) => planOf(app).format)).toEqual([1, 3]);
});

test('a function may read just those values, and Synth may only ask it', () => {
  const pipeline = rendered(
    taking(
      ExternalValue.fromParameterStore('/shop/tag:live'),
      ExternalValue.fromParameterStore('/aws/service/ami/latest', { region: 'us-east-1' }),
      ExternalValue.fromStackOutput(NETWORK),
      ExternalValue.fromStackOutput({ ...NETWORK, account: DEV.account }),
    ),
  );
  expect(readersResources(pipeline, 'ssm:GetParameter').sort()).toEqual([
    'arn:aws:ssm:eu-west-1:111111111111:parameter/shop/tag',
    'arn:aws:ssm:us-east-1::parameter/aws/service/ami/latest',
  ]);
  expect(readersResources(pipeline, 'sts:AssumeRole')).toEqual([roleArn('lookup', DEV), roleArn('lookup', US)]);
  expect(JSON.stringify(pipeline.statements('Synth'))).not.toMatch(/sts:|ssm:/);
});

test("a fleet's parameters fit the policy and the rules", () => {
  const names = Array.from({ length: 150 }, (_, index) => `/shop/accounts/${100000 + index}/tag`);
  const pipeline = rendered(
    taking(...names.map((name) => ExternalValue.fromParameterStore(name, { startsRelease: true }))),
  );
  expect(readersResources(pipeline, 'ssm:GetParameter')).toEqual([
    expect.stringMatching(/parameter\/shop\/accounts\/\*$/),
  ]);
  const patterns = pipeline.ofType('AWS::Events::Rule').filter((rule) => rule.EventPattern.source[0] === 'aws.ssm');
  expect(patterns.flatMap(({ EventPattern }) => EventPattern.detail.name)).toEqual(names);
  expect(Math.max(...patterns.map(({ EventPattern }) => JSON.stringify(EventPattern).length))).toBeLessThan(2048);
});

test('another value changes the pipeline, so that the release starts again with the right to read it', () => {
  const synthOf = (name) => rendered(taking(ExternalValue.fromParameterStore(name))).action('Synth');
  expect(synthOf('/a')).not.toEqual(synthOf('/b'));
});

test.each([
  [
    () => ExternalValue.fromStackOutput({ ...NETWORK, ...DEV, stackName: 'Api' }),
    /Test_Dev_Api.*; use bindParameterToOutput/,
  ],
  [() => ExternalValue.fromStackOutput({ ...NETWORK, ...TOOLING, stackName: 'PipelineStack' }), /move the output/],
  [() => ExternalValue.fromStackOutput({ ...NETWORK, region: 'cn-north-1' }), /no role in eu-west-1 can reach/],
  [() => ExternalValue.fromStackOutput({ ...NETWORK, account: '4444' }), /its 12 digits/],
  [() => ExternalValue.fromStackOutput({ ...NETWORK, outputKey: 'net:vpc' }), /not its export name/],
  [() => ExternalValue.fromParameterStore('shop/*'), /a name such as/],
  [() => ExternalValue.fromParameterStore('/aws/reference/secretsmanager/db'), /SecretValue.secretsManager/],
  [() => ExternalValue.fromParameterStore('/aws/service/ami', { startsRelease: true }), /sends no event/],
  [() => ExternalValue.fromParameterStore('/a', { region: 'us-east-1', startsRelease: true }), /own region/],
  [() => '/shop/tag', /no ExternalValue/],
])('mistake %# is refused with its way out', (value, message) => {
  expect(() => taking(value()).app.synth()).toThrow(message);
});

test('a secret parameter takes no such value, since the records would hold it', () => {
  const { stage, api } = taking();
  const secret = new CfnParameter(api, 'Password', { noEcho: true });
  expect(() => stage.bindParameterToValue(secret, ExternalValue.fromParameterStore('/a'))).toThrow(/is secret/);
});

test("a Rollout reads a parameter in its own region, whatever the profile's", () => {
  const app = newApp();
  const stage = new Rollout(app, 'Rollout', { env: EU }).addWave('Prod').addStage('Us', { env: US });
  const tag = ExternalValue.fromParameterStore('/shop/tag', { startsRelease: true });
  stage.bindParameterToValue(new CfnParameter(stackIn(stage), 'Tag'), tag);
  expect(planOf(app).waves[0].stages[0].stacks[0].values.Tag).toMatchObject({ name: '/shop/tag', region: EU.region });
});
