// Values from outside the app. Synthesis says where each comes from. Whoever makes a release reads them, and pins them
// into the plan as fixed parameters, so that diffs, deployments and records need to know nothing of them.
import { createHash } from 'node:crypto';
import { Plan, PlannedStack, PlannedStage, ValueSource } from './plan';
import { Release } from './records';

export type { OutputSource, ParameterSource, ValueSource } from './plan';

/** The names of a release's other inputs hold no colon. */
const PARAMETER = 'ssm:';
const OUTPUT = 'output:';

/** By the names that `nameOfValue` gives. */
export type Values = Readonly<Record<string, string>>;

/** What Synth asks of the function that reads the values. */
export interface ValuesQuestion {
  readonly sources: readonly ValueSource[];
  /** By the ARN of the role that demands one. */
  readonly externalIds: Readonly<Record<string, string>>;
}

export interface ValuesAnswer {
  readonly values: Values;
  /** One for each value that is not among them. */
  readonly problems: readonly string[];
}

/** Its name among the inputs of a release. Records hold it, so it may not change. */
export function nameOfValue(source: ValueSource): string {
  if (source.kind === 'output') {
    return `${OUTPUT}${source.account}/${source.region}/${source.stackName}.${source.outputKey}`;
  }
  return PARAMETER + (source.region === undefined ? source.name : `${source.region}:${source.name}`);
}

/** Whether an input of a release is such a value. */
export function isValueName(name: string): boolean {
  return name.startsWith(PARAMETER) || name.startsWith(OUTPUT);
}

export function valuesIn({ inputs = {} }: Pick<Release, 'inputs'>): Values {
  return Object.fromEntries(Object.entries(inputs).filter(([name]) => isValueName(name)));
}

/** Each value that these stages take, once. It is optional only if every stack can do without it. */
export function valueSourcesOf(stages: readonly Pick<PlannedStage, 'stacks'>[]): ValueSource[] {
  const all = stages.flatMap(({ stacks }) => stacks).flatMap(({ values = {} }) => Object.values(values));
  const names = [...new Set(all.map(nameOfValue))].sort();
  return names.map((name) => {
    const uses = all.filter((source) => nameOfValue(source) === name);
    const starting = uses.find((source) => source.kind === 'parameter' && source.startsRelease);
    return { ...(starting ?? uses[0]), optional: uses.every(({ optional }) => optional) };
  });
}

/** A hash of what a pipeline must have the right to read. Nothing where that is nothing. */
export function digestOfSources(sources: readonly ValueSource[]): string | undefined {
  const grants = sources.map((source) => [
    nameOfValue(source),
    source.kind === 'output' ? source.via.lookupRoleArn : source.startsRelease,
  ]);
  const hash = createHash('sha256').update(JSON.stringify(grants));
  return sources.length === 0 ? undefined : hash.digest('hex').slice(0, 16);
}

/** The plan with these values as fixed parameters. `valuesFor` gives those of one stage. */
export function withValues(plan: Plan, valuesFor: (stageId: string) => Values | undefined): Plan {
  const pinStack = (stack: PlannedStack, known: Values): PlannedStack => {
    const bound = Object.entries(stack.values ?? {}).map(([logicalId, source]) => [logicalId, nameOfValue(source)]);
    const pinned = bound.flatMap(([logicalId, name]) => (name in known ? [[logicalId, known[name]] as const] : []));
    return { ...stack, parameters: { ...stack.parameters, ...Object.fromEntries(pinned) } };
  };
  const pinStage = (stage: PlannedStage): PlannedStage => ({
    ...stage,
    stacks: stage.stacks.map((stack) => pinStack(stack, valuesFor(stage.id) ?? {})),
  });
  return { ...plan, waves: plan.waves.map((wave) => ({ ...wave, stages: wave.stages.map(pinStage) })) };
}

/** Whether a stack has every value that it takes. CloudFormation would keep the old one in place of any other. */
export function isPinned({ values = {}, parameters }: PlannedStack): boolean {
  return Object.keys(values).every((logicalId) => Object.hasOwn(parameters, logicalId));
}

/** The values that a stage's stacks have been given. */
export function pinnedIn({ stacks }: Pick<PlannedStage, 'stacks'>): Values {
  const pairs = stacks.flatMap(({ values = {}, parameters }) =>
    Object.entries(values).map(([logicalId, source]) => [nameOfValue(source), parameters[logicalId]] as const),
  );
  return Object.fromEntries(pairs.flatMap(([name, value]) => (typeof value === 'string' ? [[name, value]] : [])));
}

const MOST_NAMED = 3;
const LONGEST_SHOWN = 32;

/** A few words that tell one set of values from another. */
export function valueWords(values: Values): string[] {
  const hashOf = (text: string) => createHash('sha256').update(text).digest('hex').slice(0, 6);
  const entries = Object.entries(values).sort(([a], [b]) => (a < b ? -1 : 1));
  if (entries.length > MOST_NAMED) {
    return [`${entries.length} values #${hashOf(JSON.stringify(entries))}`];
  }
  const shortName = (name: string) =>
    name.startsWith(PARAMETER) ? name.slice(PARAMETER.length) : name.slice(name.lastIndexOf('/') + 1);
  const shortValue = (value: string) =>
    value.length > LONGEST_SHOWN ? `…${value.slice(-LONGEST_SHOWN / 2)} #${hashOf(value)}` : value || "''";
  return entries.map(([name, value]) => `${shortName(name)} ${shortValue(value)}`);
}
