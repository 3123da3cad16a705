import { Environment } from './partitions';
import { OutputReference, PlannedStage } from './plan';
import { PipelineRecord, Release, StackLocation } from './records';
import { StageSteps } from './step-content';
import { WeakReference } from './weak-references';

/**
 * The function that reads an inventory may be older than the bundle. Raise this with any field that could make a stack
 * count as changed: an older function then refuses the inventory, and nothing is skipped.
 */
export const INVENTORY_FORMAT = 2;

/** What a bundle would deploy, small enough for a function to read. Synth leaves it for FindChanges. */
export interface Inventory {
  /** 1 if it has none of the fields that came later, so that an older function can still skip. */
  readonly format: 1 | typeof INVENTORY_FORMAT;
  readonly release: Release;
  /** What UpdatePipeline would write, where releases have versions. */
  readonly pipelineRecord?: PipelineRecord;
  /** The pipeline's own stacks first, as a wave named `UpdatePipeline`, if it updates itself. */
  readonly waves: readonly InventoryWave[];
}

export interface InventoryWave {
  readonly id: string;
  /** Whether steps or a bake judge its releases, so that a deployed release need not be a good one. */
  readonly hasChecks: boolean;
  readonly removeOrphans?: true;
  readonly stages: readonly InventoryStage[];
}

export interface InventoryStage extends Pick<PlannedStage, 'id' | 'versionConstraint' | 'ephemeral'> {
  /** In an order that respects their dependencies. */
  readonly stacks: readonly InventoryStack[];
  /** Its own and its wave's. Absent in format 1. */
  readonly steps?: StageSteps;
}

/** An environment, and the role that reads it. */
export interface Entrance extends Environment {
  readonly lookupRoleArn?: string;
  readonly externalId?: string;
}

export interface InventoryStack extends StackLocation, Entrance {
  readonly id: string;
  readonly fingerprint: string;
  readonly terminationProtection: boolean;
  /** The parameters that other stacks' outputs feed, by logical id. */
  readonly boundOutputs: Readonly<Record<string, OutputReference>>;
  readonly weakReferences: readonly WeakReference[];
  /** The logical ids of its parameters that read Parameter Store. */
  readonly storeParameters: readonly string[];
  /** Whether a nested stack has such a parameter. */
  readonly hasNestedStoreParameters: boolean;
  readonly images: readonly InventoryImage[];
}

export interface InventoryImage {
  readonly repositoryName: string;
  readonly imageTag: string;
  readonly region: string;
}
