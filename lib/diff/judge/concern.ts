import { Change, Risk } from '../report';

/** Something about a change that a person should see, unless a rule allows it. */
export interface Concern extends Pick<Risk, 'kind' | 'message' | 'reach' | 'remedy'> {
  /** The property paths that it comes from. None when it is about the resource as a whole. */
  readonly paths: readonly string[];
}

/** What happens to one resource. */
export interface Judgement {
  readonly action: Change['action'];
  readonly concerns: readonly Concern[];
  /** Every path that changes, routine or not. For a resource that comes or goes, every path that it sets. */
  readonly paths: readonly string[];
  /** The properties that cause its replacement, or may. */
  readonly replacing?: readonly string[];
}

/** Whether `path` is `outer`, or lies inside it. */
export function isWithin(path: string, outer: string): boolean {
  return path === outer || path.startsWith(`${outer}.`);
}

/** A few paths as they are, and many by what they have in common. */
export function fewPaths(paths: readonly string[]): string[] {
  const MOST = 3;
  let shortened = [...new Set(paths)];
  for (
    let depth = Math.max(...paths.map((path) => path.split('.').length));
    shortened.length > MOST && depth > 0;
    depth--
  ) {
    shortened = [...new Set(paths.map((path) => path.split('.').slice(0, depth).join('.')))];
  }
  return shortened;
}
