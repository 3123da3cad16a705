import { SELF_APPROVAL } from '../../plan/gate';
import { shortIdentity } from '../pipeline/identity';
import { paint } from '../status/text';
import { causeOf, releaseName, Tone } from '../status/words';
import { clipped, Colours, indented, minuteOf, safe, table } from '../terminal/text';
import { Outcome, StageHistory, Visit } from '../../state/history/model';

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
  return histories.flatMap(({ id, formerIds, releases }, index) => {
    const former = formerIds.length === 0 ? '' : `  formerly ${formerIds.join(', ')}`;
    const rows = table(releases.map((visit) => visitRow(visit, colours)));
    const lines = releases.flatMap((visit, row) => [rows[row], ...indented(detailsOf(visit).map(safe), 2)]);
    return [
      ...(index === 0 ? [] : ['']),
      colours.bold(safe(id)) + colours.dim(safe(former)),
      ...indented(lines.length > 0 ? lines : ['No release has come here yet.'], 1),
    ];
  });
}

function visitRow({ time, revision, version, outcome, current, message = '' }: Visit, colours: Colours): string[] {
  return [
    minuteOf(time),
    revision === undefined ? '' : safe(releaseName({ revision, version })),
    paint(TONES[outcome], outcome.replace('-', ' '), colours),
    current ? colours.bold('current') : '',
    clipped(message),
  ];
}

function detailsOf(visit: Visit): string[] {
  const { origin, by = 'someone', error } = visit;
  const sender = {
    release: undefined,
    'pipeline-rollback': 'a rollback by the pipeline',
    rollback: `a rollback by ${shortIdentity(by)}`,
    manual: `deployed by hand by ${shortIdentity(by)}`,
  }[origin];
  return [sender, answerOf(visit), error && causeOf(error)].filter((line) => line !== undefined);
}

function answerOf({ outcome, approver, comment = '' }: Visit): string | undefined {
  // The function's role has a long name that says nothing. A person who copies its comment is still named.
  if (approver?.includes('GatesRole') && comment.startsWith(SELF_APPROVAL)) {
    return comment;
  }
  const verdict = outcome === 'rejected' ? 'rejected' : 'approved';
  return approver && `${verdict} by ${shortIdentity(approver)}${comment ? `: ${comment}` : ''}`;
}
