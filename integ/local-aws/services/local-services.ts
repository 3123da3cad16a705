import type { Cloud } from '../cloud';
import type { PipelineServices } from '../codepipeline/services';
import type { Sources } from '../codepipeline/sources';
import type { EventBus } from '../events/bus';
import type { Functions } from '../events/functions';
import type { Builds } from './codebuild';

/** What the local AWS gives the pipeline interpreter, with the controls that tests use. */
export interface LocalServices extends PipelineServices {
  readonly cloud: Cloud;
  readonly bus: EventBus;
  readonly functions: Functions;
  readonly builds: Builds;
  readonly sources: Sources;
}
