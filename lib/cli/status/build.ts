import { freezesOn } from '../../plan/freeze';
import { StageView } from '../../state/pipeline/stages';
import { waveOf } from '../../plan/names';
import { Environment } from '../../plan/partitions';
import { Deployment, locationOf, sameRelease, StageRecord } from '../../plan/records';
import { isRollback } from '../../state/history/model';
import { isRunning } from '../../state/pipeline/executions';
import { isOwnStage, stageOfAction } from '../../state/pipeline/layout';
import { placeOf } from '../terminal/text';
import { Activity, StageState, StageStatus, Status, UnfinishedRollback, WaveStatus } from './model';
import { DatedRelease, newestOf } from './newest';
import { Outline, OutlinedStage } from './outline';
import { Comparison } from './outside';
import { PipelineMoment } from './read';
import { unfinishedChangeIn } from './unfinished';

export interface StatusSources {
  readonly pipeline: Status['pipeline'];
  readonly moment: PipelineMoment;
  readonly outline: readonly Outline[];
  /** The part of the outline to show. */
  readonly chosen: readonly Outline[];
  /** By the stage of the record. */
  readonly comparisons: ReadonlyMap<string, Comparison>;
  /** By stage. */
  readonly unfinished: ReadonlyMap<string, UnfinishedRollback>;
}

export function buildStatus(sources: StatusSources, now: Date): Status {
  const { pipeline, moment, outline, chosen } = sources;
  const { activities, executions, freezes } = moment;
  const standing = outline.flatMap(({ stages }) => stages).flatMap((stage) => standingIn(stage, moment) ?? []);
  const newest = newestOf(standing, executions);
  const waveStatus = ({ id, stages: outlined }: Outline): WaveStatus => {
    const stages = outlined.map((stage) => stageStatus(stage, newest, sources));
    return {
      id,
      frozen:
        freezesOn(
          id,
          outlined.flatMap(({ stacks }) => stacks),
          freezes,
        ).length > 0 || undefined,
      rollback: rollbackOf(
        moment.stages.find(({ name }) => name === id),
        stages,
      ),
      activities: activities.filter((activity) => waveOf(activity.pipelineStage) === id && !ownerOf(activity)),
      stages,
    };
  };
  return {
    format: 1,
    time: now.toISOString(),
    pipeline,
    executions: executions.filter((execution, index) => index === 0 || isRunning(execution)),
    newest: newest && { revision: newest.revision, version: newest.version, inputs: newest.inputs },
    freezes,
    activities: activities.filter(({ pipelineStage }) => isOwnStage(pipelineStage)),
    waves: chosen.map(waveStatus),
  };
}

function stageStatus(stage: OutlinedStage, newest: DatedRelease | undefined, sources: StatusSources): StageStatus {
  const { id, inPipeline, record, stacks } = stage;
  const { moment, comparisons, unfinished } = sources;
  const messageOf = (release: DatedRelease) =>
    moment.executions.find(({ revision }) => revision === release.revision)?.message;
  const deployment = record?.deployment;
  const { passed, stacks: standing } = record?.ephemeral ?? {};
  const skip = skipOf(stage, moment);
  const passedOver = skip && skip.time > (record?.passedOver?.time ?? '') ? undefined : record?.passedOver;
  const details = {
    environments: distinctEnvironments(stacks),
    inPipeline,
    unreadable: moment.unreadable.get(id),
    behind: isBehind(skip ?? deployment ?? passed, newest, moment),
    deployment: deployment && { ...deployment, message: messageOf(deployment) },
    deployedAs: record?.stage === id ? undefined : record?.stage,
    unchanged: skip && { ...skip, message: messageOf(skip) },
    ephemeral: standing && {
      passed: passed && { ...passed, message: messageOf(passed) },
      standing: standing.map(locationOf),
    },
    passedOver,
    unfinishedRollback: unfinished.get(id),
    unfinishedChange: record && unfinishedChangeIn(record),
    ...comparisons.get(record?.stage ?? id),
    activities: moment.activities.filter((activity) => ownerOf(activity) === id),
  };
  const wasRolledBack = deployment !== undefined && skip === undefined && isTakenBack(deployment, record, moment);
  return { id, state: stateOf(details, wasRolledBack), ...details };
}

