import { AspectPriority, Aspects, CfnOutput, CfnParameter, Environment, Stack, Stage, Token } from 'aws-cdk-lib';
import { IConstruct } from 'constructs';
import { isVersionConstraint } from '../plan/versions';
import { checkEnv, concreteEnv } from './arguments/environments';
import { checkActionName, checkId } from './arguments/ids';
import { isPendingLookup, nameOrStandIn } from './arguments/lookups';
import { ExternalValue } from './external-value';
import { LateValue } from './late-value';
import { checkQuota, QuotaRequirement } from './quota';
import { checkStackSteps, StackSteps } from './stack-steps';
import { Step, StepOptions } from './step';
import { StackStepLists, StepLists } from './step-list';
import { isDeployableStack, isTemplateOnly, stageInsideStack } from './template-only';
import type { Wave } from './wave';

/** The stage to which a stack or a `cdk.Stage` was added. */
const owners = new WeakMap<IConstruct, WaveStage>();

/** The stage, of any rollout, that deploys a construct. */
export function holderOf(construct: IConstruct): WaveStage | undefined {
  const path = pathFromMember(construct);
  return stageInsideStack(path) === undefined ? owners.get(path[0]) : undefined;
}

/** The `cdk.Stage` that keeps a construct out of the stage that deploys the stack around it. */
export function innerStageOf(construct: IConstruct): Stage | undefined {
  return stageInsideStack(pathFromMember(construct));
}

/** From the nearest stack or `cdk.Stage` that was added to a stage, down to the construct. Empty if there is none. */
function pathFromMember({ node: { scopes } }: IConstruct): IConstruct[] {
  const member = scopes.findLastIndex((scope) => owners.has(scope));
  return member < 0 ? [] : scopes.slice(member);
}

/** Where a stage deploys, and which releases reach it. */
export interface WaveStageOptions extends StepOptions {
  /**
   * The account and region of the stage's `WaveStack`s.
   *
   * @default - the pipeline's, field by field
   */
  readonly env?: Environment;

  /**
   * Put before the id of each `WaveStack` to make its name, as it is: `'Dev-'` and `'Api'` give `Dev-Api`. Stages that
   * share an account and region need different ones. Changing it later deploys new stacks and orphans the old.
   *
   * @default - none
   */
  readonly stackNamePrefix?: string;

  /**
   * The versions that reach this stage, as an npm range: `>=1.2 <2`, `~1.4`, `= 1.4.1`. Any other release passes it
   * over, steps included. A pre-release meets only a range that names a pre-release of the same version.
   *
   * @default - every release, with a version or without
   */
  readonly versionConstraint?: string;

  /**
   * A stage for one test: it is deployed, tested by its own post steps, and deleted. It is also deleted when the
   * release fails or is stopped. Nothing outside the stage may use its stacks. It adds one action to the wave.
   *
   * @default false
   */
  readonly ephemeral?: boolean;

  /**
   * Stack tags for each stack of the stage. A tag of the same name wins, if the stack has one of its own or from
   * `Tags.of()`.
   *
   * @default - none
   */
  readonly tags?: Record<string, string>;

  /**
   * Values for the code that fills the stage to read from `parameters`. They set no `CfnParameter`: pass one to
   * `bindParameter()` for that.
   *
   * @default - none
   */
  readonly parameters?: Record<string, string>;

  /**
   * Asset publishing roles for the pipeline to assume that it cannot find by itself. Synthesis names any that are
   * missing.
   *
   * @default - none
   */
  readonly publishingRoleArns?: string[];

  /**
   * Steps between the stage's stacks, as with `addStackSteps()`.
   *
   * @default - none, and the stage deploys in one action
   */
  readonly stackSteps?: StackSteps[];
}

/** The settings of a stage that is made from a `cdk.Stage`. */
export interface CdkStageOptions extends WaveStageOptions {
  /**
   * The stage's id, which changes no stack.
   *
   * @default - the `stageName` of the `cdk.Stage`, with a hyphen for whatever an id cannot hold
   */
  readonly id?: string;
}

/** Stacks that deploy in one action, unless steps stand between them. The stages of a wave deploy in parallel. */
export class WaveStage {
  /** @internal */
  public static _create(wave: Wave, stageName: string, options: WaveStageOptions): WaveStage {
    return new WaveStage(wave, stageName, options);
  }

