import { aws_kms as kms, aws_logs as logs, Names, RemovalPolicy, Stack, Token } from 'aws-cdk-lib';
import { Construct } from 'constructs';
import { nameOrStandIn } from '../model/arguments/lookups';
import { TrustedRoles } from '../plan/plan';
import { RECORDS_ROOT } from '../plan/record-keys';
import { ArtifactStore } from './artifact-store';
import { Limit } from './limits';
import { LogProps } from './log-group';
import { warnOfExpiringRecords } from './own/bucket-lifecycle';
import { trustedRolesOf } from './own/trusted-roles';
import { checkOwnPipeline, createPipeline, PipelineResource, resourceOf, takeOverPipeline } from './pipeline-resource';
import { otherAccountOf } from './sources/other-account';
import { Source } from './sources/source';
import { SourceStage } from './sources/source-stage';
import { WavePipelineProps } from './wave-pipeline-props';

/** What the parts of a pipeline share. */
export interface Foundation extends PipelineResource, LogProps {
  /** The `WavePipeline`. */
  readonly scope: Construct;
  readonly props: WavePipelineProps;
  readonly pipelineName: string;
  readonly selfMutation: boolean;
  readonly store: ArtifactStore;
  readonly sources: SourceStage;
  readonly trustedRoles?: TrustedRoles;
}

/** Creates the pipeline with its bucket and its sources, which are all that does not depend on the waves. */
export function createFoundation(scope: Construct, props: WavePipelineProps): Foundation {
  checkProps(scope, props);
  const pipelineName = nameOf(scope, props);
  const {
    selfMutation = true,
    logRetention = logs.RetentionDays.ONE_YEAR,
    removalPolicy = props.branch?.isMain === false ? RemovalPolicy.DESTROY : RemovalPolicy.RETAIN,
  } = props;
  const ownBucket = props.codePipeline?.artifactBucket ?? props.artifactBucket;
  const store = new ArtifactStore(scope, {
    pipelineName,
    bucket: ownBucket,
    expiry: props.artifactExpiry,
    encryptionKey: ownBucket === undefined ? keyFor(scope, props, removalPolicy) : undefined,
    removalPolicy,
  });
  if (ownBucket !== undefined) {
    warnOfExpiringRecords(scope, ownBucket, pipelineName);
  }
  const resource = props.codePipeline
    ? takeOverPipeline(scope, props, pipelineName, props.codePipeline)
    : createPipeline(scope, props, pipelineName, store.bucket);
  const sources = new SourceStage({ ...resource, hasOwnBucket: ownBucket !== undefined }, props.source);
  sourcesOf(props).forEach((source) => sources.actionOf(source));
  if (props.version?._planned.from === 'git-tag' && !sources.primary.isClone) {
    throw new Error(
      'ReleaseVersion.fromGitTag() needs the tags, which a zipped source lacks; ' +
        'use a connection or CodeCommit source with codeBuildCloneOutput, or ReleaseVersion.fromCommand()',
    );
  }
  const logProps = { logRetention, logEncryptionKey: props.logEncryptionKey, removalPolicy };
  const trustedRoles = trustedRolesOf(props);
  return { scope, props, pipelineName, selfMutation, ...resource, store, sources, ...logProps, trustedRoles };
}

/** The sources that are known before any step is. */
function sourcesOf({ source, synth = {} }: WavePipelineProps): Source[] {
  const additional = Object.values({ ...synth.additionalInputs, ...synth.inputsFromSteps });
  const inputs: unknown[] = [source, synth.input, ...additional];
  return inputs.filter((input) => input instanceof Source);
}

function keyFor(scope: Construct, props: WavePipelineProps, removalPolicy: RemovalPolicy): kms.Key | undefined {
  const isElsewhere = (source: Source) => otherAccountOf(source._kind, Stack.of(scope)) !== undefined;
  if (!(props.crossAccountKeys ?? sourcesOf(props).some(isElsewhere))) {
    return undefined;
  }
  const description = `Encrypts the artifacts of ${scope.node.path}`;
  return new kms.Key(scope, 'Key', { description, enableKeyRotation: true, removalPolicy });
}

function checkProps(scope: Construct, props: WavePipelineProps): void {
  const { source, codePipeline, selfMutation, selfMutationApproval } = props;
  if (!(source instanceof Source)) {
    throw new Error(
      `the source of '${scope.node.path}' is not a Source; ` +
        `use Source.connection(), .gitHub(), .codeCommit(), .s3() or .ecr()`,
    );
  }
  // CDK Pipelines takes a step here, and its steps are not instances of this library's.
  if ('addStepDependency' in (props.synth ?? {})) {
    throw new Error(
      `the synth of '${scope.node.path}' is a step; pass the step's props instead, as in ` +
        "synth: { commands: ['npm ci', 'npx cdk synth'] }, and give the repository as 'source'",
    );
  }
  if (codePipeline !== undefined) {
    checkOwnPipeline(scope, props, codePipeline);
  }
  const executionMode: string | undefined =
    props.executionMode ?? (codePipeline && resourceOf(codePipeline).executionMode);
  if (Stack.of(scope).nested) {
    throw new Error(
      `'${scope.node.path}' is in a NestedStack, which cannot be deployed by itself; create it in a top-level stack`,
    );
  }
  if (executionMode === 'PARALLEL') {
    throw new Error(
      'executionMode PARALLEL would let two releases deploy one stack at once, and cannot roll back; ' +
        'use QUEUED or SUPERSEDED',
    );
  }
  if (selfMutation === false && selfMutationApproval !== undefined) {
    throw new Error('selfMutationApproval has nothing to guard while selfMutation is false; remove one of the two');
  }
}

function nameOf(scope: Construct, { pipelineName: given, codePipeline, branch }: WavePipelineProps): string {
  // A name that is generated only if needed resolves to nothing.
  const existing: unknown = codePipeline && Stack.of(scope).resolve(resourceOf(codePipeline).name);
  if (existing !== undefined && (typeof existing !== 'string' || (given ?? existing) !== existing)) {
    throw new Error(
      `the codePipeline of '${scope.node.path}' is named ${JSON.stringify(existing)}; ` +
        `give it a fixed pipelineName, and the WavePipeline no other`,
    );
  }
  const prefix = branch?.prefix ?? '';
  const pipelineName = existing?.startsWith(prefix) ? existing.slice(prefix.length) : (existing ?? given);
  if (pipelineName === undefined) {
    return Names.uniqueResourceName(scope, {
      maxLength: Limit.nameLength,
      separator: '-',
      allowedSpecialCharacters: '-',
    });
  }
  const name = prefix + nameOrStandIn(pipelineName);
  if (Token.isUnresolved(name) || !/^[\w.@-]+$/.test(name) || name.length > Limit.nameLength || name === RECORDS_ROOT) {
    throw new Error(
      `the pipelineName '${name}' cannot be used; ` +
        `give a fixed name of up to ${Limit.nameLength} letters, digits and '.@_-', other than '${RECORDS_ROOT}'`,
    );
  }
  return name;
}
