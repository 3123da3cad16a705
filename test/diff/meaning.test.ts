import { allow, arn, handler, of, policy, ref, risksBetween, role } from './templates';

const READ = allow('dynamodb:GetItem', arn('Table'));
const WRITE = allow('dynamodb:PutItem', arn('Table'));
const FENCE = { Effect: 'Deny', Action: 'dynamodb:Scan', Resource: '*' };
const shop = (rest) => ({
  Role: role(),
  Table: of('DynamoDB::Table'),
  Handler: handler({ TABLE: ref('Table') }),
  ...rest,
});
const edit = (type, before, after) => [{ It: of(type, before) }, { It: of(type, after) }];
const variables = (before, after) => [{ It: handler(before, 'old') }, { It: handler(after, 'new') }];
const alarm = (MetricName, rest = {}) =>
  of('CloudWatch::Alarm', { Namespace: 'Shop', MetricName, AlarmActions: ['page'], ...rest });
const group = of('EC2::SecurityGroup', { VpcId: 'vpc' });
const managed = of('IAM::ManagedPolicy', { PolicyDocument: { Statement: [allow('ses:SendEmail', '*')] } });
const atEdge = (code) => ({
  It: of('Lambda::Function', { Code: { S3Key: code } }),
  [`Version${code.repeat(32)}`]: of('Lambda::Version', { FunctionName: ref('It') }),
  Site: of('CloudFront::Distribution', {
    DistributionConfig: {
      DefaultCacheBehavior: { LambdaFunctionAssociations: [{ LambdaFunctionARN: ref(`Version${code.repeat(32)}`) }] },
    },
  }),
});
const firewall = (...Rules) => ({ DefaultAction: { Allow: {} }, Rules });
const container = (rest, Volumes = undefined) => ({ ContainerDefinitions: [{ Name: 'app', ...rest }], Volumes });
const SCRATCH = { MountPoints: [{ ContainerPath: '/tmp', SourceVolume: 'tmp' }] };
const mailed = (rest) => [
  { Topic: of('SNS::Topic'), ...rest },
  {
    Topic: of('SNS::Topic'),
    ...rest,
    It: of('SNS::Subscription', { TopicArn: ref('Topic'), Protocol: 'email', Endpoint: 'a@example.com' }),
  },
];
const notifying = (rest) => {
  const base = shop({
    Files: of('S3::Bucket'),
    Policy: policy([allow('s3:PutObject', { 'Fn::Sub': '${Files.Arn}/*' })]),
  });
  const LambdaFunctionConfigurations = [{ Events: ['s3:ObjectCreated:*'], LambdaFunctionArn: arn('Handler'), ...rest }];
  const It = of('Custom::S3BucketNotifications', {
    BucketName: ref('Files'),
    NotificationConfiguration: { LambdaFunctionConfigurations },
  });
  return [base, { ...base, It }];
};
const server = (script) => ({ LaunchTemplateData: { UserData: { 'Fn::Base64': `#!/bin/bash\n${script}\nstart` } } });
const call = (action, Name = 'a') => ({
  ServiceToken: arn('AWS679f53fac002430cb0da5b7982bd22872D164C4C'),
  Update: JSON.stringify({ service: 'SSM', action, parameters: { Name } }),
});
const wired = (owner) => ({
  Old: group,
  New: group,
  Rule: of('EC2::SecurityGroupIngress', { GroupId: ref(owner), SourceSecurityGroupId: ref('Old'), IpProtocol: '-1' }),
});
const mapping = (MaxConcurrency) => ({ DefinitionString: JSON.stringify({ States: { Each: { MaxConcurrency } } }) });
const afterwards = (before, after, rest = {}) => [before, after].map((kept) => shop({ ...rest, A: policy(kept) }));

