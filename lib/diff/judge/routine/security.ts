import { listOf, logicalIdsIn, objectOf, valuesAt } from '../../values';
import { lostAccess } from '../lost-access';
import { lostGrants, newDenials } from '../policies';
import { deniesNothingNew } from '../roles';
import { becomes, climbs, falls, grows, isNew, rises, switchedOn } from './directions';
import { below, Direction, Entry, Family, Proviso, Setting } from './entry';
import { belongsToNew, has, isNewAnd, lacks, oneOf, pointsAtOwn } from './provisos';
import { rescheduled } from './schedules';

const deniesLittle: Proviso = {
  words: 'it denies only deletion, or requests without TLS',
  holds: (properties, setting) => newDenials({}, properties, (grant) => deniesNothingNew(grant, setting)).length === 0,
};

/** For a resource's policy. Whoever loses access is not in the template, so nothing shows that they can do without. */
const keepsEveryGrant: Direction = {
  words: 'keeps every grant, and newly denies only deletion, or requests without TLS',
  holds: (_before, _after, { before, after }) =>
    [...lostGrants(before, after), ...newDenials(before, after)].length === 0,
};

const narrows: Direction = {
  words: 'takes from no role a managed policy, or an action on `*` or on a resource that the role still uses',
  holds: (_before, _after, setting) => lostAccess(setting).length === 0,
};

const onlyCounts: Proviso = {
  words: 'it only counts',
  holds: (rule) => ['Action.Count', 'OverrideAction.Count'].some((path) => valuesAt(rule, path).length > 0),
};

const blocksNothing: Proviso = {
  words: "its web ACL is the stack's own, allows by default, and only counts",
  holds: ({ WebACLArn }, setting) => isIdleFirewall(WebACLArn, setting),
};

export function isIdleFirewall(reference: unknown, setting: Setting): boolean {
  return logicalIdsIn(reference).some((id) => {
    const { DefaultAction, Rules } = objectOf(setting.stack.after[id]?.Properties);
    return (
      'Allow' in objectOf(DefaultAction) && listOf(Rules).every((rule) => onlyCounts.holds(objectOf(rule), setting))
    );
  });
}

const resourcePolicy = (path: string): Entry => ({ added: deniesLittle, when: { [path]: keepsEveryGrant } });
const identityPolicy = (paths: string): Entry => ({ added: deniesLittle, when: { [paths]: narrows } });
const PASSWORDS = 'Policies.PasswordPolicy';

export const SECURITY: Family = {
  title: 'Identity, keys and protection',
  entries: {
    'IAM::Role': {
      added: true,
      when: {
        'Policies ManagedPolicyArns': narrows,
        AssumeRolePolicyDocument: keepsEveryGrant,
        MaxSessionDuration: falls(3600),
      },
    },
    'IAM::Policy': { ...identityPolicy('PolicyDocument Roles'), any: 'PolicyName' },
    'IAM::ManagedPolicy': identityPolicy('PolicyDocument Roles'),
    'IAM::RolePolicy': identityPolicy('PolicyDocument'),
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
        'UserPoolAddOns.AdvancedSecurityMode': climbs('OFF', 'AUDIT'),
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
      when: { 'Rules[]': isNewAnd(onlyCounts) },
    },
    'WAFv2::LoggingConfiguration': { added: pointsAtOwn('LogDestinationConfigs'), when: { RedactedFields: grows } },
    'WAFv2::WebACLAssociation': { added: oneOf(belongsToNew('ResourceArn'), blocksNothing) },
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