  /** `Wave_Stage`: the name of its action, and the start of its `WaveStack`s' ids. */
  public readonly id: string;
  /** The environment of its `WaveStack`s. A field that is not set is that of the deploying credentials. */
  public readonly env: Environment;
  /** What stands before a `WaveStack`'s id in its name, the branch's prefix included. */
  public readonly stackNamePrefix: string;
  /** The `parameters` that the stage was given, for example by a deployment map. */
  public readonly parameters: Record<string, string>;

  /** @internal */
  public readonly _options: WaveStageOptions;
  /** @internal */
  public readonly _steps: StepLists;
  /**
   * In the order that they run, once the app is complete.
   *
   * @internal
   */
  public readonly _stackSteps: StackStepLists[] = [];
  /** @internal */
  public readonly _boundParameters = new Map<CfnParameter, string | CfnOutput | ExternalValue>();
  /** @internal */
  public readonly _quotas: QuotaRequirement[] = [];
  private readonly members: IConstruct[] = [];

  /** @param stageName the id that was given to `addStage` */
  private constructor(
    public readonly wave: Wave,
    public readonly stageName: string,
    options: WaveStageOptions,
  ) {
    checkId('stage', stageName);
    this.id = `${wave.id}_${stageName}`;
    checkActionName(this.id);
    checkEnv(`stage '${this.id}'`, options.env);
    const { versionConstraint } = options;
    const stackNamePrefix = nameOrStandIn(options.stackNamePrefix ?? '');
    if (!/^([A-Za-z][A-Za-z0-9-]*)?$/.test(stackNamePrefix)) {
      throw new Error(
        `stage '${this.id}' has the stackNamePrefix '${stackNamePrefix}'; ` +
          'a stack name starts with a letter and holds letters, digits and hyphens',
      );
    }
    if (
      versionConstraint !== undefined &&
      !isPendingLookup(versionConstraint) &&
      !isVersionConstraint(versionConstraint)
    ) {
      throw new Error(
        `stage '${this.id}' has the versionConstraint '${versionConstraint}'; ` +
          "give a range such as '>=1.2 <2', '~1.4' or '= 1.4.1'",
      );
    }
    this.env = concreteEnv(options.env, wave.rollout.defaultEnv);
    this.stackNamePrefix = wave.rollout._branchPrefix + stackNamePrefix;
    this.parameters = { ...options.parameters };
    this._options = options;
    this._steps = new StepLists(this.id, options);
    this.addStackSteps(...[options.stackSteps ?? []].flat());
  }

  /**
   * The stacks that were added, and those inside them or inside an added `cdk.Stage`. A stack that is only a template
   * is left out, and so is a `cdk.Stage` inside a stack, unless it was added too.
   */
  public get stacks(): Stack[] {
    const found = new Set<Stack>();
    const visit = (construct: IConstruct) => {
      if (isDeployableStack(construct) && holderOf(construct) === this) {
        found.add(construct);
      }
      construct.node.children.filter((child) => !owners.has(child)).forEach(visit);
    };
    this.members.forEach(visit);
    return [...found];
  }

  /** Adds any stack. Its id, name, environment and template stay as they are. */
  public addStack(stack: Stack): void {
    if (stack.nested) {
      throw new Error(
        `'${stack.node.path}' is a NestedStack, which deploys with its parent; add the parent to stage '${this.id}'`,
      );
    }
    if (isTemplateOnly(stack)) {
      throw new Error(
        `'${stack.node.path}' is only a template, which its parent uploads; add the parent to stage '${this.id}'`,
      );
    }
    this.claim(stack, [stack, ...stack.node.scopes.filter((scope) => Stage.isStage(scope))]);
  }

  /**
   * Adds every stack of a `cdk.Stage`, as CDK Pipelines' `addStage` does. Their names and templates stay as they are.
   */
  public addCdkStage(stage: Stage): void {
    this.claim(stage, [...stage.node.scopes.filter((scope) => Stage.isStage(scope)), ...stage.node.findAll()]);
  }

  /** Adds steps that run before the stage deploys. */
  public addPre(...steps: Step[]): void {
    this._steps.add('pre', steps);
  }

  /** Adds steps that run after the stage has deployed. */
  public addPost(...steps: Step[]): void {
    this._steps.add('post', steps);
  }

  /**
   * Adds steps that run before or after one of the stage's stacks. The stage then deploys in parts, with one more
   * action for each `pre` or `post` list. Stacks with steps deploy one after another.
   */
  public addStackSteps(...stackSteps: StackSteps[]): void {
    for (const steps of stackSteps) {
      checkStackSteps(this.id, steps);
      let lists = this._stackSteps.find(({ stack }) => stack === steps.stack);
      if (lists === undefined) {
        lists = new StackStepLists(this.id, steps.stack, () => [this._steps, ...this._stackSteps]);
        this._stackSteps.push(lists);
      }
      lists.add('pre', steps.pre ?? []);
      lists.add('post', steps.post ?? []);
    }
  }

