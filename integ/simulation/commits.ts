import { ACCOUNTS, REGION, Shape, StageName, StageShape, WaveShape } from './shapes';

/** How a commit's app differs from its shape. Each layout is synthesized once. */
export interface Layout {
  readonly renamed?: boolean;
  readonly moved?: boolean;
  readonly dropped?: boolean;
  /** The stage `Eu` lacks `Api`, which has a table. */
  readonly droppedApi?: boolean;
  /** A setting of Synth, so that the pipeline changes and nothing else. */
  readonly retooled?: boolean;
  /** Another command in each step before a deployment. */
  readonly rescripted?: boolean;
  /** An older line, from before the gate had its rule. */
  readonly older?: boolean;
}

/** What a commit has in one stack. */
export interface Design {
  /** Stands for the code. It is the visibility timeout of a queue. */
  readonly value: number;
  readonly lacksTable?: boolean;
  readonly flaw?: 'fails its tests' | 'fails to deploy';
}

/** `Eu/Api`: a stage's name stands for its account. */
export type StackKey = `${StageName}/${string}`;

export interface Commit {
  readonly id: string;
  /** `c1`, `c2`, and so on. It is the commit's message too. */
  readonly name: string;
  readonly version?: string;
  readonly layout: Layout;
  readonly waves: readonly WaveShape[];
  /** Also for a stack that the layout drops, which a later commit may bring back. */
  readonly designs: Readonly<Record<StackKey, Design>>;
}

export function wavesOf(shape: Shape, { renamed, moved, dropped, droppedApi, older }: Layout): WaveShape[] {
  const lacking = [dropped && 'Eu/Db', dropped && 'Dev/Db', dropped && 'Us/Db', droppedApi && 'Eu/Api'];
  const trim = (stage: StageShape) => {
    return { ...stage, stacks: stage.stacks.filter((name) => !lacking.includes(`${stage.name}/${name}`)) };
  };
  const waves = shape.waves.map((wave) => ({
    ...wave,
    stages: wave.stages.map(trim),
    deniesRemoval: wave.deniesRemoval && !older,
  }));
  const [last] = waves.splice(-1);
  const id = renamed ? 'Live' : last.id;
  const [first, ...others] = last.stages;
  if (!moved) {
    return [...waves, { ...last, id }];
  }
  const canary = { id: 'Canary', stages: [first] };
  return others.length > 0 ? [...waves, canary, { ...last, id, stages: others }] : [...waves, canary];
}

export const stagesOf = ({ waves }: Pick<Commit, 'waves'>): StageShape[] => waves.flatMap((wave) => wave.stages);
export const keysOf = ({ name, stacks }: StageShape): StackKey[] => stacks.map((stack) => `${name}/${stack}` as const);
export const stageOfKey = (key: StackKey) => key.split('/')[0] as StageName;
export const placeOf = (stage: StageName) => ({ account: ACCOUNTS[stage], region: REGION });

export function waveWith({ waves }: Pick<Commit, 'waves'>, stage: StageName): WaveShape | undefined {
  return waves.find((wave) => wave.stages.some(({ name }) => name === stage));
}

/** The stacks that a commit has in a stage. */
export function stacksIn(commit: Commit, stage: StageName): StackKey[] {
  const found = waveWith(commit, stage)?.stages.find(({ name }) => name === stage);
  return found ? keysOf(found) : [];
}

export function keyOfStack({ account, name }: { account: string; name: string }): StackKey | undefined {
  const stage = (Object.keys(ACCOUNTS) as StageName[]).find((each) => ACCOUNTS[each] === account);
  return stage && `${stage}/${name}`;
}

interface DesignedTemplate {
  Resources: { Queue: { Properties: { VisibilityTimeout: number; Tags?: { Key: string; Value: string }[] } } } & {
    Orders?: object;
  };
}

/** Puts a design into a synthesized template. */
export function withDesign(templateBody: string, { value, lacksTable, flaw }: Design): string {
  const template = JSON.parse(templateBody) as DesignedTemplate;
  Object.assign(template.Resources.Queue.Properties, {
    VisibilityTimeout: value,
    Tags: flaw && [{ Key: 'Flaw', Value: flaw }],
  });
  if (lacksTable) {
    delete template.Resources.Orders;
  }
  return JSON.stringify(template);
}

/** Reads the design out of a template, as `withDesign` put it there. */
export function designIn(templateBody: string, stackName: string): Design {
  const { Queue, Orders } = (JSON.parse(templateBody) as DesignedTemplate).Resources;
  const flaw = Queue.Properties.Tags?.[0].Value as Design['flaw'];
  return { value: Queue.Properties.VisibilityTimeout, lacksTable: stackName === 'Api' && !Orders, flaw };
}

export function isSameDesign(a: Design | undefined, b: Design | undefined): boolean {
  return a?.value === b?.value && Boolean(a?.lacksTable) === Boolean(b?.lacksTable);
}

export function isEphemeral(commit: Commit, stage: StageName): boolean {
  return stagesOf(commit).some(({ name, ephemeral }) => name === stage && ephemeral);
}
