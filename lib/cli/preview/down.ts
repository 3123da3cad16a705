import { count } from '../../plan/count';
import { messageOf, WavesError } from '../../plan/errors';
import { DoomedStack, nameOfStack } from '../../release/retire';
import { Accounts } from '../../state/accounts';
import { isBusy } from '../../state/stacks';
import { pausesOn, realClock } from '../../system/clock';
import { Aws } from '../../system/sessions';
import { deleteStacks } from '../destroy/destroy';
import { checkDeletable } from '../destroy/standing';
import { Host } from '../host';
import { confirmOrFail } from '../terminal/confirm';
import { indented, placeOf, safe, table } from '../terminal/text';
import { findPreviews, hasExpired, Preview, PreviewStack, SearchOptions } from './find';

const LONGEST_PAUSE_MS = 10_000;

export interface DownOptions extends SearchOptions {
  readonly yes?: boolean;
}

/** Deletes the preview of this name, or without one those that have expired. */
export async function previewDown(name: string | undefined, options: DownOptions, host: Host): Promise<void> {
  const { aws, previews, searched } = await findPreviews(options, 'deploy', host);
  const chosen = previews.filter((each) => (name === undefined ? hasExpired(each, Date.now()) : each.name === name));
  if (chosen.length === 0) {
    const subject = name === undefined ? 'expired preview' : `preview '${name}'`;
    return host.out(safe(`There is no ${subject} in ${searched}; there is nothing to delete.`));
  }
  const stacks = chosen.flatMap((preview) => roundsOf(preview.stacks).flat());
  const rows = stacks.map((stack) => [stack.stackName, placeOf(stack), stack.label.name, stack.label.owner].map(safe));
  host.out(['These stacks will be deleted, in this order:', ...indented(table(rows), 1)].join('\n'));
  await confirmOrFail(`Delete ${count(stacks.length, 'stack')}?`, options, host, 'nothing was deleted');

  // One preview that will not go must not keep the others, day after day.
  const failures: string[] = [];
  for (const preview of chosen) {
    await remove(preview, name === undefined, aws, host).catch((error: unknown) => {
      failures.push(`preview '${preview.name}' is still there: ${messageOf(error)}`);
    });
  }
  if (failures.length > 0) {
    throw new WavesError('deployment', failures.join('\n'));
  }
}

async function remove(preview: Preview, isForExpiry: boolean, aws: Aws, host: Host): Promise<void> {
  const atRest = (await Promise.all(preview.stacks.map((stack) => settled(stack, aws, host)))).flat();
  const tagsOf = ({ deployed }: PreviewStack) => JSON.stringify((deployed.Tags ?? []).map(({ Value }) => Value).sort());
  if (isForExpiry && atRest.some((stack) => !preview.stacks.map(tagsOf).includes(tagsOf(stack)))) {
    return host.out(safe(`Preview '${preview.name}' stays, since it has just been deployed again.`));
  }
  const standing = atRest.map((stack) => {
    return { planned: { ...stack, id: stack.stackName, dependencies: [], parameters: {} }, deployed: stack.deployed };
  });
  checkDeletable(standing, []);
  const doomed = (stack: PreviewStack): DoomedStack => ({ ...stack, stage: stack.label.stage, shown: stack.deployed });
  const rounds = roundsOf(atRest).map((round) => round.map(doomed));
  await deleteStacks({ rounds, emptiedStages: [] }, undefined, aws, host);
}

/** CloudFormation goes on with a deployment whose job was cancelled. Nothing if the stack is gone by then. */
async function settled(stack: PreviewStack, aws: Aws, host: Host): Promise<PreviewStack[]> {
  const pause = pausesOn(realClock, LONGEST_PAUSE_MS);
  for (let isFirst = true; ; isFirst = false) {
    const lookup = await new Accounts(aws, 'deploy').in(stack);
    const deployed = await lookup.stack(stack.deployed.StackId ?? stack.stackName);
    if (deployed === undefined || !isBusy(deployed)) {
      return deployed ? [{ ...stack, deployed }] : [];
    }
    if (isFirst) {
      host.err(safe(`Waiting for ${nameOfStack(stack)}, which is ${deployed.StackStatus}`));
    }
    await pause();
  }
}

/** The reverse of the order in which they were deployed. */
function roundsOf(stacks: readonly PreviewStack[]): PreviewStack[][] {
  const orderOf = ({ label }: PreviewStack) => Number(label.order) || 0;
  const orders = [...new Set(stacks.map(orderOf))].sort((a, b) => b - a);
  return orders.map((order) => stacks.filter((stack) => orderOf(stack) === order));
}
