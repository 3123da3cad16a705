import { Stack } from 'aws-cdk-lib';
import { ApprovalPolicy, PlannedPipeline, PlannedWave } from '../plan/plan';

/** What the model needs to know of the pipeline that runs a rollout, without knowing what kind it is. */
export interface RolloutHost {
  /** The id of the plan. */
  readonly id: string;
  /** The pipeline's name, which is unique in its environment. */
  readonly name: string;
  /** The stack that holds the pipeline. */
  readonly stack: Stack;
  /** Its main source, which a step's checkout holds. */
  readonly source: object;
  /** The app's folder in the repository. */
  readonly directory?: string;
  /** Whether the pipeline updates `stack` before the first wave. */
  readonly deploysItself: boolean;
  /** The default of its waves. */
  readonly skipUnchanged?: boolean;
  /** The policy of the gate before that update. */
  readonly updatePolicy?: ApprovalPolicy;
  /** Throws if the pipeline cannot take a wave with this id. */
  checkWaveId(id: string): void;
  /** Called once every reference in the app is resolved, and before any template is written. */
  prepare(): void;
  /** Called when every template is written. Throws if the pipeline could not deploy what was synthesized. */
  plan(waves: readonly PlannedWave[]): PlannedPipeline;
}