test.each([
  ['a switch is written out as off', ...edit('ECS::Service', {}, { EnableExecuteCommand: false })],
  ['a script gains a variable', ...edit('EC2::LaunchTemplate', server('export A=1'), server('export A=1\nexport B=2'))],
  ['a custom resource looks up another value', ...edit('Custom::AWS', call('getParameter'), call('getParameter', 'b'))],
  [
    "the CDK's handler may set the retention of logs",
    {},
    {
      Policy: policy([allow('logs:PutRetentionPolicy', '*')], {
        Roles: [ref('LogRetentionaae0aa3c5b4d4f87b02d85b201efdd8aServiceRole9741ECFB')],
      }),
    },
  ],
  ['a lookup is added', {}, { It: of('Custom::AWS', call('getParameter')) }],
  ['a lookup goes', { It: of('Custom::AWS', call('getParameter')) }, {}],
  ['a new security group lets one of the stack in', { Old: group }, wired('New')],
  ['an action on every resource is narrowed to one', ...afterwards([allow('dynamodb:GetItem', '*')], [READ])],
  ["a schema's default is written out", ...edit('Logs::LogGroup', {}, { LogGroupClass: 'STANDARD' })],
  ['an empty value is written out', ...edit('Events::Archive', {}, { KmsKeyIdentifier: '' })],
  ['an empty list is left out, deeper down', ...edit('ECS::TaskDefinition', container({ Links: [] }), container({}))],
  [
    'a statement moves to another policy',
    shop({ A: policy([READ, WRITE]) }),
    shop({ A: policy([READ]), B: policy([WRITE], { PolicyName: 'b' }) }),
  ],
  [
    'a whole policy moves into its role, with its Deny',
    shop({ A: policy([READ, FENCE]) }),
    shop({ Role: role(undefined, { Policies: [{ PolicyName: 'b', PolicyDocument: { Statement: [READ, FENCE] } }] }) }),
  ],
  [
    'a grant goes for what the role no longer names',
    shop({ Old: of('SQS::Queue'), A: policy([READ, allow('sqs:SendMessage', arn('Old'))]) }),
    shop({ Old: of('SQS::Queue'), A: policy([READ]) }),
  ],
  [
    'an alarm is renamed and tuned',
    { Old: alarm('Errors', { Period: 60 }) },
    { New: alarm('Errors', { Period: 300 }) },
  ],
  [
    'a security group that nothing uses goes',
    { It: group, Rule: of('EC2::SecurityGroupIngress', { GroupId: ref('It') }) },
    {},
  ],
  ['a variable is renamed with new code', ...variables({ TABLE: 'orders' }, { ORDERS_TABLE: 'orders' })],
  [
    'a level, a version and a model change',
    ...variables({ LEVEL: 'info', RELEASE: '1.4', MODEL: 'small' }, { LEVEL: 'debug', RELEASE: '1.5', MODEL: 'large' }),
  ],
  ['a list of hosts grows', ...variables({ HOSTS: 'a.example.com' }, { HOSTS: 'a.example.com,b.example.com' })],
  [
    'a limit rises',
    ...edit('Lambda::Function', { ReservedConcurrentExecutions: 10 }, { ReservedConcurrentExecutions: 99 }),
  ],
  ['logs are kept fifty times as long', ...edit('Logs::LogGroup', { RetentionInDays: 7 }, { RetentionInDays: 365 })],
  [
    'a firewall rule only counts',
    ...edit('WAFv2::WebACL', firewall(), firewall({ Name: 'a', OverrideAction: { Count: {} } })),
  ],
  [
    'a task gets a scratch volume',
    ...edit('ECS::TaskDefinition', container({}), container(SCRATCH, [{ Name: 'tmp' }])),
  ],
  ['a topic for alarms gets a reader', ...mailed({ Alarm: alarm('Errors', { AlarmActions: [ref('Topic')] }) })],
  ['a bucket tells its writer of one prefix', ...notifying({ Filter: { Key: {} } })],
  [
    'a builder gets new sources',
    ...edit('Custom::SiteBuild', { Key: `${'a'.repeat(64)}.zip` }, { Key: `${'b'.repeat(64)}.zip` }),
  ],
])('is routine: %s', async (_what, before, after) => expect(await risksBetween(before, after)).toEqual([]));

