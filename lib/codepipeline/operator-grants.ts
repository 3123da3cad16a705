import { ArnFormat, aws_codebuild as codebuild, aws_iam as iam, Stack, Token } from 'aws-cdk-lib';
import { Wave } from '../model/wave';
import { JournalWriter } from '../plan/journal';
import { ActionName, CommandEvent, gateStageName, PipelineStage } from '../plan/names';
import { FACT_STATEMENTS, OperatorStatement } from '../plan/operator-policy';
import { APPEND_ONLY } from './artifact-store';
import { inChunks, substituted } from './builds/roles/assume-role-grants';
import { Foundation } from './foundation';
import { pipelineArn } from './functions/pipeline-function';

/** CloudFormation names a project after no more of its logical id than this, at the least. */
const NAME_FROM_LOGICAL_ID = 20;

/** What is known only once the app is complete. */
export interface Rendered {
  readonly waves: readonly Wave[];
  /** The bootstrap roles of a wave's stacks: those that read, or those that deploy and upload. */
  rolesOf(wave: Wave, purpose: 'read' | 'deploy'): (string | undefined)[];
}

/** What each principal has been given, by the statement's id. IAM refuses a policy with one id twice. */
const given = new WeakMap<iam.IPrincipal, Map<string, { readonly content: string; readonly grant: iam.Grant }>>();

/** The groups of rights that people need for `cdk-waves`. Each brings the groups that its commands rest on. */
export class OperatorGrants {
  private readonly waiting: ((rendered: Rendered) => void)[] = [];
  private rendered?: Rendered;

  constructor(private readonly foundation: Foundation) {}

  public complete(rendered: Rendered): void {
    this.rendered = rendered;
    this.waiting.splice(0).forEach((task) => task(rendered));
  }

  public look(grantee: iam.IGrantable): iam.Grant {
    const { store } = this.foundation;
    const { bucket, keys } = store;
    this.checkAccount(grantee);
    const reads = ['GetPipeline', 'GetPipelineState', 'ListPipelineExecutions', 'ListActionExecutions'];
    const readable = [bucket.bucketArn, ...this.objects([`${keys.root}*`, store.keysOf(store.bundle)])];
    const grant = all(
      allow(grantee, 'LookAtThePipeline', onCodePipeline(reads), [this.arn()]),
      allow(grantee, 'LookAtRecordsAndBundles', ['s3:ListBucket', 's3:GetObject'], readable),
      bucket.encryptionKey?.grant(grantee, 'kms:Decrypt'),
    );
    this.later(() => allow(grantee, 'LookAtBuilds', ['codebuild:BatchGetBuilds', 'logs:GetLogEvents'], this.builds()));
    return grant;
  }

  public readStacks(grantee: iam.IGrantable, waves?: readonly Wave[]): iam.Grant {
    const grant = this.look(grantee);
    this.later((rendered) => assume(grantee, 'ReadStacks', rendered, waves, 'read'));
    return grant;
  }

  /** @param wave absent for the gate of the pipeline's own update */
  public approve(grantee: iam.IGrantable, wave?: Wave): iam.Grant {
    const gates = wave
      ? [this.arn(wave.id, '*'), this.arn(gateStageName(wave.id), ActionName.approve)]
      : [this.arn(PipelineStage.update, ActionName.approve)];
    return all(this.look(grantee), allow(grantee, 'ApproveGates', onCodePipeline(['PutApprovalResult']), gates));
  }

  public hold(grantee: iam.IGrantable): iam.Grant {
    const { keys } = this.foundation.store;
    const actions = ['StopPipelineExecution', 'RetryStageExecution', 'DisableStageTransition', 'EnableStageTransition'];
    const records = this.objects([`${keys.freezes}*`, `${keys.locks}*`]);
    return all(
      this.look(grantee),
      allow(grantee, 'HoldReleases', onCodePipeline(actions), [this.arn(), this.arn('*')]),
      allow(grantee, 'HoldFreezes', ['s3:PutObject', 's3:DeleteObject'], records),
      this.journal(grantee, 'HoldJournal'),
      this.announce(grantee, 'HoldAnnouncements'),
    );
  }

  public start(grantee: iam.IGrantable): iam.Grant {
    return all(
      this.look(grantee),
      allow(grantee, 'StartReleases', onCodePipeline(['StartPipelineExecution']), [this.arn()]),
      this.journal(grantee, 'StartJournal'),
      this.announce(grantee, 'StartAnnouncements'),
    );
  }

  public expedite(grantee: iam.IGrantable): iam.Grant {
    const { keys } = this.foundation.store;
    return all(
      this.look(grantee),
      allow(grantee, 'ExpediteConditions', onCodePipeline(['OverrideStageCondition']), [this.arn(), this.arn('*')]),
      allow(grantee, 'ExpediteBuilds', ['s3:PutObject'], this.objects([`${keys.runs}expedites/*`])),
      this.journal(grantee, 'ExpediteJournal'),
      this.announce(grantee, 'ExpediteAnnouncements'),
    );
  }

  public deploy(grantee: iam.IGrantable, waves?: readonly Wave[]): iam.Grant {
    const { keys } = this.foundation.store;
    // Without a list, this covers the waves that are gone too, whose orphans are still on record.
    const ids = waves?.map(({ id }) => id) ?? ['*'];
    const records = ids.flatMap((id) => [keys.stage(`${id}_*`), `${keys.history(`${id}_*`)}*`]);
    const bundles = ids.map((id) => `${keys.bundles(id)}*`);
    const grant = all(
      this.hold(grantee),
      this.readStacks(grantee, waves),
      allow(grantee, 'DeployRecords', ['s3:PutObject'], this.objects(records)),
      allow(grantee, 'DeployBundles', ['s3:PutObject', 's3:DeleteObject'], this.objects(bundles)),
    );
    this.later((rendered) => {
      // By name, since a wildcard in the place of the wave would match the other writers' keys too.
      const ofStages = (waves ?? rendered.waves).map(({ id }) => `${keys.journal(`${id}_*`)}*`);
      this.journal(grantee, 'DeployJournal', ofStages);
      assume(grantee, 'DeployStacks', rendered, waves, 'deploy');
    });
    return grant;
  }

