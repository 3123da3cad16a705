import { isDeepStrictEqual } from 'node:util';
import { imagesOf } from '../../assembly/assembly';
import { Accounts } from '../../state/accounts';
import { proofOf } from '../../state/proof';
import { storeParametersOf } from '../../state/references/store-parameters';
import { DeployContext } from './context';
import { Observation } from './verify';

/**
 * The stacks that the CDK CLI need not see, since it would spend ten calls on each to find nothing to do. When in
 * doubt, a stack is not among them. Weak references and nested stacks' parameters do not count here: the CLI does not
 * compare those either, and they are followed for every stack after its run.
 */
export async function stacksToLeaveOut(start: readonly Observation[], context: DeployContext): Promise<Observation[]> {
  const proven = start.filter((observation) => isProven(observation, context));
  const readers = proven.filter((observation) => storeParametersIn(observation).length > 0);
  // Any stack that deploys may write to Parameter Store.
  if (proven.length === start.length) {
    const accounts = new Accounts(context.aws);
    const verdicts = await Promise.all(readers.map((reader) => hasPresentValues(reader, accounts).catch(() => false)));
    if (verdicts.every(Boolean)) {
      return proven;
    }
  }
  return proven.filter((observation) => !readers.includes(observation));
}

function isProven({ live, before }: Observation, { verified = [], imagesArePublished }: DeployContext): boolean {
  const proof = proofOf(before, live.planned, live.synthesized, verified);
  if (proof === undefined || before === undefined) {
    return false;
  }
  const hasItsValues = isDeepStrictEqual(proof.parameters, live.boundValues) && live.hasBoundValues(before);
  // Without an action for images, it is the CLI that brings back one which is gone.
  return hasItsValues && (imagesArePublished === true || imagesOf(live.synthesized).length === 0);
}

function storeParametersIn({ live }: Observation): string[] {
  const own = storeParametersOf(live.planned, live.synthesized).filter(({ isNested }) => !isNested);
  return own.map(({ logicalId }) => logicalId);
}

async function hasPresentValues(reader: Observation, accounts: Accounts): Promise<boolean> {
  const lookup = await accounts.in(reader.live.planned);
  const isPresent = async (logicalId: string) => {
    const { ParameterValue: name = '', ResolvedValue: fetched } =
      reader.before?.Parameters?.find(({ ParameterKey }) => ParameterKey === logicalId) ?? {};
    return fetched !== undefined && fetched === (await lookup.parameter(name))?.Value;
  };
  return (await Promise.all(storeParametersIn(reader).map(isPresent))).every(Boolean);
}
