import { logicalIdsIn, objectOf, same, show, valuesAt } from '../../values';
import { covers } from '../policies';
import { rolesOf } from '../roles';
import { keepsItsNumber } from './code-directions';
import { anyChange, becomes, entries, grows, isNew, rises } from './directions';
import { Direction, Family, Proviso } from './entry';
import { allOf, belongsToNew, isNewAnd, pointsAtOwn } from './provisos';

const onlyNewImages: Direction = {
  words: 'differs only in its images',
  holds: (before, after) => {
    const [old, planned] = [before, after].map((manifest) => show(manifest).replace(/"(image|tag)":\s*"[^"]*"/g, ''));
    return same(old, planned);
  },
};

/** The resource overwrites all notifications of its bucket. */
const isFirstToNotify: Proviso = {
  words: "its bucket is the stack's own, and had no notifications",
  holds: ({ BucketName }, { stack }) => {
    const [id] = logicalIdsIn(BucketName);
    const notifiers = Object.entries(stack.before).filter(([otherId, other]) => {
      const properties = objectOf(other?.Properties);
      return 'NotificationConfiguration' in properties && (otherId === id || same(properties.BucketName, BucketName));
    });
    return stack.after[id]?.Type === 'AWS::S3::Bucket' && notifiers.length === 0;
  },
};

/** For the resource as a whole, or for one of its notifications. */
const makesNoLoop: Proviso = {
  words: 'it calls no function for every object that may write to the bucket',
  holds: (properties, { after, stack }) => {
    const { after: roles } = rolesOf(stack);
    const [bucket] = logicalIdsIn(after.BucketName);
    const calls = [properties, ...valuesAt(properties, 'NotificationConfiguration.LambdaFunctionConfigurations')].map(
      objectOf,
    );
    const unfiltered = calls.filter(
      ({ Filter, Events }) => Filter === undefined && show(Events).includes('ObjectCreated'),
    );
    const called = logicalIdsIn(unfiltered.map(({ LambdaFunctionArn }) => LambdaFunctionArn));
    const statements = called
      .flatMap((id) => logicalIdsIn(objectOf(stack.after[id]?.Properties).Role))
      .flatMap((role) => roles.statementsOf(`\${${role}}`));
    return !statements.some(
      ({ actions, resources }) =>
        actions.some((action) => covers(action, 's3:PutObject')) &&
        resources.some((resource) => resource.startsWith(`\${${bucket}.Arn}/`)),
    );
  },
};

const NOTIFIED = {
  LambdaFunctionConfigurations: 'LambdaFunctionArn',
  QueueConfigurations: 'QueueArn',
  TopicConfigurations: 'TopicArn',
};
const notified = Object.entries(NOTIFIED).map(([list, target]) => ({
  list: `NotificationConfiguration.${list}`,
  target,
}));

export const CDK: Family = {
  title: "The CDK's own resources",
  entries: {
    'CDK::Metadata': { added: true, removed: true, any: 'Analytics Modules' },
    'CloudFormation::Stack': { added: true, any: 'TimeoutInMinutes NotificationARNs' },
    'Custom::CDKBucketDeployment': {
      added: belongsToNew('DestinationBucketName'),
      any: `SourceBucketNames SourceMarkers SourceMarkersConfig UserMetadata DistributionId
        DistributionPaths WaitForDistributionInvalidation OutputObjectKeys SignContent`,
      when: {
        // The files of a source that goes are pruned.
        SourceObjectKeys: keepsItsNumber,
        Exclude: grows,
        Prune: becomes('false'),
        RetainOnDelete: becomes('true'),
        SystemMetadata: entries({
          'cache-control': anyChange,
          'content-type': anyChange,
          'content-language': anyChange,
        }),
      },
    },
    'Custom::LogRetention': {
      added: belongsToNew('LogGroupName'),
      any: 'SdkRetry',
      when: { RetentionInDays: rises(Infinity) },
    },
    'Custom::S3AutoDeleteObjects': { added: belongsToNew('BucketName') },
    'Custom::ECRAutoDeleteImages': { added: belongsToNew('RepositoryName') },
    'Custom::VpcRestrictDefaultSG': { added: belongsToNew('DefaultSecurityGroupId') },
    'Custom::S3BucketNotifications': {
      added: allOf(
        isFirstToNotify,
        makesNoLoop,
        pointsAtOwn(notified.map(({ list, target }) => `${list}.${target}`).join(' ')),
      ),
      any: 'SkipDestinationValidation',
      when: {
        'NotificationConfiguration.EventBridgeConfiguration': isNew,
        ...Object.fromEntries(
          notified.map(({ list, target }) => [`${list}[]`, isNewAnd(allOf(pointsAtOwn(target), makesNoLoop))]),
        ),
      },
    },
    'Custom::CrossRegionExportWriter': { added: true, when: { 'WriterProps.exports': grows } },
    'Custom::CrossRegionExportReader': { added: true, when: { 'ReaderProps.imports': grows } },
    'Custom::AWSCDK-EKS-KubernetesResource': { when: { Manifest: onlyNewImages } },
    'Custom::AWSCDK-EKS-HelmChart': { any: 'Timeout Wait', when: { Values: onlyNewImages } },
  },
  added: 'CloudFormation::WaitConditionHandle Custom::AWSCDKCfnJson Custom::AWSCDKCfnJsonStringify',
};
