// A record is only a claim. Together with a stack's mark it is a proof: nothing has touched the stack since.
import { Stack } from '@aws-sdk/client-cloudformation';
import { AssemblyStack } from '../assembly/assembly';
import { fingerprintOf } from '../assembly/fingerprint';
import { PlannedStack } from '../plan/plan';
import { isByPipeline, RecordedStack, StageRecord } from '../plan/records';
import { differences, snapshotOf } from './snapshot';
import { isHealthy } from './stacks';

/** The stacks that the pipeline itself has deployed to a stage and verified, also in a stage's earlier parts. */
export function verifiedIn(record: StageRecord | undefined): RecordedStack[] {
  const { deployment, lastRun } = record ?? {};
  const isOwn = deployment?.origin !== undefined && isByPipeline(deployment);
  return [...(lastRun?.parts ?? []), ...(isOwn ? deployment.stacks : [])];
}

/** The record which shows that a stack has the release's template, assets and settings. Its values may be old. */
export function proofOf(
  stack: Stack | undefined,
  planned: PlannedStack,
  synthesized: AssemblyStack,
  verified: readonly RecordedStack[],
): RecordedStack | undefined {
  if (stack === undefined || !isHealthy(stack)) {
    return undefined;
  }
  const isProtected = synthesized.properties.terminationProtection ?? false;
  const untouched = verified.filter(({ mark }) => differences({ mark, isProtected }, snapshotOf(stack)).length === 0);
  return untouched.find(({ fingerprint }) => fingerprint === fingerprintOf(planned, synthesized));
}