/** A deployment by hand of a commit that the pipeline has not released may well be ahead. */
function isBehind(
  release: StageStatus['unchanged'],
  newest: DatedRelease | undefined,
  { executions }: PipelineMoment,
): boolean {
  const isUnreleased =
    release?.origin === 'manual' && !executions.some(({ revision }) => revision === release.revision);
  return newest !== undefined && !sameRelease(release ?? {}, newest) && !isUnreleased;
}

/** The release that a stage counts as having. A deployment by hand is none. */
function standingIn(stage: OutlinedStage, moment: PipelineMoment): DatedRelease | undefined {
  const deployment = stage.record?.deployment ?? stage.record?.ephemeral?.passed;
  return skipOf(stage, moment) ?? (deployment?.origin === 'manual' ? undefined : deployment);
}

/** A release since the stage's last deployment that found nothing to change there. */
function skipOf({ id, record }: OutlinedStage, { skips }: PipelineMoment): StageStatus['unchanged'] {
  const deployed = (record?.deployment ?? record?.ephemeral?.passed)?.time;
  const skip = skips.find(({ stages, time }) => stages?.includes(id) && deployed !== undefined && time > deployed);
  const { revision = '', version, inputs, executionId = '', time = '' } = skip ?? {};
  return skip && { revision, version, inputs, executionId, time };
}

/** The records of 0.1.0 name no origin. */
function isTakenBack(deployment: Deployment, record: StageRecord | undefined, moment: PipelineMoment): boolean {
  const isOfRollback = (executionId?: string) =>
    moment.executions.some(({ id, rollback }) => id === executionId && rollback);
  const wasRepeated = moment.activities.some(
    ({ name, state, executionId }) => name === record?.stage && state === 'succeeded' && isOfRollback(executionId),
  );
  return (
    isRollback(deployment) || (deployment.origin === undefined && (wasRepeated || isOfRollback(deployment.executionId)))
  );
}

/** The stage that an action deploys, or is a step of. */
function ownerOf({ name, pipelineStage }: Activity): string | undefined {
  const owner = stageOfAction(name);
  return owner !== undefined && waveOf(owner) === waveOf(pipelineStage) ? owner : undefined;
}

function stateOf(stage: Omit<StageStatus, 'id' | 'state'>, wasRolledBack: boolean): StageState {
  const { activities, deployment, passedOver, changedOutside, unchanged } = stage;
  // A rollback or a deployment by hand has dealt with what went wrong before it.
  const isMended = wasRolledBack || deployment?.origin === 'manual';
  const isPast = ({ state, since = '' }: Activity) =>
    (state === 'failed' || state === 'stopped') && isMended && since <= (deployment?.time ?? '');
  const pressing = (['running', 'failed', 'waiting', 'stopped'] as const).find((state) =>
    activities.some((activity) => activity.state === state && !isPast(activity)),
  );
  const settled: [StageState, unknown][] = [
    ['unknown', stage.unreadable],
    ['failed', stage.unfinishedRollback?.error],
    ['changed-outside', changedOutside],
    [stage.unfinishedChange?.failed ? 'failed' : 'unknown', deployment && stage.unfinishedChange],
    ['rolled-back', wasRolledBack],
    ['passed-over', passedOver],
    ['ephemeral', stage.ephemeral && deployment === undefined],
    ['unchanged', unchanged],
    ['deployed', deployment],
  ];
  return pressing ?? settled.find(([, applies]) => applies)?.[0] ?? 'not-deployed';
}

function rollbackOf(shown: StageView | undefined, stages: readonly StageStatus[]): WaveStatus['rollback'] {
  if (stages.some(({ unfinishedRollback }) => unfinishedRollback?.error)) {
    return 'failed';
  }
  if (stages.length > 0 && stages.every(({ state }) => state === 'rolled-back')) {
    const isOver = !shown?.inside?.isRollback || stages[0].deployment?.origin === 'rollback';
    if (isOver) {
      return 'succeeded';
    }
  }
  if (!shown?.inside?.isRollback) {
    return undefined;
  }
  const { status } = shown.inside;
  return status === 'InProgress' ? 'running' : status === 'Succeeded' ? 'succeeded' : 'failed';
}

function distinctEnvironments(stacks: readonly Environment[]): Environment[] {
  const environments = stacks.map(({ account, region }) => ({ account, region }));
  return [...new Map(environments.map((environment) => [placeOf(environment), environment])).values()];
}
