import { Stack } from '@aws-sdk/client-cloudformation';
import { templateTextOf } from '../../assembly/assembly';
import { nestedTemplateTextsOf } from '../../assembly/asset-sources';
import { Aws } from '../../system/sessions';
import { holdsHiddenText, leaveTextReceipt } from '../../diff/read/text-receipt';
import { Log } from '../../system/log';
import { LiveStack } from './live-stack';
import { hasNonAscii } from './templates';

/**
 * Whether the CLI may have taken a stack's non-ASCII text for the question marks that the release puts in its place.
 * A stack that has been updated since its receipt has none.
 */
export async function mayHaveOldText({ planned, synthesized }: LiveStack, stack: Stack, aws: Aws): Promise<boolean> {
  const text = templateTextOf(synthesized);
  if (!text.includes('?') || [text, ...nestedTemplateTextsOf(synthesized)].some(hasNonAscii)) {
    return false;
  }
  return holdsHiddenText({ aws, planned, artifact: synthesized, stack });
}

/** Lets later diffs and deployments know the non-ASCII text of a stack that was verified in this state. */
export function noteText({ planned, synthesized }: LiveStack, stack: Stack, aws: Aws, log: Log): Promise<void> {
  return leaveTextReceipt({ aws, planned, artifact: synthesized, stack }, log);
}
