import { count } from '../../plan/count';
import {
  ApprovalPolicy,
  PlannedApproval,
  PlannedStack,
  PlannedStage,
  PlannedWatch,
  PlannedWindow,
  PlannedWave,
} from '../../plan/plan';
import { placeOf } from '../terminal/text';

const WHEN_ASKED: Record<ApprovalPolicy, string> = {
  always: 'always',
  onChanges: 'when anything changes',
  onRiskyChanges: 'when a change is risky',
};

export function describeApproval({ policy }: PlannedApproval): string {
  return `approval ${WHEN_ASKED[policy]}`;
}

function describeWindow({ cron, timeZone }: PlannedWindow): string {
  return `window ${cron} (${timeZone})`;
}

function describeAlarms({ alarms }: PlannedWatch): string {
  return alarms
    .map((alarm) => ('alarmName' in alarm ? alarm.alarmName : [alarm.stackName, ...alarm.logicalIds].join('/')))
    .join(', ');
}

/** What holds a wave back after its gate. */
export function describeEntry({ windows, entry }: PlannedWave): string[] {
  return [
    ...windows.map(describeWindow),
    ...(entry ? [`wait up to ${count(entry.minutes, 'minute')} for ${describeAlarms(entry)} to clear`] : []),
  ];
}

export function describeBake(bake: PlannedWatch): string {
  const watching = bake.alarms.length > 0 ? `, watching ${describeAlarms(bake)}` : '';
  return `bake for ${count(bake.minutes, 'minute')}${watching}`;
}

export function placesOf(stage: PlannedStage): string[] {
  return [...new Set(stage.stacks.map(placeOf))];
}

/** The stacks of the same stage that a stack waits for. */
export function needsOf(stack: PlannedStack, stage: PlannedStage): PlannedStack[] {
  return stage.stacks.filter(({ id }) => stack.dependencies.includes(id));
}

/** The stacks that one of a stage's parts adds, or without a part those that are left for its own action. */
export function stacksIn({ stacks, parts = [] }: PlannedStage, part?: number): PlannedStack[] {
  return stacks.filter(({ id }) => parts.findIndex((each) => each.stacks.includes(id)) === (part ?? -1));
}

/** Stacks by the length of the chain that they wait for. Those of one level need nothing of each other. */
export function levelsOf({ stacks }: Pick<PlannedStage, 'stacks'>): PlannedStack[][] {
  const depths = new Map<string, number>();
  const levels: PlannedStack[][] = [];
  for (const stack of stacks) {
    const depth = Math.max(-1, ...stack.dependencies.flatMap((id) => depths.get(id) ?? [])) + 1;
    depths.set(stack.id, depth);
    (levels[depth] ??= []).push(stack);
  }
  return levels;
}
