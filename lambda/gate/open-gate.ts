import { PutApprovalResultCommand } from '@aws-sdk/client-codepipeline';
import { SELF_APPROVAL } from '../../lib/plan/gate';
import { nameOf } from '../../lib/plan/errors';
import { PipelineView } from '../../lib/state/pipeline/view';
import { readApproval, WaitingApproval } from '../shared/approval';
import { parseEvent, PipelineEvent } from '../shared/event';
import { Host, poll } from '../shared/host';
import { pipelineNamed } from '../shared/pipeline';
import { firstLine, truncate } from '../shared/text';

/** CodePipeline's limit on an approval's summary. */
const MAX_SUMMARY = 512;
const ANSWERED_MEANWHILE = ['ApprovalAlreadyCompletedException', 'InvalidApprovalTokenException'];

/** Approves the approval that an event announces, if its policy and its diff say that it needs no person. */
export async function openGate(input: unknown, host: Host): Promise<void> {
  const event = parseEvent(input);
  const pipeline = pipelineNamed(event.detail.pipeline, event.region);
  const subject = `${event.detail.stage}/${event.detail.action} of execution ${event.detail['execution-id']}`;

  const approval = await poll(
    host,
    () => readApproval(pipeline, event),
    ({ state }) => state !== 'unseen',
  );
  if (approval.state === 'unseen') {
    // Failing makes Lambda try the event again.
    throw new Error(`CodePipeline does not show ${subject} as waiting`);
  }
  if (approval.state === 'over' || !approval.opensItself) {
    host.log(`Left ${subject} alone: ${approval.reason}.`);
    return;
  }
  try {
    await approve(pipeline, event, approval);
    host.log(`Approved ${subject}: ${approval.reason}.`);
  } catch (error) {
    if (!ANSWERED_MEANWHILE.includes(nameOf(error))) {
      throw error;
    }
    host.log(`Left ${subject} alone: it no longer waits.`);
  }
}

async function approve(
  { client, name: pipelineName }: PipelineView,
  { detail }: PipelineEvent,
  { token, reason, diff }: WaitingApproval,
): Promise<void> {
  const summary = truncate(`${SELF_APPROVAL} ${reason}. ${firstLine(diff?.summary ?? '')}`.trim(), MAX_SUMMARY);
  await client.send(
    new PutApprovalResultCommand({
      pipelineName,
      stageName: detail.stage,
      actionName: detail.action,
      token,
      result: { status: 'Approved', summary },
    }),
  );
}
