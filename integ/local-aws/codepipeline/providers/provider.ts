import { DeployedPipeline } from '../deployed-pipeline';
import { ActionRun, Execution } from '../execution';
import { PipelineClient } from '../services';

export interface ActionContext {
  readonly pipeline: DeployedPipeline;
  readonly execution: Execution;
  readonly run: ActionRun;
  /** Holds the action's role, or else the pipeline's. */
  readonly client: PipelineClient;
  readonly log: (line: string) => void;
}

/** Does an action's work, and returns the variables that it exports. It throws an `AwsError` when the action fails. */
export type Provider = (context: ActionContext) => Promise<Record<string, string>>;
