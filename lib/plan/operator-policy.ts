import { OperatorFact } from './journal';

/** The statements of an operator's policy. Each begins with its group's word, and an error names the one it lacks. */
export type OperatorStatement =
  | 'LookAtThePipeline'
  | 'LookAtRecordsAndBundles'
  | 'LookAtBuilds'
  | 'ReadStacks'
  | 'ApproveGates'
  | 'HoldReleases'
  | 'HoldFreezes'
  | 'HoldJournal'
  | 'HoldAnnouncements'
  | 'StartReleases'
  | 'StartJournal'
  | 'StartAnnouncements'
  | 'ExpediteConditions'
  | 'ExpediteBuilds'
  | 'ExpediteJournal'
  | 'ExpediteAnnouncements'
  | 'DeployRecords'
  | 'DeployBundles'
  | 'DeployJournal'
  | 'DeployStacks';

/** The statement that lets an operator add each kind of fact. Its key ends in its kind, so IAM tells them apart. */
export const FACT_STATEMENTS: Readonly<Record<OperatorFact['kind'], OperatorStatement>> = {
  frozen: 'HoldJournal',
  unfrozen: 'HoldJournal',
  stopped: 'HoldJournal',
  started: 'StartJournal',
  expedited: 'ExpediteJournal',
  withdrawn: 'DeployJournal',
  deleted: 'DeployJournal',
};

/** By the action and the resource of a refused call. The first that matches counts. */
const NEEDS: readonly (readonly [RegExp, OperatorStatement])[] = [
  [/^codepipeline:(GetPipeline|List\w+Executions)/, 'LookAtThePipeline'],
  [/^codepipeline:PutApprovalResult /, 'ApproveGates'],
  [/^codepipeline:StartPipelineExecution /, 'StartReleases'],
  [/^codepipeline:OverrideStageCondition /, 'ExpediteConditions'],
  [/^s3:PutObject .*\/runs\/expedites\//, 'ExpediteBuilds'],
  [/^codepipeline:(Stop|Retry|Disable|Enable)/, 'HoldReleases'],
  [/^(codebuild:BatchGetBuilds|logs:GetLogEvents) /, 'LookAtBuilds'],
  [/^s3:(GetObject|ListBucket) /, 'LookAtRecordsAndBundles'],
  [/^s3:.*\/(freezes|locks)\//, 'HoldFreezes'],
  [/^s3:.*\/(stages|history)\//, 'DeployRecords'],
  [/^s3:.*\/bundles\//, 'DeployBundles'],
  [/^s3:.*\/journal\//, 'DeployJournal'],
  [/^sts:AssumeRole .*lookup/, 'ReadStacks'],
  [/^sts:AssumeRole .*(deploy|file-publishing)/, 'DeployStacks'],
];

/** The statement that allows a call, where it is one alone. */
export function statementFor(action: string, resource: string): OperatorStatement | undefined {
  const kind = action === 's3:PutObject' ? /\/@operators\/.*\.(\w+)\.json$/.exec(resource)?.[1] : undefined;
  const ofFact = Object.entries(FACT_STATEMENTS).find(([known]) => known === kind);
  return (ofFact ?? NEEDS.find(([pattern]) => pattern.test(`${action} ${resource}`)))?.[1];
}
