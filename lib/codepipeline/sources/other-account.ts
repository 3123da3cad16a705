import {
  Annotations,
  aws_codepipeline as codepipeline,
  aws_events as events,
  aws_iam as iam,
  cx_api as cxapi,
  FeatureFlags,
  Names,
  PhysicalName,
  Stack,
  Token,
} from 'aws-cdk-lib';
import { Construct } from 'constructs';
import { concreteEnv } from '../../model/arguments/environments';
import { addStackDependency } from '../../model/planning/native-order';
import { allowUnnamedBucket } from '../unnamed-bucket';
import { PipelineStage } from '../../plan/names';
import { forwardEvents } from './forwarding';
import { HostedSource, SourceKind } from './source-kind';
import { sourceStack, supportStack } from './source-stacks';

const DELIVERY = ['s3:PutObject', 's3:PutObjectAcl', 's3:GetObject', 's3:GetBucketLocation', 's3:AbortMultipartUpload'];

/** The pipeline that fetches the sources. */
export interface SourceHost {
  readonly pipeline: codepipeline.Pipeline;
  /** The role of the library's actions, where that is not the pipeline's own. */
  readonly actionRole?: iam.IRole;
  /** Whether the user brought the artifact bucket. */
  readonly hasOwnBucket: boolean;
}

/** The account of a source, if that is not the one of `stack`. */
export function otherAccountOf({ hosted }: SourceKind, stack: Stack): string | undefined {
  const own = concreteEnv(stack).account;
  const accounts = [hosted?.role, hosted?.resource].map((each) => concreteEnv(each?.env).account);
  return own && accounts.find((account) => account !== undefined && account !== own);
}

/**
 * What a source in another account needs: a role there that fetches it, and a way for its events to the pipeline.
 *
 * The CDK's own support stack forwards no event. It also needs the artifact bucket's name, so adding such a source
 * would replace the bucket, and the records with it.
 *
 * With a bucket of the user's, the CDK's stack and role do work, and 0.1.0 deployed them. So they keep the CDK's ids.
 */
export class OtherAccountSource extends Construct {
  /** The action's role. What the action grants it reaches only the policies of the bucket and the key. */
  public readonly role: iam.IRole;
  private readonly stack = Stack.of(this);

  constructor(
    private readonly host: SourceHost,
    private readonly actionName: string,
    private readonly account: string,
    private readonly source: HostedSource,
  ) {
    super(host.pipeline, `${actionName}.Account`);
    if (host.pipeline.artifactBucket.encryptionKey === undefined) {
      throw new Error(
        `the source '${source.resource.node.path}' is in account ${account}, which can write only ` +
          `to an artifact bucket with a KMS key; ` +
          `set crossAccountKeys: true, or give your own bucket an encryptionKey`,
      );
    }
    const role = source.role ?? this.createRole();
    this.role = role instanceof iam.Role ? role.withoutPolicyUpdates() : role;
    if (role instanceof iam.Role) {
      this.grantFetching(role);
      addStackDependency(this.stack, Stack.of(role), 'the role of a source');
    }
    // The CDK forwards the events of a resource whose stack is in that account.
    if (source.events !== undefined && Stack.of(source.resource).account !== account) {
      this.receiveEvents(role, source.events);
    }
  }

  private createRole(): iam.Role {
    const { role, env } = this.host.pipeline;
    const account = new iam.AccountPrincipal(env.account);
    const trustsOneRole = hasFixedName(role) || this.mayNamePipelineRole();
    const id = `${Names.uniqueId(this.host.pipeline)}-${PipelineStage.source}-${this.actionName}-ActionRole`;
    return new iam.Role(this.stackThere(), id, {
      roleName: PhysicalName.GENERATE_IF_NEEDED,
      assumedBy: trustsOneRole ? account.withConditions({ ArnEquals: { 'aws:PrincipalArn': role.roleArn } }) : account,
    });
  }

  /** Trusting the library's role gives it a name, which replaces it. So the CDK's flag for that decides. */
  private mayNamePipelineRole(): boolean {
    const { role, node } = this.host.pipeline;
    const isLibraryRole = role.node.scope === node.scope && role.node.id === 'Role' && node.id === 'Pipeline';
    const flag = cxapi.PIPELINE_REDUCE_CROSS_ACCOUNT_ACTION_ROLE_TRUST_SCOPE;
    return isLibraryRole && FeatureFlags.of(this).isEnabled(flag) === true;
  }

  private stackThere(): Stack {
    const resourceStack = Stack.of(this.source.resource);
    if (resourceStack.account === this.account) {
      return resourceStack;
    }
    const support = this.host.hasOwnBucket ? supportStack(this.stack, this.account) : undefined;
    return support ?? sourceStack(this.stack, this.account);
  }

  private grantFetching(role: iam.Role): void {
    allowUnnamedBucket(role, DELIVERY, this.host.pipeline.env);
    this.source.read.forEach((statement) => role.addToPrincipalPolicy(new iam.PolicyStatement(statement)));
  }

  private receiveEvents(role: iam.IRole, eventPattern: events.EventPattern): void {
    const { account, region } = this.host.pipeline.env;
    const bus = `arn:${this.stack.partition}:events:${region}:${account}:event-bus/default`;
    const statementId = Names.uniqueResourceName(this, { maxLength: 64 });
    new events.CfnEventBusPolicy(this, 'Events', {
      statementId,
      statement: {
        Sid: statementId,
        Effect: 'Allow',
        Principal: { AWS: `arn:${this.stack.partition}:iam::${this.account}:root` },
        Action: 'events:PutEvents',
        Resource: bus,
      },
    });
    if (!(role instanceof iam.Role)) {
      Annotations.of(this).addWarningV2(
        'cdk-wave-pipeline:sourceEvents',
        `a change of '${this.source.resource.node.path}' starts the pipeline only if account ${this.account} ` +
          `forwards its events to the default event bus of ${account}; add such a rule there, ` +
          `or leave the source's role out and the pipeline adds it`,
      );
      return;
    }
    forwardEvents(this, Stack.of(role), bus, eventPattern);
  }
}

/** Another account can refer to a role only by its name. */
function hasFixedName(role: iam.IRole): boolean {
  const resource = role.node.defaultChild;
  const name = resource instanceof iam.CfnRole ? resource.roleName : role.roleName;
  return name !== undefined && !Token.isUnresolved(name);
}
