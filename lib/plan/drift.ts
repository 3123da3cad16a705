// What was changed past CloudFormation. An actual value may be a secret, so none is ever stored or sent.
import { PlannedDriftRule, wildcard } from './gate';
import { RECORD_FORMAT, StackLocation } from './records';

export interface DriftedProperty {
  /** With dots, and a list's positions as numbers: `Tags.0.Value`. */
  readonly path: string;
  readonly expected?: string;
  readonly actual?: string;
}

export interface ResourceName {
  /** Its logical id, after those of the nested stacks that hold it: `Network/Vpc8378EB38`. */
  readonly name: string;
  readonly type: string;
}

export interface DriftedResource extends ResourceName {
  readonly isDeleted?: boolean;
  readonly properties: readonly DriftedProperty[];
}

export interface StackDrift extends StackLocation {
  readonly stage: string;
  /** When its resources were last compared, in ISO 8601. Absent if they never were. */
  readonly checked?: string;
  readonly drifted: readonly DriftedResource[];
  /** How many resources are as the template has them, but for what is ignored. */
  readonly matching: number;
  /** Those of a type that CloudFormation cannot compare. */
  readonly unsupported: readonly ResourceName[];
  /** Set if it was being changed, and was left for the next time. */
  readonly isBusy?: boolean;
  /** Why it, or a part of it, could not be checked. */
  readonly problem?: string;
}

/** The result of the last scheduled check. */
export interface DriftRecord {
  readonly format: typeof RECORD_FORMAT;
  readonly time: string;
  readonly stacks: readonly StackDrift[];
  /** What the check before it had not found. */
  readonly news: readonly StackDrift[];
  /** `false` until the notifier has been told of the news, so that the next check makes up for a failure. */
  readonly isAnnounced?: boolean;
}

/** Nothing if all of its drift is expected. A rule that names properties does not cover a deletion. */
export function withoutIgnored(
  resource: DriftedResource,
  rules: readonly PlannedDriftRule[] = [],
): DriftedResource | undefined {
  const own = rules.filter(
    ({ resourceTypes }) => resourceTypes?.some((type) => wildcard(type).test(resource.type)) ?? true,
  );
  if (own.some(({ properties }) => properties === undefined)) {
    return undefined;
  }
  const patterns = own.flatMap(({ properties = [] }) => properties.flatMap((path) => [path, `${path}.*`]));
  const properties = resource.properties.filter(({ path }) => !patterns.some((each) => wildcard(each, 'i').test(path)));
  const isCovered = properties.length === 0 && resource.properties.length > 0;
  return isCovered ? undefined : { ...resource, properties };
}

/** Ends a sentence that begins with the resource. */
export function describeDrift({ isDeleted, properties }: DriftedResource): string {
  if (isDeleted) {
    return 'was deleted';
  }
  return properties.length === 0 ? 'has drifted' : `has drifted in ${properties.map(({ path }) => path).join(', ')}`;
}