  /**
   * Gives a fixed value to a parameter of one of this stage's stacks. The value is stored in the plan. It may also be
   * an entry of `parameters` that a parameter file writes with `resolve:`, `import:` or `upload:`.
   */
  public bindParameter(parameter: CfnParameter, value: string): void {
    checkNotSecret(parameter);
    const subject = `the value for parameter '${parameter.node.path}'`;
    const late = typeof value === 'string' ? LateValue.in(value) : undefined;
    if (late === undefined && Token.isUnresolved(value)) {
      throw new Error(`${subject} is a token; put it in a CfnOutput and use bindParameterToOutput()`);
    }
    if (value === undefined) {
      const keys = Object.keys(this.parameters).join(', ') || 'none';
      throw new Error(`${subject} is undefined; give a text, or leave it unbound (the stage's parameters: ${keys})`);
    }
    this.bind(parameter, late?.make(parameter, this) ?? value);
  }

  /** Feeds an output of an earlier wave, in any account or region, into a parameter of one of this stage's stacks. */
  public bindParameterToOutput(parameter: CfnParameter, output: CfnOutput): void {
    this.bind(parameter, output);
  }

  /** Feeds a value from outside the app into a parameter of one of this stage's stacks. Each release reads it once. */
  public bindParameterToValue(parameter: CfnParameter, value: ExternalValue): void {
    checkNotSecret(parameter);
    if (!(value instanceof ExternalValue)) {
      throw new Error(
        `the value for parameter '${parameter.node.path}' is no ExternalValue; ` +
          'make one with ExternalValue.fromParameterStore() or fromStackOutput(), or use bindParameter()',
      );
    }
    this.bind(parameter, value);
  }

  /** Says what the stage needs of a service quota. `cdk-waves doctor` checks it; no release does. */
  public requireQuota(quota: QuotaRequirement): void {
    checkQuota(this.id, quota);
    const { serviceCode, quotaCode, atLeast, region } = quota;
    this._quotas.push({ serviceCode, quotaCode, atLeast, region });
  }

  /**
   * Takes a stack that the CDK has made for one of its own, while the app is being synthesized.
   *
   * @internal
   */
  public _adopt(stack: Stack): void {
    owners.set(stack, this);
    this.members.push(stack);
    this.tag(stack);
  }

  private bind(parameter: CfnParameter, source: string | CfnOutput | ExternalValue): void {
    if (this._boundParameters.has(parameter)) {
      throw new Error(`parameter '${parameter.node.path}' is bound twice; keep one value`);
    }
    this._boundParameters.set(parameter, source);
  }

  /** `overlapping` are the constructs whose stacks would be in two stages if another stage had them. */
  private claim(member: IConstruct, overlapping: readonly IConstruct[]): void {
    if (member.node.root !== this.wave.rollout.node.root) {
      throw new Error(
        `'${member.node.path}' belongs to another App than stage '${this.id}'; create both in the same one`,
      );
    }
    for (const construct of overlapping) {
      const owner = owners.get(construct);
      if (owner !== undefined && owner !== this) {
        const inner = construct.node.scopes.length > member.node.scopes.length ? construct : member;
        throw new Error(
          `'${inner.node.path}' is in both stage '${owner.id}' and stage '${this.id}'; ` +
            'a stack deploys once, so create one for each stage',
        );
      }
    }
    owners.set(member, this);
    this.members.push(member);
    if (Object.keys(this._options.tags ?? {}).length > 0) {
      Aspects.of(member).add({ visit: (node) => this.tag(node) }, { priority: AspectPriority.MUTATING });
    }
  }

  private tag(construct: IConstruct): void {
    if (isDeployableStack(construct) && holderOf(construct) === this) {
      const own = construct.tags.tagValues();
      const missing = Object.entries(this._options.tags ?? {}).filter(([key]) => !(key in own));
      missing.forEach(([key, value]) => construct.tags.setTag(key, value));
    }
  }
}

function checkNotSecret(parameter: CfnParameter): void {
  if (parameter.noEcho) {
    throw new Error(
      `parameter '${parameter.node.path}' is secret (noEcho), and its value would be stored in the plan; ` +
        'use a dynamic reference such as SecretValue.secretsManager() in the stack',
    );
  }
}
