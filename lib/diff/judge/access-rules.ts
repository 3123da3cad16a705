/** A setting through which access widens without a policy document or a security group rule. */
export interface AccessRule {
  readonly kind: 'iam' | 'network';
  /** Default: every resource type. */
  readonly type?: RegExp;
  /** Matches the keys that lead to a value, joined by dots and without list positions. */
  readonly path: RegExp;
  /** `emptied` is a loss that leaves the path without any value. */
  readonly when: 'gained' | 'lost' | 'emptied';
  /** Default: any value. One that is only known at deployment always matches. */
  readonly value?: RegExp;
  /** Set where a new resource with this setting opens nothing by it. */
  readonly existingOnly?: true;
  /** Set where the change may open a resource that stands to anyone. Follows the resource's name. */
  readonly opens?: string;
}

/** Resources that are a grant or an opening in themselves, so that adding or changing one counts as widening. */
export const GRANTING_TYPES: Readonly<Record<AccessRule['kind'], RegExp>> = {
  iam: anyOf(
    '.*Permissions?',
    'IAM::(AccessKey|UserToGroupAddition|OIDCProvider|SAMLProvider)',
    'SSO::(Assignment|ApplicationAssignment|InstanceAccessControlAttributeConfiguration)',
    'IdentityStore::GroupMembership',
    'RolesAnywhere::(Profile|TrustAnchor)',
    'AppSync::ApiKey',
    'Cognito::IdentityPoolRoleAttachment',
    'EKS::(AccessEntry|PodIdentityAssociation)',
    'Events::EventBusPolicy',
    'IoT::PolicyPrincipalAttachment',
    'LakeFormation::DataLakeSettings',
    'OpenSearchServerless::AccessPolicy',
    'Organizations::Policy',
    'RAM::ResourceShare',
    'S3::AccessGrant',
    'VerifiedPermissions::Policy(Template)?',
  ),
  network: anyOf(
    'EC2::(NetworkAclEntry|SubnetNetworkAclAssociation|Route|SubnetRouteTableAssociation)',
    'EC2::(VPCGatewayAttachment|VPCPeeringConnection)',
    'EC2::(EIP|EIPAssociation|VPNConnection(Route)?|ClientVpn(AuthorizationRule|Route))',
    'EC2::(VPCEndpointServicePermissions|VPCBlockPublicAccess(Exclusion|Options))',
    'EC2::TransitGateway(Route|RouteTableAssociation|RouteTablePropagation|(Vpc|Peering)?Attachment)',
    'ElasticLoadBalancingV2::Listener',
    '(RDS::DB|Redshift::Cluster|ElastiCache::)SecurityGroup(Ingress)?',
    'OpenSearchServerless::SecurityPolicy',
  ),
};

/** Resources that filter traffic. Adding one opens nothing, and what a change of one lets through is not worked out. */
export const FILTERING_TYPES = anyOf(
  'WAF(v2|Regional)?::(WebACL|RuleGroup|Rule|IPSet|RegexPatternSet)',
  'NetworkFirewall::(RuleGroup|FirewallPolicy|Firewall)',
  'EC2::PrefixList',
);

/** Resources that fall back to a more open default when their policy is taken away. */
export const OPEN_WITHOUT_POLICY = anyOf(
  'EC2::VPCEndpoint',
  'EFS::FileSystem',
  'KMS::(Replica)?Key',
  'ApiGateway::RestApi',
);

const MANAGED_POLICIES = /^(ManagedPolicyArns|ManagedPolicies|CustomerManagedPolicyReferences)(\.|$)/;
const PUBLIC_SWITCHES = endingIn(
  '(Is)?PubliclyAccessible',
  'AssociatePublicIpAddress',
  'MapPublicIpOnLaunch',
  'AssignPublicIp',
  'AutoAssignPublicIps',
  'EndpointPublicAccess',
);
const SIGNERS = /\.(TrustedKeyGroups|TrustedSigners)$/;
const ADDRESS_LISTS = /(^|\.)(PublicAccessCidrs|CidrAllowList|WhitelistCidr|IpRangeWhitelist|AllowedIps|IpAllowList)$/;

const UNCHECKED = 'checks its callers less';
const PUBLIC = 'may become public';

