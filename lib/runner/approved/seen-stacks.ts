import pLimit from 'p-limit';
import { messageOf, WavesError } from '../../plan/errors';
import { PlannedStack, PlannedStage } from '../../plan/plan';
import { SeenStack } from '../../plan/records';
import { templateOf } from '../../assembly/assembly';
import { describeStack, markOf } from '../../state/stacks';
import { OutsideSources, outsideValuesOf } from './outside-values';
import { contentOf, templateDigest } from './stack-content';

export const PARALLEL_LOOKS = 16;

export interface Look {
  readonly stacks: readonly SeenStack[];
  /** Why each other stack could not be read, by its id. */
  readonly unseen: ReadonlyMap<string, string>;
}

/** Takes note of the stacks before a diff reads them, so that a change during the diff counts as one after it. */
export async function seeStacks(
  stages: readonly Pick<PlannedStage, 'id' | 'stacks'>[],
  sources: Omit<OutsideSources, 'stacks'>,
): Promise<Look> {
  const limit = pLimit(PARALLEL_LOOKS);
  const stacks = stages.flatMap((stage) => stage.stacks);
  const unseen = new Map<string, string>();
  const tryToSee = (stageId: string, stack: PlannedStack) =>
    see(stageId, stack, { ...sources, stacks }).catch((error) => void unseen.set(stack.id, messageOf(error)));
  const looks = stages.flatMap((stage) => stage.stacks.map((stack) => limit(() => tryToSee(stage.id, stack))));
  const seen = await Promise.all(looks);
  return { stacks: seen.filter((stack) => stack !== undefined), unseen };
}

/**
 * Throws if the diff compared a stack of which no note was taken, as after a passing fault. The approver would trust
 * that comparison, and nothing would notice when it goes out of date.
 *
 * @param uncompared the ids of the stacks of which the diff says that it could not compare them
 */
export function checkAllSeen(unseen: Look['unseen'], uncompared: readonly string[], retry: string): void {
  const missed = [...unseen].filter(([id]) => !uncompared.includes(id));
  if (missed.length > 0) {
    const lines = [
      'the diff cannot be offered for approval, because the present state of some stacks could not be read:',
      ...missed.map(([id, reason]) => `  stack '${id}': ${reason}`),
      `To try again:\n  ${retry}`,
    ];
    throw new WavesError('gate', lines.join('\n'));
  }
}

async function see(stage: string, planned: PlannedStack, sources: OutsideSources): Promise<SeenStack> {
  const { aws, assembly } = sources;
  const { id, stackName, lookupRoleArn } = planned;
  const client = await aws.cloudFormation(planned, 'lookup');
  const stack = await describeStack(client, stackName);
  return {
    stage,
    id,
    stackName,
    ...(await aws.environmentOf(planned)),
    lookupRoleArn,
    mark: stack && markOf(stack),
    content: (await contentOf(client, stack))?.whole,
    isProtected: stack && (stack.EnableTerminationProtection ?? false),
    releasedTemplate: templateDigest(templateOf(assembly.stack(id))),
    inputs: await outsideValuesOf(planned, sources),
  };
}
