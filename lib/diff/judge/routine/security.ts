import { Json, logicalIdsIn, objectOf, show, valuesAt } from '../../values';
import { lostGrants, newDenials } from '../policies';
import { becomes, climbs, falls, grows, isNew, near, numberOf, rises, switchedOn } from './directions';
import { below, Direction, Entry, Family, Proviso, Setting } from './entry';
import { belongsToNew, has, isNewAnd, lacks, oneOf, pointsAtOwn } from './provisos';
import { rescheduled } from './schedules';

const deniesLittle: Proviso = {
  words: 'it denies only deletion, or requests without TLS',
  holds: (properties) => newDenials({}, properties).length === 0,
};

/** For a resource's policy. Whoever loses access is not in the template, so nothing shows that they can do without. */
const keepsEveryGrant: Direction = {
  words: 'keeps every grant, and newly denies only deletion, or requests without TLS',
  holds: (_before, _after, { before, after }) =>
    [...lostGrants(before, after), ...newDenials(before, after)].length === 0,
};

const narrows: Direction = {
  words: 'allows less, but keeps some access to each resource that a function or container still names',
  holds: (before, after, setting) => {
    const kept = logicalIdsIn(after);
    const isCutOff = logicalIdsIn(before).some((id) => !kept.includes(id) && isNamedByCode(id, setting));
    return !isCutOff && newDenials(setting.before, setting.after).length === 0;
  },
};

function isNamedByCode(id: string, { stack }: Setting): boolean {
  const environmentOf = (resource: Json | undefined) =>
    ['Environment', 'ContainerDefinitions'].map((key) => objectOf(resource?.Properties)[key]);
  return Object.values(stack.after).some((resource) => logicalIdsIn(environmentOf(resource)).includes(id));
}

const blocksKnownThreats: Proviso = {
  words: "it only counts, limits a rate to 500 or more, or is one of AWS's managed groups",
  holds: (rule) =>
    valuesAt(rule, 'Action.Count').length > 0 ||
    valuesAt(rule, 'Statement.ManagedRuleGroupStatement.VendorName').map(show).includes('AWS') ||
    valuesAt(rule, 'Statement.RateBasedStatement.Limit').some((limit) => numberOf(limit) >= 500),
};

const allowsByDefault: Proviso = {
  words: "its web ACL is the stack's own, and allows by default",
  holds: ({ WebACLArn }, { stack }) =>
    logicalIdsIn(WebACLArn).some(
      (id) => valuesAt(objectOf(stack.after[id]), 'Properties.DefaultAction.Allow').length > 0,
    ),
};

const resourcePolicy = (path: string): Entry => ({ added: deniesLittle, when: { [path]: keepsEveryGrant } });
const identityPolicy: Entry = { added: deniesLittle, when: { PolicyDocument: narrows } };
const PASSWORDS = 'Policies.PasswordPolicy';

