import { SELF_APPROVAL } from '../../plan/gate';
import { shortIdentity } from '../../system/identity';
import { paint } from '../status/text';
import { causeOf, Tone } from '../status/words';
import { clipped, Colours, indented, minuteOf, safe, safeLines, table } from '../terminal/text';
import { OperatorFact } from '../../plan/journal';
import { sameRelease } from '../../plan/records';
import { releaseName } from '../../state/pipeline/executions';
import { hasBundle, Outcome, ReleaseInStage, sameContent, StageHistory } from '../../state/history/model';

const TONES: Record<Outcome, Tone> = {
  succeeded: 'good',
  unchanged: 'good',
  failed: 'bad',
  'rolled-back': 'bad',
  rejected: 'bad',
  stopped: 'bad',
  running: 'busy',
  unfinished: 'asks',
};

export function historyText(histories: readonly StageHistory[], colours: Colours): string[] {
  return histories.flatMap((history, index) => {
    const { id, formerIds, releases, unreadable = [] } = history;
    const former = formerIds.length === 0 ? '' : `  formerly ${formerIds.join(', ')}`;
    const rows = table(releases.map((release) => rowOf(release, colours)));
    const items = [
      ...releases.map((release, row) => {
        return { time: release.time, lines: [rows[row], ...indented(detailsOf(release, history).map(safe), 2)] };
      }),
      ...history.events.flatMap((event) => {
        const words = eventWords(event);
        return words ? { time: event.time, lines: [`${minuteOf(event.time)}  ${colours.yellow(safe(words))}`] } : [];
      }),
    ];
    const lines = items.sort((a, b) => b.time.localeCompare(a.time)).flatMap((item) => item.lines);
    return [
      ...(index === 0 ? [] : ['']),
      colours.bold(safe(id)) + colours.dim(safe(former)),
      ...indented(unreadable.flatMap(safeLines), 1),
      ...indented(lines.length > 0 ? lines : ['No release has come here yet.'], 1),
    ];
  });
}

function rowOf(release: ReleaseInStage, colours: Colours): string[] {
  const { time, revision, outcome, current, message = '' } = release;
  return [
    minuteOf(time),
    revision === undefined ? '' : safe(releaseName({ ...release, revision })),
    paint(TONES[outcome], outcome.replace('-', ' '), colours),
    current ? colours.bold('current') : '',
    clipped(message),
  ];
}

function detailsOf(release: ReleaseInStage, { releases, events }: StageHistory): string[] {
  const { origin, by = 'someone', error, executionId, reason } = release;
  const why = (text: string | undefined) => (text ? `: ${text}` : '');
  const sender = {
    release: undefined,
    'pipeline-rollback': 'a rollback by the pipeline',
    rollback: `a rollback by ${shortIdentity(by)}${why(reason)}`,
    manual: `deployed by hand by ${shortIdentity(by)}${why(reason)}`,
  }[origin];
  const stop = events.find((event) => event.kind === 'stopped' && event.executionId === executionId);
  const stopper = stop ? `stopped by ${shortIdentity(stop.by)}${why(stop.reason)}` : origin === 'release' && reason;
  // Only the execution tells such releases apart, and `rollback --to` takes it.
  const hasTwin = releases.some((other) => sameRelease(other, release) && hasOtherContent(other, release));
  const start = events.find((event) => event.kind === 'started' && event.executionId === executionId);
  const starter = start && `started by ${shortIdentity(start.by)}${why(start.reason)}`;
  const lines = [
    sender,
    starter,
    answerOf(release),
    stopper,
    error && causeOf(error),
    hasTwin && `execution ${executionId}`,
  ];
  return lines.filter((line) => typeof line === 'string').filter(Boolean);
}

function hasOtherContent(a: ReleaseInStage, b: ReleaseInStage): boolean {
  return hasBundle(a) && hasBundle(b) && sameContent(a, b) === false;
}

/** A stop and a rollback stand with their releases. */
function eventWords({ kind, by, reason, action, stacks = [] }: OperatorFact): string | undefined {
  const words: Partial<Record<OperatorFact['kind'], string>> = {
    frozen: `frozen by ${shortIdentity(by)}: ${reason}`,
    expedited: `${shortIdentity(by)} let a release past the ${action}: ${reason}`,
    unfrozen: `unfrozen by ${shortIdentity(by)}`,
    deleted: `${shortIdentity(by)} deleted ${stacks.map(({ stackName }) => stackName).join(', ')}`,
  };
  return words[kind];
}

function answerOf({ outcome, approver, comment = '' }: ReleaseInStage): string | undefined {
  // The function's role has a long name that says nothing. A person who copies its comment is still named.
  if (approver?.includes('GatesRole') && comment.startsWith(SELF_APPROVAL)) {
    return comment;
  }
  const verdict = outcome === 'rejected' ? 'rejected' : 'approved';
  return approver && `${verdict} by ${shortIdentity(approver)}${comment ? `: ${comment}` : ''}`;
}
