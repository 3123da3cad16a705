import { WavesError } from '../../plan/errors';
import { parseVersioned } from '../../plan/format';
import { PlannedStage } from '../../plan/plan';
import { SeenStack } from '../../plan/records';
import { pinnedIn, Values } from '../../plan/values';
import { changedSinceDiff, movedSinceDiff, releasedTemplateOf, seeStacks } from '../../release/approved';
import { applies } from '../../release/guards';
import { Accounts } from '../../state/accounts';
import { liveOutputs } from '../../state/references/outputs';
import { Snapshot, StackContent } from '../../state/snapshot';
import { LoadedApp } from '../app';

const NOTES_FORMAT = 1;

/** How a wave's stacks stood before its diff. It stands in for the gate's record where no pipeline keeps one. */
export interface StackNotes {
  readonly format: typeof NOTES_FORMAT;
  /** By the stack's id. */
  readonly stacks: Readonly<Record<string, StackNote>>;
  /** What the stages take from outside the app. */
  readonly values?: Values;
}

interface StackNote extends Snapshot, Pick<SeenStack, 'inputs'> {
  /** Absent for a stack that does not exist. */
  readonly content?: StackContent;
}

export async function noteStacks(
  stages: readonly PlannedStage[],
  { aws, plan, assembly }: LoadedApp,
): Promise<StackNotes> {
  const accounts = new Accounts(aws);
  const { stacks, unseen } = await seeStacks(stages, assembly, { accounts, plan, outputs: liveOutputs(plan, aws) });
  if (unseen.size > 0) {
    throw new WavesError('gate', [...new Set(unseen.values())].join('\n'));
  }
  const noteOf = async (seen: SeenStack): Promise<[string, StackNote]> => {
    const { id, mark, isProtected, inputs } = seen;
    return [id, { mark, isProtected, inputs, content: await accounts.content(seen) }];
  };
  const values = Object.fromEntries(stages.flatMap((stage) => Object.entries(pinnedIn(stage))));
  const noted = Object.fromEntries(await Promise.all(stacks.map(noteOf)));
  return { format: NOTES_FORMAT, stacks: noted, values: Object.keys(values).length > 0 ? values : undefined };
}

export function parseNotes(text: string, file: string): StackNotes {
  return parseVersioned<StackNotes>(text, `the notes '${file}'`, NOTES_FORMAT);
}

export interface NotedStages {
  /** The stages that are about to deploy. */
  readonly own: readonly PlannedStage[];
  /** Stages that other jobs may be deploying at this moment. */
  readonly parallel: readonly PlannedStage[];
  /** Whether a step may have run since the diff, and set a value that the stacks fetch. */
  readonly afterSteps: boolean;
}

/** One line for each stack that someone other than this release has changed since the notes were taken. */
export async function changedSince(notes: StackNotes, stages: NotedStages, app: LoadedApp): Promise<string[]> {
  const { aws, plan, assembly } = app;
  const all = [...stages.own, ...stages.parallel].flatMap(({ id, stacks }) =>
    stacks.map((stack) => ({ ...stack, stage: id })),
  );
  const unnoted = all.filter(({ id }) => !Object.hasOwn(notes.stacks, id));
  const seenOf = async (stack: (typeof all)[number]): Promise<SeenStack> => {
    const { content, ...note } = notes.stacks[stack.id];
    const releasedTemplate = releasedTemplateOf(assembly, stack.id);
    return { ...stack, ...(await aws.environmentOf(stack)), ...note, content: content?.whole, releasedTemplate };
  };
  const seen = applies('approved', 'manual')
    ? await Promise.all(all.filter((stack) => !unnoted.includes(stack)).map(seenOf))
    : [];

  const accounts = new Accounts(aws);
  let hasBegun = false;
  const changes = await changedSinceDiff(seen, accounts, ({ stage, id, releasedTemplate }, now) => {
    const isParallel = stages.parallel.some((other) => other.id === stage);
    // Where the release leaves the template as it is, that template does not tell who changed the rest.
    const showsInTemplate = notes.stacks[id].content?.template !== releasedTemplate;
    const protection = now.isProtected === (assembly.stack(id).properties.terminationProtection ?? false);
    hasBegun = true;
    return { busy: isParallel, releasedTemplate: isParallel || showsInTemplate, protection };
  });
  // Once the wave has begun, its own stacks may be what moved a value.
  const sources = { accounts, plan, stacks: all, outputs: liveOutputs(plan, aws) };
  const moved = hasBegun || stages.afterSteps ? [] : await movedSinceDiff(seen, sources);
  const values = stages.own.flatMap((stage) => Object.entries(pinnedIn(stage)));
  const newValues = values
    .filter(([name, value]) => notes.values?.[name] !== value)
    .map(([name]) => `${name} has a new value`);
  return [...unnoted.map(({ id }) => `stack '${id}' was not in the diff`), ...changes, ...moved, ...newValues];
}
