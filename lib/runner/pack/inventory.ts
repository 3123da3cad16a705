import { messageOf } from '../../plan/errors';
import { Inventory, INVENTORY_FORMAT, InventoryStack, InventoryStage, InventoryWave } from '../../plan/inventory';
import { BuildVariable, PipelineStage } from '../../plan/names';
import { fillPlaceholders } from '../../plan/partitions';
import { pipelineRecordOf } from '../../plan/pipeline-record';
import { ownStacksOf, Plan, PlannedStack, PlannedStage, PlannedWave } from '../../plan/plan';
import { following, layoutOf } from '../../plan/layout';
import { Reach } from '../../plan/reach';
import { Release } from '../../plan/records';
import { roundsOf } from '../../plan/sequence';
import { stepsAround } from '../../plan/step-content';
import { Assembly, imagesOf } from '../../assembly/assembly';
import { Aws } from '../../system/sessions';
import { pipelineRecords } from '../running-action';
import { storeParametersOf } from '../../state/references/store-parameters';
import { weakReferencesOf } from '../../state/references/weak-values';
import { Log } from '../../system/log';
import { fingerprintOf } from '../../assembly/fingerprint';

export interface PackedRelease {
  readonly plan: Plan;
  readonly assembly: Assembly;
  readonly release: Release;
  readonly checksum: string;
  readonly log: Log;
}

/** Tells FindChanges what is in a bundle. Without that it skips nothing, so a failure here costs only time. */
export async function leaveInventory(packed: PackedRelease): Promise<void> {
  if (process.env[BuildVariable.tracked] === undefined) {
    return;
  }
  try {
    const aws = new Aws();
    const records = pipelineRecords(aws);
    const inventory = JSON.stringify(await inventoryOf(packed, aws));
    await records.write(records.keys.inventory(packed.checksum), inventory, 'application/json');
  } catch (error) {
    packed.log(`warning: no wave will be skipped, since the list of stacks could not be stored: ${messageOf(error)}`);
  }
}

/** Tells the commands where a bundle has which stack. A hotfix does not replace what the newest line has said. */
export async function leaveLayout({ plan, release, checksum, log }: PackedRelease): Promise<void> {
  if (process.env[BuildVariable.journal] === undefined) {
    return;
  }
  try {
    const aws = new Aws();
    const records = pipelineRecords(aws);
    const layout = { ...layoutOf(plan, await aws.environmentOf(plan.pipeline?.stack ?? {})), ...release };
    await records.writeRecord(records.keys.packed(checksum), layout);
    if (!new Reach(release, plan.version && (await records.readPipeline())).isHotfix) {
      await records.writeRecord(records.keys.layout, following(await records.layoutIfAny(), layout));
    }
  } catch (error) {
    log(`warning: the commands will not know this release's stacks and rules: ${messageOf(error)}`);
  }
}

export async function inventoryOf(
  { plan, assembly, release }: Pick<PackedRelease, 'plan' | 'assembly' | 'release'>,
  aws: Aws,
): Promise<Inventory> {
  const hasSteps = plan.waves.some(runsSteps);
  const stageOf = async (
    stage: Pick<PlannedStage, 'id' | 'versionConstraint' | 'ephemeral' | 'stacks'>,
  ): Promise<InventoryStage> => ({
    id: stage.id,
    versionConstraint: stage.versionConstraint,
    ephemeral: stage.ephemeral,
    stacks: await Promise.all(stage.stacks.map((stack) => stackOf(stack, assembly, aws))),
    steps: hasSteps ? stepsAround(plan, stage.id) : undefined,
  });
  const waves: InventoryWave[] = [];
  if (plan.pipeline?.selfMutation) {
    const own = await stageOf({ id: PipelineStage.update, stacks: ownStacksOf(plan.pipeline) });
    waves.push({ id: own.id, hasChecks: false, stages: [own] });
  }
  for (const wave of plan.waves) {
    const stages = await Promise.all(wave.stages.map(stageOf));
    waves.push({
      id: wave.id,
      hasChecks: runsSteps(wave) || wave.bake !== undefined,
      removeOrphans: wave.removeOrphans,
      stages,
    });
  }
  return { format: hasSteps ? INVENTORY_FORMAT : 1, release, pipelineRecord: pipelineRecordOf(plan, release), waves };
}

function runsSteps(wave: PlannedWave): boolean {
  return roundsOf(wave).some((round) => round.some(({ kind }) => kind === 'step'));
}

async function stackOf(planned: PlannedStack, assembly: Assembly, aws: Aws): Promise<InventoryStack> {
  const stack = assembly.stack(planned.id);
  const environment = await aws.environmentOf(planned);
  const bound = Object.entries(planned.parameters);
  const storeParameters = storeParametersOf(planned, stack);
  const destinations = imagesOf(stack).flatMap(([, image]) => Object.values(image.destinations));
  return {
    id: planned.id,
    stackName: planned.stackName,
    ...environment,
    lookupRoleArn: planned.lookupRoleArn && fillPlaceholders(planned.lookupRoleArn, environment),
    externalId: stack.properties.lookupRole?.assumeRoleExternalId,
    fingerprint: fingerprintOf(planned, stack),
    terminationProtection: stack.properties.terminationProtection ?? false,
    boundOutputs: Object.fromEntries(
      bound.flatMap(([id, source]) => (typeof source === 'string' ? [] : [[id, source]])),
    ),
    weakReferences: weakReferencesOf(stack, environment),
    storeParameters: storeParameters.filter(({ isNested }) => !isNested).map(({ logicalId }) => logicalId),
    hasNestedStoreParameters: storeParameters.some(({ isNested }) => isNested),
    images: destinations.map(({ repositoryName, imageTag, region }) => ({
      repositoryName: fillPlaceholders(repositoryName, environment),
      imageTag,
      region: fillPlaceholders(region ?? environment.region, environment),
    })),
  };
}
