// What the terminal and the page both say.
import { ActionName, waveOf } from '../../plan/names';
import { RecordedStack } from '../../plan/records';
import { commandLine } from '../../plan/shell';
import { Execution, releaseName } from '../../state/pipeline/executions';
import { shortIdentity } from '../../system/identity';
import { minuteOf, placeOf } from '../terminal/text';
import { driftNotes } from './drift';
import {
  Activity,
  ActivityState,
  isNoteworthy,
  OutsideChange,
  StageState,
  StageStatus,
  UnfinishedRollback,
  WaveStatus,
} from './model';

/** The outputs behind a strong and a weak reference. */
const CDK_OUTPUT = /^(ExportsOutput|PublishOutput(Ref|Fn))/;

export type Tone = 'good' | 'bad' | 'busy' | 'asks' | 'quiet';

/** Each state has a mark of its own, so that nothing depends on colour. */
export const STATES: Record<
  ActivityState | StageState,
  { readonly mark: string; readonly words: string; readonly tone: Tone }
> = {
  succeeded: { mark: '✓', words: 'succeeded', tone: 'good' },
  deployed: { mark: '✓', words: 'deployed', tone: 'good' },
  failed: { mark: '✗', words: 'failed', tone: 'bad' },
  stopped: { mark: '■', words: 'stopped', tone: 'bad' },
  running: { mark: '▸', words: 'running', tone: 'busy' },
  waiting: { mark: '?', words: 'waits for approval', tone: 'asks' },
  held: { mark: '‖', words: 'held', tone: 'asks' },
  'changed-outside': { mark: '≠', words: 'changed outside', tone: 'asks' },
  'rolled-back': { mark: '↩', words: 'rolled back', tone: 'asks' },
  unchanged: { mark: '=', words: 'unchanged', tone: 'good' },
  'passed-over': { mark: '»', words: 'passed over', tone: 'quiet' },
  unknown: { mark: '!', words: 'not known', tone: 'bad' },
  ephemeral: { mark: '◌', words: 'ephemeral', tone: 'quiet' },
  'not-deployed': { mark: '○', words: 'not deployed', tone: 'quiet' },
};

export const ROLLBACKS: Record<NonNullable<WaveStatus['rollback']>, string> = {
  running: 'rolling back',
  succeeded: 'rolled back',
  failed: 'the rollback failed',
};

export function executionWords({ status, rollback }: Execution): string {
  return `${rollback ? 'Rollback' : 'Execution'} ${status === 'InProgress' ? 'running' : status.toLowerCase()}`;
}

/** `Diff` and `Approve` stand in many waves, so they get their wave's name. */
export function activityName({ name, pipelineStage }: Pick<Activity, 'name' | 'pipelineStage'>): string {
  const wave = waveOf(pipelineStage);
  return waveOf(name) === wave ? name : `${wave} ${name === ActionName.approve ? 'Gate' : name}`;
}

/** How the status is shown. */
export interface View {
  /** `own` leaves out the outputs that the CDK adds for references between stacks. */
  readonly outputs: 'none' | 'own' | 'all';
  /** What a suggested command needs in order to find the pipeline. */
  readonly flags?: readonly string[];
}

export function commandOf(words: readonly string[], { flags = [] }: Pick<View, 'flags'>): string {
  return commandLine(['cdk-waves', ...words, ...flags]);
}

export function approveCommand({ name, pipelineStage }: Activity, view: Pick<View, 'flags'>): string {
  const choice = name === ActionName.approve ? ['--wave', waveOf(pipelineStage)] : ['--action', name];
  return commandOf(['approve', ...choice], view);
}

/** As pairs of `Stack.Output` and the value. */
export function outputsOf({ deployment }: StageStatus, { outputs }: View): [name: string, value: string][] {
  const isShown = (key: string) => outputs === 'all' || (outputs === 'own' && !CDK_OUTPUT.test(key));
  return (deployment?.stacks ?? []).flatMap((stack) =>
    Object.entries(stack.outputs)
      .filter(([key]) => isShown(key))
      .map(([key, value]): [string, string] => [`${stack.stackName}.${key}`, value]),
  );
}

export function notesOf(stage: StageStatus): string[] {
  const { inPipeline, passedOver, deployment, deployedAs, unchanged, changedOutside = [] } = stage;
  const by = shortIdentity(deployment?.by ?? 'someone');
  const origin = unchanged ? undefined : deployment?.origin;
  const notes = [
    stage.unreadable,
    !inPipeline && 'in the app, but not in the deployed pipeline',
    deployedAs && `its stacks were deployed under the name ${deployedAs}`,
    passedOver && `passed over: ${passedOver.reason}`,
    unchanged && deployment && `nothing has changed since ${releaseName(deployment)}`,
    origin === 'rollback' && `rolled back by ${by}`,
    origin === 'manual' && `deployed outside the pipeline by ${by}; the next release replaces it`,
    stage.unfinishedRollback ? unfinishedNote(stage.unfinishedRollback) : unfinishedChangeNote(stage),
    ...changedOutside.map(outsideNote),
    ...driftNotes(stage),
    ...(deployment?.stacks ?? []).flatMap(undeletedNotes),
  ];
  return notes.filter((note) => typeof note === 'string');
}

function unfinishedNote(rollback: UnfinishedRollback): string {
  const { by = 'someone', time, error } = rollback;
  const subject = `the rollback to ${releaseName(rollback)} that ${shortIdentity(by)} began at ${minuteOf(time)}`;
  return error === undefined ? `${subject} still runs, or was interrupted` : `${subject} failed: ${causeOf(error)}`;
}

/** An action that runs or has ended badly speaks for itself. */
function unfinishedChangeNote({ unfinishedChange, activities }: StageStatus): string | undefined {
  if (unfinishedChange === undefined || (unfinishedChange.by === undefined && activities.some(isNoteworthy))) {
    return undefined;
  }
  const { origin, by, time, failed } = unfinishedChange;
  const who = by === undefined ? 'the pipeline' : shortIdentity(by);
  const subject = `the ${origin === 'destroy' ? 'deletion' : 'deployment'} that ${who} began at ${minuteOf(time)}`;
  return `${subject} ${failed ? 'failed' : 'still runs, or was interrupted'}`;
}

/** The runner's first line only says that the stage failed. */
export function causeOf(error: string): string {
  return error.split('\n').slice(0, 3).join(' ');
}

function outsideNote(change: OutsideChange): string {
  const { stackName, status, time, protection } = change;
  if (protection) {
    return `stack ${stackName} in ${placeOf(change)} had its termination protection switched outside the pipeline`;
  }
  const what =
    time === undefined
      ? 'deleted outside the pipeline'
      : `changed outside the pipeline at ${minuteOf(time)} (${status})`;
  return `stack ${stackName} in ${placeOf(change)} was ${what}`;
}

function undeletedNotes({ stackName, undeleted = [] }: RecordedStack): string[] {
  return undeleted.map(({ logicalId, type, physicalId, reason }) => {
    const resource = `${logicalId} (${[type, physicalId].filter(Boolean).join(' ')})`;
    return `CloudFormation failed to delete ${resource} from ${stackName}, and no longer manages it: ${reason}`;
  });
}

export function ago(time: string, now: string): string {
  const minutes = Math.floor((Date.parse(now) - Date.parse(time)) / 60_000);
  if (minutes < 1) {
    return 'just now';
  }
  if (minutes < 120) {
    return `${minutes} min ago`;
  }
  const hours = Math.floor(minutes / 60);
  return hours < 48 ? `${hours} hours ago` : `${Math.floor(hours / 24)} days ago`;
}
