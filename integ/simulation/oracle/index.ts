import { ephemeralStagesGo } from './ephemeral';
import { Check, Facts, Violation } from './facts';
import { frozenMeansFrozen } from './freezes';
import { onlyWhatWasShown } from './gates';
import { greenMeansDeployed, testedMovesOn } from './releases';
import { onlyDroppedStacksGo } from './removals';
import { alwaysAWayOn, recordIsTrue } from './reports';
import { outStaysOut, rollbackGoesBack } from './rollbacks';
import { migrationComesBetween } from './stack-steps';
import { nothingIsUndoneUnasked } from './undoing';
import { checkoutKeepsValues, oneValueForEveryWave, valuesGoBack } from './values';
import { nothingInUseIsDeleted, oneWriter } from './writers';

/** The ten promises, in the manual's order. Nothing in this folder may import the product. */
const PROMISES: readonly Check[] = [
  (facts) => [...greenMeansDeployed(facts), ...oneValueForEveryWave(facts)],
  (facts) => [...testedMovesOn(facts), ...migrationComesBetween(facts)],
  (facts) => [...onlyWhatWasShown(facts), ...nothingIsUndoneUnasked(facts)],
  frozenMeansFrozen,
  oneWriter,
  (facts) => [...outStaysOut(facts), ...checkoutKeepsValues(facts)],
  (facts) => [...rollbackGoesBack(facts), ...valuesGoBack(facts)],
  (facts) => [...nothingInUseIsDeleted(facts), ...onlyDroppedStacksGo(facts), ...ephemeralStagesGo(facts)],
  recordIsTrue,
  alwaysAWayOn,
];

export function violationsIn(facts: Facts): Violation[] {
  return PROMISES.flatMap((check, index) =>
    [...check(facts)].map(([kind, text]) => ({ promise: index + 1, kind, text })),
  );
}
