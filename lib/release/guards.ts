import { Origin } from '../plan/records';

/**
 * The ways to a stage. An exported workflow runs `deploy`, and so takes the route `manual`. `cleanup` deletes an
 * ephemeral stage.
 */
export type Route = Origin | 'destroy' | 'cleanup';

/** `asks` is for a person at a terminal. A script is warned, and goes on. */
type Answer = 'holds' | 'asks' | { readonly waived: string };

const NO_EXECUTION = { waived: 'a command belongs to no execution' };
const NO_RELEASE = { waived: 'it deploys no release' };
const BY_CHOICE = { waived: 'a person has chosen this release' };
const NO_CHECKS = { waived: 'it moves no release on to a later wave' };
const OWN_STACKS = { waived: 'it deletes only what was created to be deleted, and its run is over' };
const DELETES_NOTHING = { waived: 'it deletes no stack' };

/** Which route waives which guard, and why. `promote` and `retire` meet the guards in this order. */
export const GUARDS = {
  /** The stages' version constraints, as the newest line has them. */
  reach: {
    release: 'holds',
    'pipeline-rollback': 'holds',
    manual: 'holds',
    rollback: { waived: 'the release stood there before' },
    destroy: NO_RELEASE,
    cleanup: NO_RELEASE,
  },
  /** The gate's `deny` rules, also those that the release itself lacks. */
  rules: {
    release: 'holds',
    'pipeline-rollback': { waived: 'nobody is there to mend the rule, and the wave is broken' },
    manual: 'holds',
    rollback: 'holds',
    destroy: { waived: 'a person has named the stacks' },
    cleanup: OWN_STACKS,
  },
  freeze: {
    release: 'holds',
    'pipeline-rollback': { waived: 'it takes a failed release out, which is what a freeze is for' },
    manual: 'asks',
    rollback: { waived: 'it freezes the wave itself, and asks' },
    destroy: 'asks',
    cleanup: OWN_STACKS,
  },
  /** The stage's lease, and the builds that hold none. */
  soleWriter: {
    release: 'holds',
    'pipeline-rollback': 'holds',
    manual: 'holds',
    rollback: 'holds',
    destroy: 'holds',
    cleanup: 'holds',
  },
  /** Nothing that was asked for later has begun. */
  inOrder: {
    release: 'holds',
    'pipeline-rollback': 'holds',
    manual: 'holds',
    rollback: 'holds',
    destroy: 'holds',
    cleanup: OWN_STACKS,
  },
  /** The execution has not been abandoned, or cut off by an update. */
  stillWanted: {
    release: 'holds',
    'pipeline-rollback': 'holds',
    manual: NO_EXECUTION,
    rollback: NO_EXECUTION,
    destroy: NO_EXECUTION,
    cleanup: OWN_STACKS,
  },
  /** No rollback has taken the release out. */
  notWithdrawn: {
    release: { waived: 'the rollback stopped it, so a person has retried or started it' },
    'pipeline-rollback': 'holds',
    manual: BY_CHOICE,
    rollback: BY_CHOICE,
    destroy: NO_RELEASE,
    cleanup: NO_RELEASE,
  },
  /** The steps and the bake saw this release, untouched. */
  tested: {
    release: 'holds',
    'pipeline-rollback': NO_CHECKS,
    manual: 'holds',
    rollback: NO_CHECKS,
    destroy: NO_CHECKS,
    cleanup: NO_CHECKS,
  },
  /** The stacks are as the diff showed them. */
  approved: {
    release: 'holds',
    'pipeline-rollback': { waived: 'it shows no diff' },
    manual: 'holds',
    rollback: 'holds',
    destroy: 'holds',
    cleanup: OWN_STACKS,
  },
  /** An orphan is in no release that stands. */
  notInUse: {
    release: 'holds',
    'pipeline-rollback': DELETES_NOTHING,
    manual: DELETES_NOTHING,
    rollback: DELETES_NOTHING,
    destroy: 'holds',
    cleanup: 'holds',
  },
} as const satisfies Record<string, Record<Route, Answer>>;

export type Guard = keyof typeof GUARDS;

export function applies(guard: Guard, route: Route): boolean {
  return typeof GUARDS[guard][route] === 'string';
}

export function onlyAsks(guard: Guard, route: Route): boolean {
  return GUARDS[guard][route] === 'asks';
}
