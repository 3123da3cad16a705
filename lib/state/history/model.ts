// The output of `history --json`. Fields may be added; none may be renamed or change its meaning.
import { DeploymentEntry, OperatorFact } from '../../plan/journal';
import { Origin, Release, sameRelease } from '../../plan/records';

/** `failed` is also a deployment whose step or bake then failed. `unfinished` runs elsewhere, or was interrupted. */
export type Outcome =
  'succeeded' | 'failed' | 'rolled-back' | 'rejected' | 'stopped' | 'running' | 'unfinished' | 'unchanged';

/** One time that a release came to a stage. */
export interface ReleaseInStage extends Partial<Release> {
  /** ISO 8601. */
  readonly time: string;
  readonly message?: string;
  /** A command draws an id of its own. */
  readonly executionId: string;
  readonly origin: Origin;
  /** The id that the stage had then, where it deployed. */
  readonly stage?: string;
  /** Who ran the command, and why. */
  readonly by?: string;
  readonly reason?: string;
  readonly outcome: Outcome;
  readonly error?: string;
  /** Who approved or rejected it at the wave's gate. */
  readonly approver?: string;
  readonly comment?: string;
  /** Whether the deployment began, so that it may have changed the stage. */
  readonly began: boolean;
  /** Whether the pipeline took it through the whole wave, with the steps and the bake. */
  readonly passed?: boolean;
  /** Whether it is the last that deployed the stage in full. */
  readonly current?: boolean;
  /** The SHA-256 of its bundle, where the pipeline recorded one. */
  readonly checksum?: string;
  readonly content?: DeploymentEntry['content'];
  readonly fingerprint?: DeploymentEntry['fingerprint'];
  readonly parameters?: DeploymentEntry['parameters'];
}

export interface StageHistory {
  readonly id: string;
  /** The ids under which its stacks were deployed before. */
  readonly formerIds: readonly string[];
  /** Newest first. */
  readonly releases: readonly ReleaseInStage[];
  /** The freezes, rollbacks and deletions that people asked for, newest first. */
  readonly events: readonly OperatorFact[];
  /** Why some of its records could not be read, with the way out. */
  readonly unreadable?: readonly string[];
}

export function isRollback({ origin }: { readonly origin?: Origin }): boolean {
  return origin === 'rollback' || origin === 'pipeline-rollback';
}

/** A deployment by hand is not the commit that its checkout was at. */
export function hasBundle({ origin, revision }: ReleaseInStage): boolean {
  return origin !== 'manual' && revision !== undefined;
}

export function sameBundle(a: ReleaseInStage, b: ReleaseInStage): boolean {
  const agrees = (a.checksum ?? b.checksum) === (b.checksum ?? a.checksum);
  return hasBundle(a) && hasBundle(b) && sameRelease(a, b) && agrees;
}

/** Whether two releases have the same stacks for a stage. Nothing where that is not on record. */
export function sameContent(a: ReleaseInStage | undefined, b: ReleaseInStage | undefined): boolean | undefined {
  const hash = (['content', 'fingerprint'] as const).find((name) => a?.[name] && b?.[name]);
  return hash && a?.[hash] === b?.[hash];
}