export const SECURITY: Family = {
  title: 'Identity, keys and protection',
  entries: {
    'IAM::Role': {
      added: true,
      any: 'ManagedPolicyArns',
      when: {
        Policies: narrows,
        AssumeRolePolicyDocument: keepsEveryGrant,
        PermissionsBoundary: isNew,
        MaxSessionDuration: falls(3600),
      },
    },
    'IAM::Policy': identityPolicy,
    'IAM::ManagedPolicy': identityPolicy,
    'IAM::RolePolicy': identityPolicy,
    'S3::BucketPolicy': resourcePolicy('PolicyDocument'),
    'SQS::QueuePolicy': resourcePolicy('PolicyDocument'),
    'SNS::TopicPolicy': resourcePolicy('PolicyDocument'),
    'SecretsManager::ResourcePolicy': resourcePolicy('ResourcePolicy'),
    'KMS::Key': {
      added: true,
      any: 'RotationPeriodInDays',
      when: {
        EnableKeyRotation: switchedOn,
        Enabled: becomes('true'),
        PendingWindowInDays: rises(30),
        KeyPolicy: keepsEveryGrant,
      },
    },
    'SecretsManager::Secret': { added: true, when: { 'ReplicaRegions[]': isNew } },
    'SecretsManager::SecretTargetAttachment': { added: belongsToNew('SecretId') },
    'SecretsManager::RotationSchedule': {
      any: 'RotationRules.Duration HostedRotationLambda.Runtime',
      when: { [below('RotationRules', 'ScheduleExpression AutomaticallyAfterDays')]: rescheduled },
    },
    'Cognito::UserPool': {
      added: has('AdminCreateUserConfig.AllowAdminCreateUserOnly', 'true'),
      any: `EmailVerificationSubject EmailVerificationMessage SmsVerificationMessage SmsAuthenticationMessage
        EmailAuthenticationSubject EmailAuthenticationMessage AdminCreateUserConfig.InviteMessageTemplate
        ${below('VerificationMessageTemplate', 'EmailSubject EmailMessage EmailSubjectByLink EmailMessageByLink')}
        VerificationMessageTemplate.SmsMessage EmailConfiguration.ReplyToEmailAddress`,
      when: {
        [`${PASSWORDS}.MinimumLength`]: rises(8),
        [below(PASSWORDS, 'RequireLowercase RequireUppercase RequireNumbers RequireSymbols')]: becomes('true'),
        [`${PASSWORDS}.TemporaryPasswordValidityDays`]: falls(7),
        [`${PASSWORDS}.PasswordHistorySize`]: rises(0),
        MfaConfiguration: climbs('OFF', 'OPTIONAL'),
        EnabledMfas: grows,
        'UserPoolAddOns.AdvancedSecurityMode': climbs('OFF', 'AUDIT', 'ENFORCED'),
        'Schema[]': isNewAnd(oneOf(lacks('Required'), has('Required', 'false'))),
      },
    },
    'Cognito::UserPoolClient': {
      any: 'ClientName',
      when: {
        PreventUserExistenceErrors: becomes('ENABLED'),
        EnableTokenRevocation: becomes('true'),
        'AccessTokenValidity IdTokenValidity RefreshTokenValidity': falls(),
      },
    },
    'Cognito::UserPoolResourceServer': {
      added: true,
      any: 'Name Scopes.ScopeDescription',
      when: { 'Scopes[]': isNew },
    },
    'Cognito::UserPoolGroup': { added: lacks('RoleArn') },
    'Cognito::UserPoolUICustomizationAttachment': { added: true, any: 'CSS' },
    'Cognito::ManagedLoginBranding': { added: true, any: 'Settings Assets' },
    'WAFv2::WebACL': {
      added: true,
      any: 'VisibilityConfig Rules.VisibilityConfig CustomResponseBodies',
      when: { 'Rules[]': isNewAnd(blocksKnownThreats), 'Rules.Statement.RateBasedStatement.Limit': near(2) },
    },
    'WAFv2::LoggingConfiguration': { added: pointsAtOwn('LogDestinationConfigs'), when: { RedactedFields: grows } },
    'WAFv2::WebACLAssociation': { added: allowsByDefault },
    'CloudTrail::Trail': {
      added: pointsAtOwn('S3BucketName'),
      when: {
        'EnableLogFileValidation IsMultiRegionTrail IncludeGlobalServiceEvents IsLogging': becomes('true'),
        'InsightSelectors EventSelectors': grows,
      },
    },
    'GuardDuty::Detector': {
      added: true,
      any: 'FindingPublishingFrequency',
      when: {
        Enable: becomes('true'),
        'Features[]': isNewAnd(has('Status', 'ENABLED')),
        'Features.Status': becomes('ENABLED'),
      },
    },
    'Config::ConfigRule': { added: true, any: 'MaximumExecutionFrequency' },
  },
  added: `IAM::InstanceProfile IAM::Group IAM::ServiceLinkedRole KMS::Alias WAFv2::IPSet WAFv2::RegexPatternSet
    WAFv2::RuleGroup SecurityHub::Hub SecurityHub::Standard
    AccessAnalyzer::Analyzer Macie::Session Signer::SigningProfile`,
};
