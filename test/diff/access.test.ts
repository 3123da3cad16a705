import { change, resource, risksOf, template } from './world';

const one = (type, properties, rest) => template({ It: resource(type, properties, rest) });
const allow = (Action, Resource = '*', rest = {}) => ({ Effect: 'Allow', Action, Resource, ...rest });
const deny = (Action, Resource = '*', rest = {}) => ({ Effect: 'Deny', Action, Resource, ...rest });
const policy = (...Statement) => ({ PolicyName: 'p', Roles: ['a'], PolicyDocument: { Statement } });
const trust = (...AWS) => ({
  AssumeRolePolicyDocument: { Statement: [{ Effect: 'Allow', Action: 'sts:AssumeRole', Principal: { AWS } }] },
});
const tcp = (FromPort, ToPort = FromPort, CidrIp = '10.0.0.0/8') => ({ IpProtocol: 'tcp', FromPort, ToPort, CidrIp });
const ONLY_TLS = { Condition: { Bool: { 'aws:SecureTransport': 'true' } } };
const READ_ONLY = 'arn:aws:iam::aws:policy/ReadOnlyAccess';

describe.each([
  [
    'iam',
    [
      [
        'an added action',
        'IAM::Policy',
        policy(allow('s3:GetObject')),
        policy(allow(['s3:GetObject', 's3:PutObject'])),
      ],
      ['a wider resource', 'IAM::Policy', policy(allow('s3:*', 'a/b/*')), policy(allow('s3:*', 'a/*'))],
      [
        'two statements merged into more than their sum',
        'IAM::Policy',
        policy(allow('a:A', 'x'), allow('a:B', 'y')),
        policy(allow(['a:A', 'a:B'], ['x', 'y'])),
      ],
      ['a dropped condition', 'IAM::Policy', policy(allow('s3:*', '*', ONLY_TLS)), policy(allow('s3:*'))],
      ['a removed Deny', 'IAM::Policy', policy(allow('s3:*'), deny('s3:DeleteBucket')), policy(allow('s3:*'))],
      [
        'a shorter NotAction',
        'IAM::Policy',
        policy({ Effect: 'Allow', NotAction: ['a:A', 'a:B'] }),
        policy({ Effect: 'Allow', NotAction: ['a:A'] }),
      ],
      [
        'one more role for a policy',
        'IAM::Policy',
        policy(allow('s3:*')),
        { ...policy(allow('s3:*')), Roles: ['a', 'b'] },
      ],
      [
        'a wider managed policy that is attached elsewhere',
        'IAM::ManagedPolicy',
        { PolicyDocument: { Statement: [] } },
        { PolicyDocument: { Statement: allow('*') } },
      ],
      ['a wider trust policy', 'IAM::Role', trust('1'), trust('1', '2')],
      ['an attached managed policy', 'IAM::Role', {}, { ManagedPolicyArns: [READ_ONLY] }],
      [
        'a detached policy that may have denied',
        'IAM::Role',
        { ManagedPolicyArns: ['arn:aws:iam::333333333333:policy/Fence'] },
        {},
      ],
      ['a removed permissions boundary', 'IAM::Role', { PermissionsBoundary: READ_ONLY }, {}],
      ['a user who joins a group', 'IAM::User', {}, { Groups: ['admins'] }],
      [
        "a table's own policy",
        'DynamoDB::Table',
        {},
        { ResourcePolicy: { PolicyDocument: { Statement: [allow('dynamodb:*', '*', { Principal: '*' })] } } },
      ],
      [
        'a policy written as text',
        'Logs::ResourcePolicy',
        { PolicyDocument: '{"Statement":[]}' },
        { PolicyDocument: JSON.stringify({ Statement: [allow('*')] }) },
      ],
      [
        'a policy that is only known at deployment',
        'IAM::Policy',
        policy(),
        { ...policy(), PolicyDocument: { 'Fn::ImportValue': 'policy' } },
      ],
      [
        'an endpoint that loses its policy',
        'EC2::VPCEndpoint',
        { PolicyDocument: { Statement: [allow('s3:GetObject')] } },
        {},
      ],
      ['a function that gets another role', 'Lambda::Function', { Role: 'reader' }, { Role: 'admin' }],
      ['a new Lambda permission', 'Lambda::Permission', undefined, { Principal: '*' }],
      ['a URL without authentication', 'Lambda::Url', { AuthType: 'AWS_IAM' }, { AuthType: 'NONE' }],
      [
        'one more scope that a token may have',
        'ApiGateway::Method',
        { AuthorizationScopes: ['admin'] },
        { AuthorizationScopes: ['admin', 'openid'] },
      ],
      [
        'an API that takes a key in place of a role',
        'AppSync::GraphQLApi',
        { AuthenticationType: 'AWS_IAM' },
        { AuthenticationType: 'API_KEY' },
      ],
      [
        'a rule that loses its login',
        'ElasticLoadBalancingV2::ListenerRule',
        { Actions: [{ Type: 'authenticate-oidc' }, { Type: 'forward' }] },
        { Actions: [{ Type: 'forward' }] },
      ],
      [
        'content that needs no signature any more',
        'CloudFront::Distribution',
        { DistributionConfig: { DefaultCacheBehavior: { TrustedKeyGroups: ['a'] } } },
        { DistributionConfig: {} },
      ],
      [
        'a lifted public access block',
        'S3::Bucket',
        { PublicAccessBlockConfiguration: { BlockPublicPolicy: true } },
        {},
      ],
    ],
  ],
  [
    'network',
    [
      ['a new ingress rule', 'EC2::SecurityGroupIngress', undefined, tcp(22)],
      [
        'a wider port range',
        'EC2::SecurityGroup',
        { SecurityGroupIngress: [tcp(80)] },
        { SecurityGroupIngress: [tcp(80, 90)] },
      ],
      [
        'another peer',
        'EC2::SecurityGroup',
        { SecurityGroupIngress: [tcp(80)] },
        { SecurityGroupIngress: [tcp(80, 80, '0.0.0.0/0')] },
      ],
      ['the removal of the last egress rule', 'EC2::SecurityGroup', { SecurityGroupEgress: [tcp(443)] }, {}],
      [
        'a database that becomes public',
        'RDS::DBInstance',
        { PubliclyAccessible: false },
        { PubliclyAccessible: true },
      ],
      ['one more security group', 'RDS::DBInstance', { VPCSecurityGroups: ['a'] }, { VPCSecurityGroups: ['a', 'b'] }],
      [
        'a list of allowed addresses that goes',
        'EKS::Cluster',
        { ResourcesVpcConfig: { PublicAccessCidrs: ['192.0.2.1/32'] } },
        { ResourcesVpcConfig: {} },
      ],
      ['a new route', 'EC2::Route', undefined, { DestinationCidrBlock: '0.0.0.0/0' }],
      ['a changed address set', 'WAFv2::IPSet', { Addresses: ['a'] }, { Addresses: ['b'] }],
    ],
  ],
  [
    'outage',
    [
      ['an added permissions boundary', 'IAM::Role', trust('1'), { ...trust('1'), PermissionsBoundary: READ_ONLY }],
      ["a detached policy of AWS's that only allows", 'IAM::Role', { ManagedPolicyArns: [READ_ONLY] }, {}],
    ],
  ],
  [
    'nothing',
    [
      [
        'a removed action',
        'IAM::Policy',
        policy(allow(['s3:GetObject', 's3:PutObject'])),
        policy(allow('s3:GetObject')),
      ],
      ['a wildcard that is spelt out', 'IAM::Policy', policy(allow('s3:Get*')), policy(allow('s3:GetObject', 'a'))],
      [
        'an added Deny or condition',
        'IAM::Policy',
        policy(allow('s3:*')),
        policy(deny('s3:DeleteBucket'), allow('s3:*', '*', ONLY_TLS)),
      ],
      [
        'one allowed address fewer',
        'EKS::Cluster',
        { ResourcesVpcConfig: { PublicAccessCidrs: ['192.0.2.1/32', '192.0.2.2/32'] } },
        { ResourcesVpcConfig: { PublicAccessCidrs: ['192.0.2.1/32'] } },
      ],
      [
        'a dead-letter queue',
        'SQS::Queue',
        {},
        { RedrivePolicy: { deadLetterTargetArn: { 'Fn::ImportValue': 'dead' } } },
      ],
      [
        'a variable that is named like a setting',
        'Lambda::Function',
        {},
        { Environment: { Variables: { Role: 'a' } } },
      ],
      [
        "a rule's description and a narrower range",
        'EC2::SecurityGroup',
        { SecurityGroupIngress: [tcp(80, 90)] },
        { SecurityGroupIngress: [{ ...tcp(80), Description: 'web' }] },
      ],
      [
        'a new group that lets nothing out',
        'EC2::SecurityGroup',
        undefined,
        { SecurityGroupEgress: [tcp(252, 86, '255.255.255.255/32')] },
      ],
      [
        "a change beside a table's name",
        'Glue::Table',
        { TableInput: { Name: 'a' } },
        { TableInput: { Name: 'a', Description: 'b' } },
      ],
    ],
  ],
])('risks %s', (kind, cases) => {
  test.each(cases)('%s', async (_what, type, before, after) => {
    const report = await change(before === undefined ? template({}) : one(type, before), one(type, after));
    expect([report.verdict, risksOf(report)]).toEqual(kind === 'nothing' ? ['safe', []] : ['risky', [`${kind} It`]]);
  });
});

test('a widening names only what is new', async () => {
  const report = await change(
    one('IAM::Policy', policy(allow('s3:GetObject', 'a'))),
    one('IAM::Policy', policy(allow(['s3:GetObject', 's3:PutObject'], 'a'))),
  );
  expect([report.summary, report.groups[0].risks[0].message]).toEqual([
    '1 stack changes, IAM widens',
    'allows s3:PutObject on a, attached to a',
  ]);
});
