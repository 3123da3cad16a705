import pLimit from 'p-limit';
import { parseVersioned } from '../../plan/format';
import { PlannedStack, PlannedStage } from '../../plan/plan';
import { sameMark, StackMark } from '../../plan/records';
import { PARALLEL_LOOKS } from '../../runner/approved/seen-stacks';
import { contentOf, StackContent, templateDigest } from '../../runner/approved/stack-content';
import { templateOf } from '../../assembly/assembly';
import { describeStack, isBusy, markOf } from '../../state/stacks';
import { LoadedApp } from '../app';

const NOTES_FORMAT = 1;

/** How a wave's stacks stood before its diff. It stands in for the gate's record where no pipeline keeps one. */
export interface StackNotes {
  readonly format: typeof NOTES_FORMAT;
  /** By the stack's id. */
  readonly stacks: Readonly<Record<string, StackNote>>;
}

/** Both are absent for a stack that does not exist. */
interface StackNote {
  readonly mark?: StackMark;
  readonly content?: StackContent;
}

export async function noteStacks(stages: readonly PlannedStage[], app: LoadedApp): Promise<StackNotes> {
  const limit = pLimit(PARALLEL_LOOKS);
  const note = async (planned: PlannedStack) => {
    const client = await app.aws.cloudFormation(planned, 'lookup');
    const stack = await describeStack(client, planned.stackName);
    return [planned.id, { mark: stack && markOf(stack), content: await contentOf(client, stack) }] as const;
  };
  const notes = await Promise.all(stages.flatMap(({ stacks }) => stacks).map((stack) => limit(() => note(stack))));
  return { format: NOTES_FORMAT, stacks: Object.fromEntries(notes) };
}

export function parseNotes(text: string, file: string): StackNotes {
  return parseVersioned<StackNotes>(text, `the notes '${file}'`, NOTES_FORMAT);
}

export interface NotedStages {
  /** The stages that are about to deploy. */
  readonly own: readonly PlannedStage[];
  /** Stages that other jobs may be deploying at this moment. */
  readonly parallel: readonly PlannedStage[];
}

/** One line for each stack that someone other than this release has changed since the notes were taken. */
export async function changedSince(
  notes: StackNotes,
  { own, parallel }: NotedStages,
  app: LoadedApp,
): Promise<string[]> {
  const limit = pLimit(PARALLEL_LOOKS);
  const changes = [...own, ...parallel].flatMap((stage) =>
    stage.stacks.map((stack) => limit(() => changeOf(stack, notes, parallel.includes(stage), app))),
  );
  return (await Promise.all(changes)).filter((change) => change !== undefined);
}

async function changeOf(
  planned: PlannedStack,
  notes: StackNotes,
  mayBeDeploying: boolean,
  { aws, assembly }: LoadedApp,
): Promise<string | undefined> {
  const label = `stack '${planned.id}'`;
  if (!Object.hasOwn(notes.stacks, planned.id)) {
    return `${label} was not in the diff`;
  }
  const noted = notes.stacks[planned.id];
  const client = await aws.cloudFormation(planned, 'lookup');
  const stack = await describeStack(client, planned.stackName);
  const mark = stack && markOf(stack);
  if (sameMark(mark, noted.mark)) {
    return undefined;
  }
  if (stack !== undefined && isBusy(stack) && stack.StackStatus !== 'REVIEW_IN_PROGRESS') {
    return mayBeDeploying ? undefined : `${label} is being changed (${stack.StackStatus})`;
  }

  const content = await contentOf(client, stack);
  const isRolledBack = mark?.status.includes('ROLLBACK') ?? false;
  const isAsNoted = content?.whole === noted.content?.whole && (!content?.mayHideText || isRolledBack);
  // Where the release leaves the template as it is, that template does not tell who changed the rest.
  const released = templateDigest(templateOf(assembly.stack(planned.id)));
  const isOwnWork = content?.template === released && (mayBeDeploying || noted.content?.template !== released);
  if (isAsNoted || isOwnWork) {
    return undefined;
  }
  return mark === undefined ? `${label} was deleted` : `${label} was changed at ${mark.updated}`;
}
