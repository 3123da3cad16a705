import { WavesError } from '../../plan/errors';
import { OutputReference, Plan, stacksOf } from '../../plan/plan';
import { RecordStore } from '../store';
import { Aws } from '../../system/sessions';
import { Accounts } from '../accounts';
import { outputsOf } from '../stacks';

/** Gives the deployed value of an output, or nothing when it is not deployed. */
export type OutputReader = (reference: OutputReference) => Promise<string | undefined>;

/** In a pipeline outputs come from the records, so that their reader needs no role in the account that has them. */
export function recordedOutputs(records: RecordStore): OutputReader {
  return async ({ stage, stack, output }) =>
    (await records.readStage(stage))?.deployment?.stacks.find(({ id }) => id === stack)?.outputs[output];
}

/** Elsewhere they come from CloudFormation, through the lookup role. */
export function liveOutputs(plan: Plan, aws: Aws): OutputReader {
  return async ({ stack, output }) => {
    const planned = stacksOf(plan).find(({ id }) => id === stack);
    const deployed = planned && (await new Accounts(aws).stack(planned));
    return deployed && outputsOf(deployed)[output];
  };
}

/** Replaces each reference by its value. `consumer` names who needs them, for the error when one is not deployed. */
export async function resolveOutputs(
  values: Readonly<Record<string, string | OutputReference>>,
  read: OutputReader,
  consumer: string,
): Promise<Record<string, string>> {
  const resolve = async (name: string, source: OutputReference) => {
    const value = await read(source);
    if (value === undefined) {
      throw new WavesError(
        'deployment',
        `${consumer} takes '${name}' from the output '${source.output}' of '${source.stack}', which is not deployed; ` +
          `deploy stage '${source.stage}' first, and check that no condition hides the output`,
      );
    }
    return value;
  };
  const entries = Object.entries(values).map(async ([name, source]) => {
    return [name, typeof source === 'string' ? source : await resolve(name, source)] as const;
  });
  return Object.fromEntries(await Promise.all(entries));
}
