import { Stack } from '@aws-sdk/client-cloudformation';
import { Environment } from '../../plan/partitions';
import { OutputReference, PlannedStack, Target } from '../../plan/plan';
import { RecordedStack, StackLocation, WeakValues } from '../../plan/records';
import { weakKey, WeakReference, weakReferencesIn } from '../../plan/weak-references';
import { AssemblyStack, templateTextOf } from '../../assembly/assembly';
import { nestedTemplateTextsOf } from '../../assembly/asset-sources';
import { Accounts } from '../accounts';
import { OutputReader } from './outputs';
import { lastDeployed, outputsOf } from '../stacks';

/** A stage with its stacks, as a plan or a record has it. */
interface ProducingStage {
  readonly id: string;
  readonly stacks: readonly Producer[];
}

type Producer = Pick<PlannedStack, 'id' | 'stackName' | 'account' | 'region'>;

/** The ways to an output. */
export interface WeakSources {
  readonly accounts: Accounts;
  /** Each of these stacks' roles reads every region of its account. */
  readonly stacks: readonly Target[];
  /** For the other accounts, as far as the plan deploys there. */
  readonly plan: { readonly waves: readonly { readonly stages: readonly ProducingStage[] }[] };
  readonly outputs: OutputReader;
}

/** The weak references of a stack and of its nested stacks. */
export function weakReferencesOf(stack: AssemblyStack, environment: Environment): WeakReference[] {
  const templates = [templateTextOf(stack), ...nestedTemplateTextsOf(stack)];
  return templates.flatMap((text) => weakReferencesIn(text, environment));
}

export function isAt({ stackName, account, region }: Producer, location: StackLocation): boolean {
  return (
    stackName === location.stackName &&
    (account ?? location.account) === location.account &&
    (region ?? location.region) === location.region
  );
}

/** Leaves out the references that have no value. */
export function valuesOf(
  references: readonly WeakReference[],
  outputsAt: (location: StackLocation, index: number) => Readonly<Record<string, string | undefined>> | undefined,
): WeakValues {
  return Object.fromEntries(
    references.flatMap((reference, index) => {
      const value = outputsAt(reference, index)?.[reference.output];
      return value === undefined ? [] : [[weakKey(reference), value]];
    }),
  );
}

/** What the references would give now, or nothing when one of them cannot be read. */
export async function currentValues(
  references: readonly WeakReference[],
  { accounts, stacks, plan, outputs }: WeakSources,
): Promise<WeakValues | undefined> {
  const read = async (reference: WeakReference): Promise<Record<string, string | undefined> | undefined> => {
    const { account, region, stackName, output } = reference;
    const environments = await Promise.all(stacks.map((stack) => accounts.aws.environmentOf(stack)));
    const neighbour = stacks[environments.findIndex((environment) => environment.account === account)];
    if (neighbour === undefined) {
      return { [output]: await outputs(plannedOutputFor(reference, plan)) };
    }
    const stack = await (await accounts.in(neighbour, region)).stack(stackName);
    return stack && outputsOf(stack);
  };
  return Promise.all(references.map(read)).then(
    (found) => valuesOf(references, (_location, index) => found[index]),
    () => undefined,
  );
}

function plannedOutputFor(reference: WeakReference, plan: WeakSources['plan']): OutputReference {
  for (const stage of plan.waves.flatMap(({ stages }) => stages)) {
    const producer = stage.stacks.find((stack) => isAt(stack, reference));
    if (producer !== undefined) {
      return { stage: stage.id, stack: producer.id, output: reference.output };
    }
  }
  throw new Error(`no role or record reaches ${keyOf(reference)}`);
}

/**
 * What a stack is known to have fetched. An update since its record, such as one of a release that failed, fetched
 * anew.
 */
export function recordedValues(stack: Stack, recorded: RecordedStack | undefined): WeakValues | undefined {
  return recorded?.fetched?.time === lastDeployed(stack)?.toISOString() ? recorded?.fetched?.values : undefined;
}

function keyOf({ account, region, stackName }: StackLocation): string {
  return `${account}/${region}/${stackName}`;
}
