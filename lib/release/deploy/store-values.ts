import { Parameter, Stack } from '@aws-sdk/client-cloudformation';
import { messageOf, WavesError } from '../../plan/errors';
import { StoreParameter, storeParametersOf } from '../../state/references/store-parameters';
import { Log } from '../../system/log';
import { Advice } from './advice';
import { LiveStack } from './live-stack';
import { NESTED_STACK } from './stack-events';
import { asReturned, hasNonAscii } from './templates';

const MASKED = '****';

/** A parameter of a deployed stack that takes its value from Parameter Store. */
interface Reading {
  /** The logical ids of the nested stacks that lead to it, then its own. */
  readonly path: string;
  /** Its name in Parameter Store. */
  readonly name: string;
  /** The value that CloudFormation last fetched. */
  readonly resolved?: string;
  readonly isUsed: boolean;
}

/**
 * Follows which of a stage's stacks hold the present values of their Parameter Store parameters. The CDK CLI looks for
 * such parameters in a stack's own template alone, and so passes over one whose nested stack has a new value to fetch.
 */
export class StoreValues {
  /** What each parameter held when an update was forced for its sake. */
  private readonly forced = new Map<string, string | undefined>();

  constructor(
    private readonly advice: Advice,
    private readonly log: Log,
  ) {}

  /**
   * Whether a stack needs a forced update. Throws when it has had one in vain.
   *
   * Its own parameters count only `afterForcedRun`, which may have written to Parameter Store.
   */
  public async isStale(live: LiveStack, stack: Stack, afterForcedRun: boolean): Promise<boolean> {
    const declared = storeParametersOf(live.planned, live.synthesized);
    const own = declared.filter(({ isNested }) => !isNested);
    const nested = declared.filter(({ isNested }) => isNested);
    const readings = afterForcedRun ? readingsOf(stack.Parameters, own, '') : [];
    if (nested.length > 0) {
      readings.push(...(await nestedReadings(live, stack, nested, '')));
    }
    const verdicts = await Promise.all(readings.map((reading) => this.needsFetching(live, reading)));
    return verdicts.includes(true);
  }

  private async needsFetching(live: LiveStack, reading: Reading): Promise<boolean> {
    const { path, name, resolved, isUsed } = reading;
    const state = await this.stateOf(live, reading);
    const key = `${live.planned.id} ${path}`;
    if (state === 'current') {
      return false;
    }
    if (!this.forced.has(key)) {
      this.forced.set(key, resolved);
      return true;
    }
    // CloudFormation may decline an update for a parameter that nothing uses.
    if (state === 'old' && isUsed && this.forced.get(key) === resolved) {
      throw new WavesError(
        'deployment',
        `${live.label} reads '${name}' from Parameter Store as ${path}. It has a new value, but CloudFormation kept ` +
          `the old one; make any other change to the resources that use it, such as a new tag, ` +
          `and ${this.advice.resend}`,
      );
    }
    return false;
  }

  private async stateOf(live: LiveStack, { name, resolved }: Reading): Promise<'current' | 'old' | 'unknown'> {
    if (resolved === undefined || resolved === MASKED) {
      return 'unknown';
    }
    try {
      // The deploy role may read no parameter but the bootstrap version.
      const value = (await (await live.lookAsLookupRole()).parameter(name))?.Value;
      if (value === undefined) {
        throw new Error('it does not exist');
      }
      if (value === resolved) {
        return 'current';
      }
      return hasNonAscii(value) && asReturned(value) === asReturned(resolved) ? 'unknown' : 'old';
    } catch (error) {
      this.log(`Cannot tell whether '${name}' has a new value in Parameter Store: ${messageOf(error).split('\n')[0]}`);
      return 'unknown';
    }
  }
}

type Declared = readonly StoreParameter[];

function readingsOf(parameters: readonly Parameter[] = [], declared: Declared, prefix: string): Reading[] {
  return parameters.flatMap(({ ParameterKey = '', ParameterValue = '', ResolvedValue }) => {
    const declarations = declared.filter(({ logicalId }) => logicalId === ParameterKey);
    const reading = { path: prefix + ParameterKey, name: ParameterValue, resolved: ResolvedValue };
    return declarations.length === 0 ? [] : [{ ...reading, isUsed: declarations.some(({ isUsed }) => isUsed) }];
  });
}

async function nestedReadings(live: LiveStack, parent: Stack, declared: Declared, prefix: string): Promise<Reading[]> {
  const readings: Reading[] = [];
  for await (const resource of live.look().resources(parent.StackId)) {
    const { ResourceType, ResourceStatus = '', LogicalResourceId, PhysicalResourceId } = resource;
    const isNested = ResourceType === NESTED_STACK && !ResourceStatus.startsWith('DELETE');
    const child = isNested && PhysicalResourceId ? await live.look().stack(PhysicalResourceId) : undefined;
    if (child !== undefined) {
      const path = `${prefix}${LogicalResourceId}/`;
      readings.push(...readingsOf(child.Parameters, declared, path));
      readings.push(...(await nestedReadings(live, child, declared, path)));
    }
  }
  return readings;
}
