import { Check, Facts, Violation } from './facts';
import { frozenMeansFrozen } from './freezes';
import { onlyWhatWasShown } from './gates';
import { greenMeansDeployed, testedMovesOn } from './releases';
import { onlyDroppedStacksGo } from './removals';
import { alwaysAWayOn, recordIsTrue } from './reports';
import { outStaysOut, rollbackGoesBack } from './rollbacks';
import { migrationComesBetween } from './stack-steps';
import { nothingInUseIsDeleted, oneWriter } from './writers';

/** The ten promises, in the manual's order. Nothing in this folder may import the product. */
const PROMISES: readonly Check[] = [
  greenMeansDeployed,
  (facts) => [...testedMovesOn(facts), ...migrationComesBetween(facts)],
  onlyWhatWasShown,
  frozenMeansFrozen,
  oneWriter,
  outStaysOut,
  rollbackGoesBack,
  (facts) => [...nothingInUseIsDeleted(facts), ...onlyDroppedStacksGo(facts)],
  recordIsTrue,
  alwaysAWayOn,
];

export function violationsIn(facts: Facts): Violation[] {
  return PROMISES.flatMap((check, index) =>
    [...check(facts)].map(([kind, text]) => ({ promise: index + 1, kind, text })),
  );
}
