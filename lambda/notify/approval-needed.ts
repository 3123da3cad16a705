import { ActionName, waveOf } from '../../lib/plan/names';
import { ApprovalState, readApproval, WaitingApproval } from '../shared/approval';
import { poll } from '../shared/host';
import { broughtCommits } from './commits';
import { Context } from './context';
import { fact, link, Message } from './message';
import { placeFact } from './waves';

/** Tells of an approval that waits for a person. One that should open itself is given a minute to do so. */
export async function approvalNeeded(context: Context, stage: string, action: string): Promise<Message | undefined> {
  const read = () => context.tryToRead('the state of the approval', readApproval(context.pipeline, context.event));
  let approval = await poll(context.host, read, isKnown);
  if (isOpening(approval)) {
    approval = await poll(context.host, read, (state) => isKnown(state) && !isOpening(state));
  }
  if (approval?.state === 'over') {
    return undefined;
  }
  const waiting = approval?.state === 'waiting' ? approval : undefined;
  const { CustomData: comment, ExternalEntityLink: ownLink } =
    waiting?.attempt.input?.resolvedConfiguration ?? waiting?.attempt.input?.configuration ?? {};
  const { summary = '', link: report } = waiting?.diff ?? {};
  const wave = waveOf(stage);
  const commits = await broughtCommits(context, action === ActionName.approve ? wave : undefined);
  return {
    kind: 'approval',
    title: context.title(`${action === ActionName.approve ? wave : action} waits for approval`),
    facts: [
      ...placeFact([wave]),
      ...(await context.progress()).revisions,
      ...fact('Diff', summary),
      ...commits.facts,
      ...fact('Comment', withoutSummary(comment, summary)),
      ...(await context.freezeFacts(wave)),
      ...fact('Note', noteOn(waiting)),
    ],
    links: [
      ...context.consoleLink('Approve or reject', 'view'),
      ...(report ? link('Full diff', report) : link('Details', ownLink)),
      ...commits.links,
    ],
  };
}

/** A gate shows the diff's line, a full stop, and then the user's comment. */
function withoutSummary(text: string | undefined, summary: string): string | undefined {
  return summary && text?.startsWith(summary) ? text.slice(summary.length).replace(/^\. /, '') : text;
}

function isKnown(approval: ApprovalState | undefined): boolean {
  return approval !== undefined && approval.state !== 'unseen';
}

function isOpening(approval: ApprovalState | undefined): boolean {
  return approval?.state === 'waiting' && approval.opensItself;
}

function noteOn(approval: WaitingApproval | undefined): string | undefined {
  if (approval === undefined) {
    return 'The state of this approval could not be read, so it may have been answered already.';
  }
  if (approval.opensItself) {
    return (
      `This gate should have opened itself, as ${approval.reason}. ` +
      'Approve it by hand; the log of the gate function says what went wrong.'
    );
  }
  return approval.diff && `A person is asked because ${approval.reason}.`;
}
