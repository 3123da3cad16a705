import { Plan } from '../../plan/plan';
import { chooseWaves } from '../choose';
import { NarrowOptions } from '../command';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';
import { buildStatus } from './build';
import { Status } from './model';
import { outlineOf } from './outline';
import { compareWithStacks } from './outside';
import { PipelineMoment, readMoment } from './read';
import { unfinishedRollbacks } from './unfinished';

export interface GatherOptions extends NarrowOptions {
  /** Trusts the records, and asks no other account. */
  readonly quick?: boolean;
}

/** @param plan the checkout's, if an app was loaded */
export async function gatherStatus(
  pipeline: DeployedPipeline,
  plan: Plan | undefined,
  options: GatherOptions,
): Promise<Status> {
  const moment = await readMoment(pipeline);
  const outline = outlineOf(pipeline, moment.lineage, plan);
  const chosen = chooseWaves({ waves: outline }, options);
  const stages = chosen.flatMap((wave) => wave.stages);
  const records = stages.filter(({ id }) => !isDeploying(id, moment)).flatMap(({ record }) => record ?? []);
  const [comparisons, unfinished] = await Promise.all([
    compareWithStacks(pipeline, options.quick ? [] : [...new Set(records)]),
    unfinishedRollbacks(pipeline, stages, moment.freezes),
  ]);
  const about = { name: pipeline.name, ...pipeline.home, url: pipeline.url };
  return buildStatus({ pipeline: about, moment, outline, chosen, comparisons, unfinished }, new Date());
}

/** What the pipeline is changing at this moment is no change from outside. */
function isDeploying(stageId: string, { activities }: PipelineMoment): boolean {
  return activities.some(({ name, state }) => name === stageId && state === 'running');
}
