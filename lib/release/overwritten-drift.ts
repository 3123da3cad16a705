import pLimit from 'p-limit';
import { Change, Detail, Risk, Undoing } from '../diff/report';
import { someOf } from '../diff/render/lines';
import { groupBy } from '../diff/values';
import { describeDrift, DriftedProperty, DriftedResource } from '../plan/drift';
import { messageOf } from '../plan/errors';
import { PlannedStack } from '../plan/plan';
import { CDK_METADATA, DriftCheck, driftOfResource, NESTED_STACK } from '../state/drift';

const PARALLEL_CHECKS = 4;
const NAMED_RESOURCES = 5;
const UPDATES: readonly Change['action'][] = ['update', 'replace', 'mayReplace'];

/** Checks the resources that a release updates. The report is stored, so it names properties and never their values. */
export async function overwrittenDrift(
  planned: PlannedStack,
  changes: readonly Change[],
  check: DriftCheck,
): Promise<Undoing> {
  const unchecked: { name: string; why: string }[] = [];
  const driftOf = async ({ name, resourceType: type = '' }: Change) => {
    try {
      return await driftOfResource(planned, { name, type }, check);
    } catch (error) {
      return void unchecked.push({ name, why: messageOf(error).split('\n')[0] });
    }
  };
  const updates = changes.filter(isUpdateOfResource);
  const limit = pLimit(PARALLEL_CHECKS);
  const found = await Promise.all(updates.map((change) => limit(driftOf, change)));

  const risks: Risk[] = [];
  const notes: string[] = [];
  for (const [index, change] of updates.entries()) {
    const drift = found[index];
    const { lost, kept } = drift ? splitByFate(drift, change) : {};
    if (lost !== undefined) {
      const fate = lost.isDeleted ? 'and this release updates it' : 'which this release overwrites';
      risks.push({
        kind: 'undoing',
        name: change.name,
        message: `${describeDrift(lost)} outside CloudFormation, ${fate}`,
      });
    }
    if (kept !== undefined) {
      notes.push(
        `${change.name} in ${planned.id} ${describeDrift(kept)}, which this release does not set to another value.`,
      );
    }
  }
  for (const alike of groupBy(unchecked, ({ why }) => why)) {
    const names = someOf(alike.map(({ name }) => name).sort(), NAMED_RESOURCES);
    notes.push(`Not checked for drift: ${names} in ${planned.id} (${alike[0].why}).`);
  }
  return { risks, notes };
}

function isUpdateOfResource({ subject, action, resourceType = '' }: Change): boolean {
  return subject === 'resource' && UPDATES.includes(action) && ![NESTED_STACK, CDK_METADATA].includes(resourceType);
}

function splitByFate(drift: DriftedResource, change: Change): { lost?: DriftedResource; kept?: DriftedResource } {
  if (drift.isDeleted || drift.properties.length === 0) {
    return { lost: drift };
  }
  const lost = drift.properties.filter((property) => isOverwritten(property, change));
  const kept = drift.properties.filter((property) => !lost.includes(property));
  const only = (properties: DriftedProperty[]) => (properties.length === 0 ? undefined : { ...drift, properties });
  return { lost: only(lost), kept: only(kept) };
}

/**
 * CloudFormation sends a top-level property whole, so a new variable of a function also takes back another that was set
 * in the console. A release that gives a property the value that it has by now undoes nothing.
 */
function isOverwritten({ path, actual }: DriftedProperty, { action, details }: Change): boolean {
  const dotted = (detail: Detail) => detail.path.replace(/\[(\d*)\]/g, '.$1');
  const topOf = (full: string) => full.split('.')[0];
  const isAdopted = details.some((detail) => dotted(detail) === path && detail.after === actual);
  return !isAdopted && (action !== 'update' || details.some((detail) => topOf(dotted(detail)) === topOf(path)));
}