test.each([
  ['a lookup starts to write', 'custom resource', ...edit('Custom::AWS', call('getParameter'), call('putParameter'))],
  [
    'a queue is named after a lookup that changes',
    'replaced because of QueueName',
    ...['a', 'b'].map((name) => ({
      It: of('Custom::AWS', call('getParameter', name)),
      Jobs: of('SQS::Queue', { QueueName: { 'Fn::GetAtt': ['It', 'Parameter.Value'] } }),
    })),
  ],
  ['a security group that stands lets more in', 'lets all traffic in', { Old: group }, wired('Old')],
  [
    'a role loses an action on every resource',
    'ses:SendEmail',
    ...afterwards([READ, allow('ses:SendEmail', '*')], [READ]),
  ],
  [
    'a grant gets a condition',
    'no longer allows dynamodb:GetItem',
    ...afterwards([READ], [{ ...READ, Condition: { IpAddress: { 'aws:SourceIp': '192.0.2.1' } } }]),
  ],
  [
    'a role keeps a bucket and loses its objects',
    'no longer allows s3:PutObject',
    ...afterwards(
      [allow('s3:ListBucket', 'arn:aws:s3:::files'), allow('s3:PutObject', 'arn:aws:s3:::files/*')],
      [allow('s3:ListBucket', 'arn:aws:s3:::files')],
    ),
  ],
  [
    'a script loses a variable',
    'loses the variable A',
    ...edit('EC2::LaunchTemplate', server('export A=1'), server('')),
  ],
  [
    'a variable names another address',
    'points CACHE at',
    ...variables({ CACHE: '10.0.0.1:80' }, { CACHE: '10.0.9.1:80' }),
  ],
  [
    'a workflow is given another table',
    'points Table at b',
    ...edit('StepFunctions::StateMachine', ...['a', 'b'].map((Table) => ({ DefinitionSubstitutions: { Table } }))),
  ],
  [
    "a function for another region's distribution gets new code",
    'through which every request passes',
    ...['a', 'b'].map((code) => ({ Role: role({ Service: 'edgelambda.amazonaws.com' }), It: handler({}, code) })),
  ],
  [
    "an API's errors lose a header",
    'changes ResponseParameters',
    ...edit('ApiGateway::GatewayResponse', { ResponseParameters: { origin: "'*'" } }, {}),
  ],
  ['a first count is far above one', 'raises DesiredCount', ...edit('ECS::Service', {}, { DesiredCount: 200 })],
  [
    'a workflow runs ten at once',
    'changes DefinitionString',
    ...edit('StepFunctions::StateMachine', mapping(1), mapping(10)),
  ],
  [
    'a schedule recurs ten times as often',
    'changes ScheduleExpression',
    ...edit('Events::Rule', { ScheduleExpression: 'rate(10 minutes)' }, { ScheduleExpression: 'rate(1 minute)' }),
  ],
  [
    'a server grows 48-fold',
    '48-fold',
    ...edit(
      'EC2::LaunchTemplate',
      ...['m5.large', 'm5.24xlarge'].map((InstanceType) => ({ LaunchTemplateData: { InstanceType } })),
    ),
  ],
  [
    'a database starts to make backups',
    'restarts',
    ...edit('RDS::DBInstance', { BackupRetentionPeriod: 0 }, { BackupRetentionPeriod: 7 }),
  ],
  [
    'a workflow that includes its data starts to log',
    'payloads',
    ...edit(
      'StepFunctions::StateMachine',
      ...['OFF', 'ERROR'].map((Level) => ({ LoggingConfiguration: { Level, IncludeExecutionData: true } })),
    ),
  ],
  [
    'a database in memory gets larger nodes',
    'restarts',
    ...edit('MemoryDB::Cluster', { NodeType: 'db.r6g.large' }, { NodeType: 'db.r6g.xlarge' }),
  ],
  ['a function logs its events', 'payloads', ...variables({}, { POWERTOOLS_LOGGER_LOG_EVENT: 'true' })],
  [
    'a default that replaces is written out',
    'replaced because of StorageEncrypted',
    ...edit('RDS::DBCluster', {}, { StorageEncrypted: false }),
  ],
  [
    'one empty switch takes the place of another',
    'filters traffic differently',
    ...edit('WAFv2::WebACL', firewall(), { DefaultAction: { Block: {} } }),
  ],
  [
    "a statement moves to another role's policy",
    'allows dynamodb:PutItem',
    shop({ Other: role(), A: policy([READ, WRITE]) }),
    shop({ Other: role(), A: policy([READ]), B: policy([WRITE], { Roles: [ref('Other')] }) }),
  ],
  [
    'a policy gets another id and keeps its name, so that both are deleted',
    'A is deleted',
    shop({ A: policy([READ]) }),
    shop({ B: policy([READ]) }),
  ],
  ['a policy that only denies goes', 'A is deleted', shop({ A: policy([FENCE]) }), shop({})],
  [
    'an alarm gives way to one on another metric',
    'Old is deleted',
    { Old: alarm('Errors') },
    { New: alarm('Latency') },
  ],
  [
    'a renamed alarm tells nobody',
    'will no longer tell page',
    { Old: alarm('Errors') },
    { New: alarm('Errors', { AlarmActions: [] }) },
  ],
  [
    'a security group with a member goes',
    'It is deleted',
    { It: group, Host: of('EC2::Instance', { SecurityGroupIds: [ref('It')] }) },
    { Host: of('EC2::Instance') },
  ],
  [
    'a role keeps reading and loses writing',
    'no longer allows dynamodb:PutItem',
    shop({ A: policy([READ, WRITE]) }),
    shop({ A: policy([READ]) }),
  ],
  [
    'a role loses the table that its function names as text',
    'no longer allows dynamodb:Query',
    ...[[allow('dynamodb:Query', 'arn:aws:dynamodb:eu-central-1:333333333333:table/orders')], []].map((statements) =>
      shop({ Handler: handler({ TABLE: 'orders' }), A: policy(statements) }),
    ),
  ],
  [
    "a role loses one of the app's managed policies",
    'no longer allows ses:SendEmail',
    shop({ Mail: managed, Role: role(undefined, { ManagedPolicyArns: [ref('Mail')] }) }),
    shop({ Mail: managed }),
  ],
  [
    "a role gains one of the app's managed policies",
    'allows ses:SendEmail',
    shop({ Mail: managed }),
    shop({ Mail: managed, Role: role(undefined, { ManagedPolicyArns: [ref('Mail')] }) }),
  ],
  ['every variable is lost', 'loses the variables A, B', ...variables({ A: '1', B: '2' }, undefined)],
  [
    'a variable was not set at synthesis',
    'has no value for TOKEN',
    ...variables({ TOKEN: 'k' }, { TOKEN: 'undefined' }),
  ],
  [
    'a variable names another table',
    'points TABLE_NAME at carts',
    ...variables({ TABLE_NAME: 'orders' }, { TABLE_NAME: 'carts' }),
  ],
  ['a variable names another stage', 'points PREFIX at', ...variables({ PREFIX: 'shop-prod' }, { PREFIX: 'shop-dev' })],
  [
    'a variable names another database of one host',
    'points DSN at',
    ...variables({ DSN: 'mysql://db/a' }, { DSN: 'mysql://db/b' }),
  ],
  [
    'a job loses an argument',
    'loses the variable --day',
    ...edit('Glue::Job', { DefaultArguments: { '--day': '1' } }, {}),
  ],
  ['a function at the edge gets new code', 'through which every request passes', atEdge('a'), atEdge('b')],
  [
    'a firewall rule blocks',
    'filters traffic differently',
    ...edit('WAFv2::WebACL', firewall(), firewall({ Name: 'a', OverrideAction: { None: {} } })),
  ],
  [
    'a function is first limited',
    'for the first time',
    ...edit('Lambda::Function', {}, { ReservedConcurrentExecutions: 500 }),
  ],
  [
    'a count rises tenfold',
    'raises DesiredCount 10-fold',
    ...edit('ECS::Service', { DesiredCount: 3 }, { DesiredCount: 30 }),
  ],
  [
    'a health check gets little time',
    'HealthCheckTimeoutSeconds',
    ...edit('ElasticLoadBalancingV2::TargetGroup', { HealthCheckTimeoutSeconds: 20 }, { HealthCheckTimeoutSeconds: 3 }),
  ],
  [
    'a database gets a larger class',
    'restarts to move to',
    ...edit('RDS::DBInstance', { DBInstanceClass: 'db.m6g.large' }, { DBInstanceClass: 'db.m6g.xlarge' }),
  ],
  [
    'a pipe logs its events',
    'payloads',
    ...edit(
      'Pipes::Pipe',
      { LogConfiguration: { Level: 'INFO' } },
      { LogConfiguration: { Level: 'INFO', IncludeExecutionData: ['ALL'] } },
    ),
  ],
  [
    'a stage traces its requests',
    'payloads',
    ...edit('ApiGateway::Stage', {}, { MethodSettings: [{ DataTraceEnabled: true }] }),
  ],
  [
    'old code loses the SDK of its runtime',
    'changes Runtime',
    ...edit('Lambda::Function', { Runtime: 'nodejs16.x' }, { Runtime: 'nodejs20.x' }),
  ],
  [
    "a task mounts its host's disk",
    'changes Volumes',
    ...edit('ECS::TaskDefinition', container({}), container(SCRATCH, [{ Name: 'tmp', Host: { SourcePath: '/' } }])),
  ],
  ['a topic of orders gets a reader', 'It is new', ...mailed({ Handler: handler({ TOPIC: ref('Topic') }) })],
  ['a bucket tells its writer of every object', 'It is new', ...notifying({})],
  [
    'a migration gets new sources',
    'custom resource',
    ...edit('Custom::Migration', { Key: `${'a'.repeat(64)}.zip` }, { Key: `${'b'.repeat(64)}.zip` }),
  ],
])('asks: %s', async (_what, words, before, after) =>
  expect((await risksBetween(before, after)).join('\n')).toContain(words),
);

test("a database's upgrade is one risk, and replaces nothing that refers to it", async () => {
  const app = (EngineVersion) => ({
    Data: of('RDS::DBCluster', { EngineVersion }),
    Queue: of('SQS::Queue', { QueueName: { 'Fn::GetAtt': ['Data', 'Endpoint.Address'] } }),
  });
  expect(await risksBetween(app('16.4'), app('16.6'))).toEqual([expect.stringMatching(/^outage Data restarts/)]);
});
