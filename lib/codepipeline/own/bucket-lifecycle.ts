import { Annotations, aws_s3 as s3, Stack } from 'aws-cdk-lib';
import { Construct } from 'constructs';
import { RecordKeys, RECORDS_ROOT } from '../../plan/record-keys';
import { Limit } from '../limits';

type Rule = s3.CfnBucket.RuleProperty;

/** Objects in these classes cannot be read until someone restores them. */
const ARCHIVES = ['GLACIER', 'DEEP_ARCHIVE'];

/** Warns if a lifecycle rule of the user's bucket reaches the records. An imported bucket does not show its rules. */
export function warnOfExpiringRecords(scope: Construct, bucket: s3.IBucket, pipelineName: string): void {
  const resource = bucket.node.defaultChild;
  if (!(resource instanceof s3.CfnBucket)) {
    return;
  }
  const records = `${RECORDS_ROOT}/${pipelineName}/`;
  const artifacts = `${pipelineName.slice(0, Limit.pipelineNameInKey)}/`;
  const { runs } = new RecordKeys(pipelineName);
  const reachesRecords = ({ prefix = '', tagFilters }: Rule) =>
    tagFilters === undefined &&
    typeof prefix === 'string' &&
    (records.startsWith(prefix) || (prefix.startsWith(records) && !prefix.startsWith(runs)));
  const warn = () => {
    const lifecycle = Stack.of(resource).resolve(resource.lifecycleConfiguration) as { rules?: Rule[] } | undefined;
    if (lifecycle?.rules?.some((rule) => rule.status === 'Enabled' && takesAway(rule) && reachesRecords(rule))) {
      Annotations.of(scope).addWarningV2(
        'cdk-wave-pipeline:recordsExpire',
        `a lifecycle rule of the artifact bucket '${bucket.node.path}' would expire the records ` +
          `under '${records}', from which steps take outputs and 'cdk-waves' its history; ` +
          `keep such rules to the prefixes '${artifacts}' and '${runs}'`,
      );
    }
    return [];
  };
  // A rule may be added until the app is synthesized.
  scope.node.addValidation({ validate: warn });
}

function takesAway({ expirationInDays, expirationDate, transitions }: Rule): boolean {
  const moves = Array.isArray(transitions) ? (transitions as s3.CfnBucket.TransitionProperty[]) : [];
  const archives = moves.some(({ storageClass }) => ARCHIVES.includes(storageClass));
  return expirationInDays !== undefined || expirationDate !== undefined || archives;
}
