import { Stack } from '@aws-sdk/client-cloudformation';
import { messageOf } from '../../plan/errors';
import { KnownStack, locationOf } from '../../plan/records';
import { Accounts } from '../../state/accounts';
import { applyRules } from '../judge/rules';
import { ReportedStack } from '../report';
import { Comparands, ComparedStack, rulesFor } from './compare-all';
import { deployedValues } from './compare-stack';
import { compareTemplate, Context, NO_TEMPLATE } from './compare-template';

/** A stack that the release deletes. */
export interface RemovedStack extends KnownStack, Pick<ReportedStack, 'stage' | 'id'> {
  readonly shown: Stack;
}

/** The deletion of a stack, as the removal of each of its resources. */
export async function compareRemoval(removed: RemovedStack, comparands: Comparands): Promise<ComparedStack> {
  const { stage, id, shown, account, region } = removed;
  const stack = { stage, id, ...locationOf(removed) };
  try {
    const lookup = await new Accounts(comparands.aws).in(removed);
    const context: Context = {
      ...{ stackId: id, environment: { account, region }, lookup },
      readStore: () => Promise.resolve(''),
      externalMoves: () => false,
      nestedTemplate: () => undefined,
      knownTexts: () => Promise.resolve('all'),
    };
    const deployed = { template: await lookup.template(shown), given: deployedValues(shown) };
    const { changes, cases } = await compareTemplate(context, shown, deployed, NO_TEMPLATE);
    const findings = applyRules(cases, { id, stage, rules: rulesFor(stage, comparands) });
    const quiet = { movedOutputs: [], moved: [], isInDoubt: false };
    return { stack, comparison: { operation: 'delete', changes, ...findings, ...quiet } };
  } catch (error) {
    return { stack, problem: `it is to be deleted, and ${messageOf(error)}` };
  }
}
