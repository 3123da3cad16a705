// Reads the course of a release from the template, as bench/app makes it.

/** What an action spends its time on. */
export type Work = Build | 'source' | 'find' | 'function' | 'approval' | 'change-set' | 'stack';

/** `diff` is our gate's build, and `check` that of CDK Pipelines. */
const BUILDS = ['synth', 'update', 'assets', 'image', 'diff', 'check', 'stage', 'test'] as const;
type Build = (typeof BUILDS)[number];

/** The actions that run side by side. */
export type Step = readonly Work[];

export interface Stage {
  readonly name: string;
  /** Whether an entry condition lets CodePipeline skip it. */
  readonly skippable: boolean;
  /** Each waits for the one before. */
  readonly steps: readonly Step[];
}

export interface Template {
  readonly Resources: Record<string, { readonly Type: string; readonly Properties: unknown }>;
}

interface TemplateAction {
  readonly Name: string;
  readonly RunOrder: number;
  readonly ActionTypeId: { readonly Category: string; readonly Provider: string };
  readonly Configuration: { readonly ActionMode?: string };
}

interface TemplateStage {
  readonly Name: string;
  readonly Actions: readonly TemplateAction[];
  readonly BeforeEntry?: { readonly Conditions: readonly { readonly Result: string }[] };
}

/** By `Stage/Action`. Any other build deploys a stage. */
const BUILD_NAMES: readonly (readonly [RegExp, Build])[] = [
  [/^(Synth|Build)\//, 'synth'],
  [/^UpdatePipeline\//, 'update'],
  [/^PublishImages\/|^Assets\/Docker/, 'image'],
  [/^Assets\//, 'assets'],
  [/\/Diff$/, 'diff'],
  [/\.Check$/, 'check'],
  [/Smoke$/, 'test'],
];

export function courseOf({ Resources }: Template): Stage[] {
  const pipeline = Object.values(Resources).find(({ Type }) => Type === 'AWS::CodePipeline::Pipeline');
  const { Stages } = pipeline?.Properties as { Stages: TemplateStage[] };
  return Stages.map(stageOf);
}

export function isBuild(work: Work): boolean {
  return BUILDS.some((build) => build === work);
}

export function isWave({ name }: Stage): boolean {
  return /^Wave\d+$/.test(name);
}

function stageOf({ Name, Actions, BeforeEntry }: TemplateStage): Stage {
  const runOrders = [...new Set(Actions.map(({ RunOrder }) => RunOrder))].sort((a, b) => a - b);
  const steps = runOrders.map((order) => {
    const actions = Actions.filter(({ RunOrder }) => RunOrder === order);
    return actions.map((action) => workOf(Name, action));
  });
  const skippable = BeforeEntry?.Conditions.some(({ Result }) => Result === 'SKIP') ?? false;
  return { name: Name, skippable, steps };
}

function workOf(stage: string, { Name, ActionTypeId, Configuration }: TemplateAction): Work {
  if (ActionTypeId.Category === 'Source') {
    return 'source';
  }
  switch (ActionTypeId.Provider) {
    case 'CloudFormation':
      return Configuration.ActionMode === 'CHANGE_SET_REPLACE' ? 'change-set' : 'stack';
    case 'Lambda':
      return Name === 'FindChanges' ? 'find' : 'function';
    case 'Manual':
      return 'approval';
    case 'CodeBuild':
      return BUILD_NAMES.find(([pattern]) => pattern.test(`${stage}/${Name}`))?.[1] ?? 'stage';
    default:
      throw new Error(`the stage ${stage} has an action of ${ActionTypeId.Provider}, which the model does not know`);
  }
}