export const ACCESS_RULES: readonly AccessRule[] = [
  { kind: 'iam', path: MANAGED_POLICIES, when: 'gained' },
  // Any policy but one of AWS's own that only allow may have held a Deny.
  { kind: 'iam', path: MANAGED_POLICIES, when: 'lost', value: /^(?!arn:[^:]*:iam::aws:policy\/)|Deny|Quarantine/ },
  { kind: 'iam', path: /^PermissionsBoundary(\.|$)/, when: 'lost' },
  { kind: 'iam', type: anyOf('IAM::User'), path: /^(Groups|LoginProfile)(\.|$)/, when: 'gained' },
  { kind: 'iam', type: anyOf('IAM::User'), path: /^Groups(\.|$)/, when: 'lost' },
  { kind: 'iam', type: anyOf('IAM::InstanceProfile'), path: /^Roles(\.|$)/, when: 'gained', existingOnly: true },
  { kind: 'iam', path: /(^|\.)(\w*Role(Arn|ARN)?|IamInstanceProfile(\.\w+)?)$/, when: 'gained', existingOnly: true },
  { kind: 'iam', path: /^(AuthType|AuthorizationType)$/, when: 'gained', value: /^NONE$/, opens: UNCHECKED },
  {
    kind: 'iam',
    path: /^(AuthorizationType|AuthorizerId|AuthorizationScopes|ApiKeyRequired)$/,
    when: 'lost',
    value: /^(?!(NONE|false)$)/,
    opens: UNCHECKED,
  },
  // A token needs only one of the scopes.
  { kind: 'iam', path: /^AuthorizationScopes$/, when: 'gained', existingOnly: true },
  {
    kind: 'iam',
    type: anyOf('AppSync::GraphQLApi'),
    path: /(^|\.)AuthenticationType$/,
    when: 'gained',
    existingOnly: true,
  },
  {
    kind: 'iam',
    type: anyOf('ElasticLoadBalancingV2::ListenerRule'),
    path: /^Actions\.Type$/,
    when: 'lost',
    value: /^(authenticate-|jwt-)/,
    opens: UNCHECKED,
  },
  { kind: 'iam', path: SIGNERS, when: 'lost', opens: UNCHECKED },
  { kind: 'iam', path: SIGNERS, when: 'gained', existingOnly: true },
  {
    kind: 'iam',
    type: anyOf('CodeBuild::Project'),
    path: /^Visibility$/,
    when: 'gained',
    value: /^PUBLIC/,
    opens: PUBLIC,
  },
  { kind: 'iam', path: /\.Privileged$/, when: 'gained', value: /^true$/ },
  { kind: 'iam', path: /^AllowUnauthenticatedIdentities$/, when: 'gained', value: /^true$/, opens: UNCHECKED },
  {
    kind: 'iam',
    path: /(^|\.)(BlockPublicAcls|BlockPublicPolicy|IgnorePublicAcls|RestrictPublicBuckets)$/,
    when: 'lost',
    value: /^true$/,
    opens: PUBLIC,
  },
  {
    kind: 'iam',
    path: /(^|\.)(BlockPublicAcls|BlockPublicPolicy|IgnorePublicAcls|RestrictPublicBuckets)$/,
    when: 'gained',
    value: /^false$/,
    opens: PUBLIC,
  },
  {
    kind: 'iam',
    type: anyOf('S3::Bucket'),
    path: /^AccessControl$/,
    when: 'gained',
    value: /^(Public|Authenticated)/,
    opens: PUBLIC,
  },
  { kind: 'network', path: PUBLIC_SWITCHES, when: 'gained', value: /^(true|ENABLED)$/, opens: PUBLIC },
  { kind: 'network', path: PUBLIC_SWITCHES, when: 'lost', value: /^(false|DISABLED)$/, opens: PUBLIC },
  { kind: 'network', path: ADDRESS_LISTS, when: 'gained' },
  { kind: 'network', path: ADDRESS_LISTS, when: 'emptied', opens: PUBLIC },
  { kind: 'network', path: /^Scheme$/, when: 'gained', value: /^internet-facing$/, opens: PUBLIC },
  { kind: 'network', path: /(^|\.)(\w*SecurityGroup(s|Ids)|GroupSet)(\.|$)/, when: 'gained', existingOnly: true },
  { kind: 'network', path: /^EndpointConfiguration\.Types$/, when: 'lost', value: /^PRIVATE$/, opens: PUBLIC },
  { kind: 'network', path: /^DisableExecuteApiEndpoint$/, when: 'lost', value: /^true$/ },
  { kind: 'network', path: /(^|\.)WebACLId$/, when: 'lost', opens: UNCHECKED },
  { kind: 'network', type: anyOf('Lambda::Function'), path: /^VpcConfig\.SecurityGroupIds(\.|$)/, when: 'lost' },
];

function anyOf(...types: readonly string[]): RegExp {
  return new RegExp(`^AWS::(${types.join('|')})$`);
}

function endingIn(...keys: readonly string[]): RegExp {
  return new RegExp(`(^|\\.)(${keys.join('|')})$`);
}
