import { aws_codepipeline as codepipeline, aws_iam as iam, Stack } from 'aws-cdk-lib';
import { checkVariableNames } from '../../model/arguments/variables';
import { setNamespace } from '../../model/steps/pipeline-variable';
import { BuildVariable, PipelineStage } from '../../plan/names';
import { PlannedDigest } from '../../plan/plan';
import { bindWithSharedRule } from './forwarding';
import { otherAccountOf, OtherAccountSource, SourceHost } from './other-account';
import { Source } from './source';
import { SourceKind } from './source-kind';
import { warnOfMissedPushes } from './source-warnings';

/** A source, as an action of the pipeline. */
export class SourceAction {
  public readonly artifact: codepipeline.Artifact;
  /** The pipeline variable that identifies what was fetched. */
  public readonly revision: string;
  public readonly kind: SourceKind;
  private readonly action: codepipeline.IAction;
  private hasTrigger = false;

  constructor(
    source: Source,
    actionName: string,
    private readonly host: SourceHost,
  ) {
    const { pipeline, actionRole } = host;
    const variablesNamespace = `${actionName}Variables`;
    this.kind = source._kind;
    this.artifact = new codepipeline.Artifact(actionName);
    this.revision = `#{${variablesNamespace}.${this.kind.revisionKey}}`;
    const role = this.roleInOtherAccount(actionName) ?? this.kind.hosted?.role ?? actionRole;
    const place = { actionName, variablesNamespace, output: this.artifact };
    this.action = this.kind.action(this.kind.isThirdParty ? place : { ...place, role }, pipeline);
    const bind = () => pipeline.stage(PipelineStage.source).addAction(this.action);
    if (this.kind.hosted !== undefined && otherAccountOf(this.kind, Stack.of(pipeline)) !== undefined) {
      bindWithSharedRule(this.kind.hosted.resource, Stack.of(pipeline), bind);
    } else {
      bind();
    }
    setNamespace(source, Stack.of(pipeline), variablesNamespace);
  }

  public get isClone(): boolean {
    return this.kind.clone !== undefined;
  }

  public get variables(): Record<string, string> {
    const name = this.kind.revisionVariable;
    return name === undefined ? {} : { [name]: this.revision };
  }

  public addTrigger(): void {
    const pushFilter = this.kind.pushFilters ?? this.kind.defaultPushFilters;
    if (pushFilter !== undefined && !this.hasTrigger) {
      this.hasTrigger = true;
      this.host.pipeline.addTrigger({
        providerType: codepipeline.ProviderType.CODE_STAR_SOURCE_CONNECTION,
        gitConfiguration: { sourceAction: this.action, pushFilter },
      });
    }
  }

  public grantClone(role: iam.IRole): void {
    if (this.kind.clone !== undefined) {
      role.addToPrincipalPolicy(new iam.PolicyStatement(this.kind.clone));
    }
  }

  private roleInOtherAccount(actionName: string): iam.IRole | undefined {
    const { hosted } = this.kind;
    const account = otherAccountOf(this.kind, Stack.of(this.host.pipeline));
    if (hosted === undefined || account === undefined) {
      return undefined;
    }
    if (this.isClone) {
      throw new Error(
        `the repository '${hosted.resource.node.path}' is in account ${account}, from which CodeBuild cannot clone; ` +
          'remove codeBuildCloneOutput',
      );
    }
    return new OtherAccountSource(this.host, actionName, account, hosted).role;
  }
}

/** The pipeline's Source stage. */
export class SourceStage {
  public readonly primary: SourceAction;
  private readonly actions = new Map<Source, SourceAction>();

  constructor(
    private readonly host: SourceHost,
    source: Source,
  ) {
    host.pipeline.addStage({ stageName: PipelineStage.source });
    this.primary = this.actionOf(source);
  }

  public get all(): SourceAction[] {
    return [...this.actions.values()];
  }

  /** What Synth learns of its inputs. Only ids and digests: CodePipeline would not escape a commit message. */
  public get variables(): Record<string, string> {
    const digests = this.all.flatMap(({ variables }) => Object.entries(variables));
    return { [BuildVariable.revision]: this.primary.revision, ...Object.fromEntries(digests) };
  }

  /** Tells the commands which digests a checkout lacks. */
  public get plannedDigests(): PlannedDigest[] | undefined {
    const digests = this.all.flatMap(({ artifact: { artifactName: source = '' }, variables }) =>
      Object.keys(variables).map((variable) => ({ source, variable, digest: process.env[variable] || undefined })),
    );
    return digests.length > 0 ? digests : undefined;
  }

  /** The action of a source, which is added when it is first asked for. */
  public actionOf(source: Source): SourceAction {
    return this.actions.get(source) ?? this.add(source);
  }

  private add(source: Source): SourceAction {
    const earlier = this.all.map(({ kind }) => kind);
    const name = earlier.length === 0 ? PipelineStage.source : `Input${earlier.length}`;
    const action = new SourceAction(source, name, this.host);
    this.actions.set(source, action);
    warnOfMissedPushes(this.host.pipeline, action.kind, earlier);
    checkVariableNames("the sources' digestVariable", ...this.all.map(({ variables }) => variables));
    // One trigger turns the default change detection off, so the other connections then need theirs.
    if (this.all.some(({ kind }) => kind.pushFilters !== undefined)) {
      this.all.forEach((each) => each.addTrigger());
    }
    return action;
  }
}
