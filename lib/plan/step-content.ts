// A release's content includes its steps. Here they are in a form that stays the same when a wave is renamed.
import { Plan, PlannedStage, PlannedWave } from './plan';
import { stacksUpTo } from './sequence';
import { PlannedFiles, PlannedShell, PlannedStep } from './steps';

export interface StepContent {
  /** No two steps of a wave or of a stage have the same. */
  readonly id: string;
  readonly place: 'pre' | 'post' | `${'before' | 'after'} stack ${string}`;
  /** Absent for a step that is a CodePipeline action. */
  readonly commands?: readonly string[];
  /** Its variables, its role and its inputs, by what a report calls them. */
  readonly settings?: Readonly<Record<string, string>>;
  /** The hashes of the files that its `changesWith` names, by path. */
  readonly files?: Readonly<Record<string, string>>;
}

/** The steps that a release runs around a stage. In a record, a list that is absent is not known. */
export interface StageSteps {
  readonly ofWave?: readonly StepContent[];
  readonly ofStage?: readonly StepContent[];
}

export function stepsAround({ waves }: Pick<Plan, 'waves'>, stageId: string): Required<StageSteps> {
  const wave = waves.find(({ stages }) => stages.some(({ id }) => id === stageId));
  const stage = wave?.stages.find(({ id }) => id === stageId);
  return wave && stage ? { ofWave: contentsOf(wave), ofStage: contentsOf(wave, stage) } : { ofWave: [], ofStage: [] };
}

/** The order in which the app adds its steps, variables and files does not count. */
export function stepsText({ ofWave = [], ofStage = [] }: StageSteps): string {
  const sorted = (record: object = {}) => Object.entries(record).sort(([a], [b]) => (a < b ? -1 : 1));
  const textOf = ({ id, place, commands, settings, files }: StepContent) =>
    JSON.stringify([id, place, commands, sorted(settings), sorted(files)]);
  return [ofWave, ofStage].map((steps) => steps.map(textOf).sort().join()).join('\n');
}

export function contentsOf(wave: PlannedWave, stage?: PlannedStage): StepContent[] {
  const { pre, post } = stage ?? wave;
  const between = stage ? stackStepsOf(stage) : [];
  return [...pre.map((step) => contentOf(step, 'pre')), ...between, ...post.map((step) => contentOf(step, 'post'))];
}

/** Two stacks may each have a step `Backup`. Only the names of their actions tell those apart. */
function stackStepsOf(stage: PlannedStage): StepContent[] {
  return (stage.parts ?? []).flatMap(({ steps, stepsOf }, part) => {
    const side = stacksUpTo(stage, part).some(({ id }) => id === stepsOf) ? 'after' : 'before';
    const stackName = stage.stacks.find(({ id }) => id === stepsOf)?.stackName ?? stepsOf;
    const place = `${side} stack ${stackName}` as const;
    return steps.map((step) => ({ ...contentOf(step, place), id: step.name.replace(`${stage.id}.`, '') }));
  });
}

function contentOf({ id, shell }: PlannedStep, place: StepContent['place']): StepContent {
  return { id, place, ...(shell && shellContent(shell)) };
}

function shellContent(shell: PlannedShell): Pick<StepContent, 'commands' | 'settings' | 'files'> {
  const { commands, buildSpecCommands = [], env, envFromOutputs, providedEnv, wiring, files } = shell;
  const variables = [
    ...Object.entries(env),
    ...providedEnv.map((name) => [name, '(set by the pipeline)']),
    ...Object.entries(envFromOutputs).map(([name, { stack, output }]) => [name, `(${output} of ${inWave(stack)})`]),
    ...Object.entries(wiring?.env ?? {}).map(([name, parts]) => [
      name,
      parts.map((part) => (typeof part === 'string' ? part : `#{${part.key}}`)).join(''),
    ]),
  ];
  const settings = [
    ...variables.map(([name, value]) => [`variable ${name}`, value] as const),
    ...Object.entries(wiring?.additionalInputs ?? {}).map(([at, input]) => [`input ${at}`, originOf(input)] as const),
    ...(wiring?.input ? [['input', originOf(wiring.input)] as const] : []),
    ...(wiring?.role ? [['role', wiring.role.arn] as const] : []),
  ];
  return { commands: [...buildSpecCommands, ...commands], settings: Object.fromEntries(settings), files };
}

function originOf(files: PlannedFiles): string {
  if (files.from === 'step') {
    return `${files.directory} of ${inWave(files.step)}`;
  }
  return files.from === 'pipeline' ? files.description : `the ${files.from}`;
}

/** The id of a stack or the name of a step, without its wave. */
function inWave(name: string): string {
  return name.replace(/^[^._]+[._]/, '');
}
