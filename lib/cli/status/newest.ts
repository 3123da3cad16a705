import parse from 'semver/functions/parse';
import { Deployment, sameRelease } from '../../plan/records';
import { valuesIn } from '../../plan/values';
import { Execution } from '../../state/pipeline/executions';

/** A release, and when it came to a stage. */
export type DatedRelease = Pick<Deployment, 'revision' | 'version' | 'inputs' | 'time'> & {
  readonly executionId?: string;
};

/**
 * The newest of the deployed releases: the highest version, else the one whose execution started last.
 *
 * The time of a deployment says little, since a rollback and a late approval both deploy an old release late. It only
 * decides between releases whose executions CodePipeline has forgotten.
 */
export function newestOf(
  deployments: readonly DatedRelease[],
  executions: readonly Execution[],
): DatedRelease | undefined {
  const releases = executions.filter(({ rollback }) => !rollback);
  const age = (release: DatedRelease) => {
    // CodePipeline does not know which values from outside an execution has read. The deployments do.
    const hasValues = Object.keys(valuesIn(release)).length > 0;
    const isItsOwn = (execution: Execution) =>
      hasValues
        ? deployments.some((other) => other.executionId === execution.id && sameRelease(other, release))
        : sameRelease(execution, release);
    const position = releases.findIndex(isItsOwn);
    return position < 0 ? releases.length : position;
  };
  const arrival = (release: DatedRelease) =>
    Math.min(...deployments.filter((other) => sameRelease(other, release)).map(({ time }) => Date.parse(time)));
  const byVersion = (a: DatedRelease, b: DatedRelease) => {
    const [first, second] = [parse(a.version), parse(b.version)];
    return first && second ? second.compare(first) : 0;
  };
  return deployments.toSorted((a, b) => byVersion(a, b) || age(a) - age(b) || arrival(b) - arrival(a))[0];
}