  private journal(grantee: iam.IGrantable, sid: OperatorStatement, more: readonly string[] = []): iam.Grant {
    const { keys, bucket } = this.foundation.store;
    const kinds = Object.entries(FACT_STATEMENTS).flatMap(([kind, statement]) => (statement === sid ? kind : []));
    const facts = kinds.map((kind) => `${keys.journal(JournalWriter.operators)}*.${kind}.json`);
    return all(
      allow(grantee, sid, ['s3:PutObject'], this.objects([...facts, ...more]), APPEND_ONLY),
      bucket.encryptionKey?.grant(grantee, 'kms:GenerateDataKey'),
    );
  }

  private announce(grantee: iam.IGrantable, sid: OperatorStatement): iam.Grant {
    const bus = this.stack.formatArn({ service: 'events', resource: 'event-bus/default' });
    return allow(grantee, sid, ['events:PutEvents'], [bus], { StringEquals: { 'events:source': CommandEvent.source } });
  }

  /** By the start of their names. A role in another stack would need an export of each, and hold on to it. */
  private builds(): string[] {
    const { stack } = this;
    const { node } = this.foundation.scope;
    const path = node.scopes.slice(stack.node.scopes.length).map((scope) => scope.node.id);
    const humanPart = path.filter((id, index) => id !== 'Default' && !path[index - 1]?.endsWith(id)).join('');
    const start = humanPart.replace(/[^A-Za-z0-9]/g, '').slice(0, NAME_FROM_LOGICAL_ID);
    const named = node.findAll().flatMap((each) => (each instanceof codebuild.CfnProject ? (each.name ?? []) : []));
    const fixed = named.map((name) => stack.resolve(name) as unknown).filter((name) => typeof name === 'string');
    return [
      ...[`${start}*`, ...fixed].map((name) => stack.formatArn({ service: 'codebuild', resource: `project/${name}` })),
      stack.formatArn({
        service: 'logs',
        resource: 'log-group',
        resourceName: `${stack.stackName}-${start}*`,
        arnFormat: ArnFormat.COLON_RESOURCE_NAME,
      }),
    ];
  }

  private checkAccount({ grantPrincipal: { principalAccount } }: iam.IGrantable): void {
    const { account } = this.stack;
    const areKnown = principalAccount !== undefined && ![principalAccount, account].some(Token.isUnresolved);
    if (areKnown && principalAccount !== account) {
      throw new Error(
        `'${this.foundation.scope.node.path}' is in account ${account}, where CodePipeline takes no call ` +
          `from account ${principalAccount}; grant a role of the pipeline's account, and let people assume that`,
      );
    }
  }

  private later(task: (rendered: Rendered) => void): void {
    this.waiting.push(task);
    if (this.rendered !== undefined) {
      this.complete(this.rendered);
    }
  }

  private get stack(): Stack {
    return Stack.of(this.foundation.scope);
  }

  private arn(...below: string[]): string {
    return pipelineArn(this.foundation.scope, this.foundation.pipelineName, ...below);
  }

  private objects(keys: readonly string[]): string[] {
    return keys.map((key) => this.foundation.store.bucket.arnForObjects(key));
  }
}

/** In statements that each fit a policy, so that the CDK can spread a large fleet over several. */
function assume(
  grantee: iam.IGrantable,
  sid: OperatorStatement,
  rendered: Rendered,
  waves: readonly Wave[] | undefined,
  purpose: 'read' | 'deploy',
): void {
  const arns = (waves ?? rendered.waves).flatMap((wave) => rendered.rolesOf(wave, purpose));
  for (const chunk of inChunks([...new Set(arns.filter((arn) => arn !== undefined))])) {
    allow(grantee, sid, ['sts:AssumeRole', 'sts:TagSession'], chunk.map(substituted));
  }
}

function allow(
  grantee: iam.IGrantable,
  name: OperatorStatement,
  actions: string[],
  resourceArns: string[],
  conditions?: Record<string, Record<string, unknown>>,
): iam.Grant {
  const statements = given.get(grantee.grantPrincipal) ?? new Map<string, { content: string; grant: iam.Grant }>();
  given.set(grantee.grantPrincipal, statements);
  const content = JSON.stringify([actions, resourceArns]);
  for (let number = 1; ; number++) {
    const sid = number === 1 ? name : `${name}${number}`;
    const earlier = statements.get(sid);
    if (earlier === undefined) {
      const grant = iam.Grant.addToPrincipal({ grantee, actions, resourceArns, conditions });
      grant.principalStatements.forEach((statement) => (statement.sid = sid));
      statements.set(sid, { content, grant });
      return grant;
    }
    if (earlier.content === content) {
      return earlier.grant;
    }
  }
}

function all(first: iam.Grant, ...others: (iam.Grant | undefined)[]): iam.Grant {
  return others.reduce<iam.Grant>((sum, grant) => (grant ? sum.combine(grant) : sum), first);
}

function onCodePipeline(actions: readonly string[]): string[] {
  return actions.map((action) => `codepipeline:${action}`);
}
