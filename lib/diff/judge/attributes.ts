import { Json, objectOf, same, show } from '../values';
import { Concern } from './concern';
import { differencesOf, pathsOf } from './differences';
import { entryOf } from './routine';
import { isOn } from './routine/directions';

/** How much of a resource is left when it goes. */
const KEPT: Readonly<Record<string, number | undefined>> = {
  Delete: 0,
  Snapshot: 1,
  RetainExceptOnCreate: 2,
  Retain: 2,
};
const OCCASIONS = { DeletionPolicy: 'removed', UpdateReplacePolicy: 'replaced' } as const;
/** Judged elsewhere, or of no effect on a resource that stands. */
const PASSED_OVER = [
  'Type',
  'Properties',
  'Condition',
  'DependsOn',
  'Metadata',
  'CreationPolicy',
  ...Object.keys(OCCASIONS),
];
const GENTLER_UPDATES = /^UpdatePolicy\.(EnableVersionUpgrade|UseOnlineResharding|AutoScalingScheduledAction\.\w+)$/;
const PACE = /^UpdatePolicy\.AutoScalingRollingUpdate\.(PauseTime|SuspendProcesses)$/;

/** What is of concern in the parts of a resource that stand beside its properties. */
export function attributeConcerns(before: Json, after: Json): Concern[] {
  const others = differencesOf(othersOf(before), othersOf(after)).filter(({ path, before: old, after: planned }) => {
    const isGentler = (GENTLER_UPDATES.test(path) && isOn(planned)) || PACE.test(path);
    const isFirstRollout = path.startsWith('UpdatePolicy.CodeDeployLambdaAliasUpdate.') && old === undefined;
    return !isGentler && !isFirstRollout;
  });
  const doubts = pathsOf(others).map((path): Concern => ({
    kind: 'notRoutine',
    message: `changes ${path}`,
    paths: [path],
  }));
  return [...lostRetention(before, after), ...doubts];
}

function othersOf(resource: Json): Json {
  return Object.fromEntries(Object.entries(resource).filter(([key]) => !PASSED_OVER.includes(key)));
}

function lostRetention(before: Json, after: Json): Concern[] {
  const weakened = Object.entries(OCCASIONS).filter(([attribute]) => {
    const [old, planned] = [before, after].map((resource) => KEPT[policyOf(resource, attribute)]);
    return (
      !same(before[attribute], after[attribute]) && planned !== KEPT.Retain && !((planned ?? -1) >= (old ?? Infinity))
    );
  });
  if (weakened.length === 0 || entryOf(show(after.Type))?.removed) {
    return [];
  }
  const occasions = weakened.map(([, occasion]) => occasion).join(' or ');
  const remains = policyOf(after, weakened[0][0]) === 'Snapshot' ? ', and leave only a snapshot' : '';
  const message = `is no longer retained: it will be deleted when it is ${occasions}${remains}`;
  return [{ kind: 'dataLoss', message, paths: weakened.map(([attribute]) => attribute) }];
}

function policyOf(resource: Json, attribute: string): string {
  const isDatabase =
    resource.Type === 'AWS::RDS::DBCluster' ||
    (resource.Type === 'AWS::RDS::DBInstance' && objectOf(resource.Properties).DBClusterIdentifier === undefined);
  return show(resource[attribute] ?? (isDatabase && attribute === 'DeletionPolicy' ? 'Snapshot' : 'Delete'));
}
