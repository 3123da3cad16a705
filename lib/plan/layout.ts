import { guardingRules, PlannedDriftRule, PlannedRule } from './gate';
import { waveOf } from './names';
import { Environment } from './partitions';
import { Plan, PlannedStack } from './plan';
import { overlap, RECORD_FORMAT, Release, StackLocation } from './records';

/** Which stacks a release has in which stage, and the rules that guard them. It stands in for a checkout. */
export interface Layout extends Partial<Release> {
  readonly format: typeof RECORD_FORMAT;
  readonly stages: readonly PlacedStage[];
  /** Of the latest layout: the stacks that earlier ones had in a wave which no longer has them. */
  readonly former?: readonly PlacedStage[];
  /** The rules that ask or deny, by wave. */
  readonly guards: Readonly<Record<string, readonly PlannedRule[] | undefined>>;
  readonly ignoredDrift?: readonly PlannedDriftRule[];
}

export interface PlacedStage {
  readonly id: string;
  readonly stacks: readonly StackLocation[];
}

/** @param home where a stack goes that names no account or region */
export function layoutOf({ waves, pipeline }: Pick<Plan, 'waves' | 'pipeline'>, home: Environment): Layout {
  const stages = waves.flatMap((wave) => wave.stages);
  return {
    format: RECORD_FORMAT,
    stages: stages.map(({ id, stacks }) => ({ id, stacks: locationsOf(stacks, home) })),
    guards: Object.fromEntries(waves.map(({ id, approval }) => [id, guardingRules(approval)])),
    ignoredDrift: pipeline?.ignoredDrift,
  };
}

/** A layout that remembers what those before it had, and so can vouch for a stage's former name and its orphans. */
export function following(previous: Layout | undefined, layout: Layout): Layout {
  const remembered = [...layout.stages];
  for (const { id, stacks } of [...(previous?.stages ?? []), ...(previous?.former ?? [])]) {
    const known = remembered.filter((stage) => waveOf(stage.id) === waveOf(id)).flatMap((stage) => stage.stacks);
    const left = stacks.filter((stack) => !overlap([stack], known));
    if (left.length > 0) {
      remembered.push({ id, stacks: left });
    }
  }
  return { ...layout, former: remembered.slice(layout.stages.length) };
}

export function locationsOf(stacks: readonly PlannedStack[], home: Environment): StackLocation[] {
  return stacks.map(({ stackName, account = home.account, region = home.region }) => ({ stackName, account, region }));
}

/** The stages of a layout that have one of these stacks, whatever they are called there. */
export function stagesWith(stacks: readonly StackLocation[], layout: Layout | undefined): PlacedStage[] {
  return (layout?.stages ?? []).filter((stage) => overlap(stage.stacks, stacks));
}
