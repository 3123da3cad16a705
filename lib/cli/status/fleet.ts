// The output of `status --all --json`. Fields may be added; none may be renamed or change its meaning.
import { Environment } from '../../plan/partitions';
import { isWavePipeline } from '../../state/pipeline/layout';
import { Aws } from '../../system/sessions';
import { reasonOf } from '../environments/access';
import { freezeWords, scopeOf, unfreezeWords } from '../freeze/words';
import { Host } from '../host';
import { permissionError } from '../permissions';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';
import { hintFlags, PipelineOptions } from '../pipeline/open';
import { inParallel } from '../terminal/progress';
import { gatherStatus } from './gather';
import { Activity, ActivityState, allActivities, Status } from './model';
import { activityName, approveCommand, commandOf, View } from './words';

/** The most pressing first. */
const FLEET_STATES = [
  'failed',
  'waiting',
  'unknown',
  'stopped',
  'rolled-back',
  'held',
  'running',
  'succeeded',
  'not-deployed',
] as const;

export interface Fleet extends Environment {
  readonly format: 1;
  readonly time: string;
  /** The most pressing first, and otherwise by name. */
  readonly pipelines: readonly FleetPipeline[];
}

export interface FleetPipeline {
  readonly name: string;
  readonly state: (typeof FLEET_STATES)[number];
  /** The commit that the state is about, which need not have been deployed. */
  readonly revision?: string;
  /** Where it stands, or why it cannot be read. */
  readonly detail?: string;
  /** What to run next. */
  readonly command?: string;
  /** Absent when it cannot be read. */
  readonly status?: Status;
}

type Summary = Omit<FleetPipeline, 'name' | 'status'>;

/** Every `WavePipeline` of the caller's account and region, by its records. No other account is asked. */
export async function gatherFleet(options: PipelineOptions, host: Host): Promise<Fleet> {
  const aws = new Aws({ profile: options.profile, fallBackToCaller: true, defaultRegion: options.region });
  const home = await aws.environmentOf({ region: options.region });
  const read = async (name: string): Promise<FleetPipeline[]> => {
    const view = { flags: hintFlags(name, home.region, { ...options, pipeline: name }) };
    try {
      const pipeline = await DeployedPipeline.find(aws, name, home, view.flags);
      if (pipeline === undefined || !isWavePipeline(pipeline.declaration.stages ?? [])) {
        return [];
      }
      const status = await gatherStatus(pipeline, undefined, { quick: true });
      return [{ name, revision: status.executions.at(0)?.revision, ...summaryOf(status, view), status }];
    } catch (error) {
      const detail = reasonOf(permissionError(error) ?? error);
      return [{ name, state: 'unknown', detail, command: commandOf(['status'], view) }];
    }
  };
  const found = await inParallel(await DeployedPipeline.names(aws, home.region), host, 'Reading', 'pipeline', read);
  const rank = ({ state }: FleetPipeline) => FLEET_STATES.indexOf(state);
  const pipelines = found
    .flat()
    .sort((a, b) => rank(a) - rank(b) || a.name.localeCompare(b.name, 'en', { numeric: true }));
  return { format: 1, time: new Date().toISOString(), ...home, pipelines };
}

function summaryOf(status: Status, view: Pick<View, 'flags'>): Summary {
  const { executions, waves, freezes = [] } = status;
  const [latest] = executions;
  const stages = waves.flatMap((wave) => wave.stages);
  const firstIn = (state: ActivityState) => allActivities(status).find((activity) => activity.state === state);
  const [failed, waiting, running, held] = (['failed', 'waiting', 'running', 'held'] as const).map(firstIn);
  const look = commandOf(['status'], view);

  // A failure that a newer release is about to mend must not hide that release's question.
  const isBeingMended = latest?.status === 'InProgress' && !latest.rollback && failed?.executionId !== latest.id;
  if (failed !== undefined && !isBeingMended) {
    return { state: 'failed', ...about(failed), command: commandOf(['logs'], view) };
  }
  if (latest?.status === 'Failed') {
    return { state: 'failed', command: look };
  }
  if (waiting !== undefined) {
    return { state: 'waiting', ...about(waiting), command: approveCommand(waiting, view) };
  }
  const unread = stages.find(({ state }) => state === 'unknown');
  if (unread !== undefined) {
    return { state: 'unknown', detail: unread.id, command: look };
  }
  if (latest?.status === 'Stopped' || latest?.status === 'Cancelled') {
    return { state: 'stopped', command: look };
  }
  const [freeze] = freezes;
  if (freeze !== undefined) {
    const detail = `${scopeOf(freeze)} is ${freezeWords(freeze)}`;
    return { state: 'held', detail, command: commandOf(unfreezeWords(freeze), view) };
  }
  if (held !== undefined && running === undefined) {
    return { state: 'held', ...about(held), command: look };
  }
  if (latest?.status === 'InProgress' || latest?.status === 'Stopping') {
    return { state: 'running', detail: running && activityName(running) };
  }
  const undone = stages.find(({ state }) => state === 'rolled-back');
  if (undone !== undefined) {
    return { state: 'rolled-back', detail: undone.id, command: look };
  }
  return { state: latest === undefined ? 'not-deployed' : 'succeeded' };
}

function about(activity: Activity): Pick<Summary, 'revision' | 'detail'> {
  return { revision: activity.revision, detail: activityName(activity) };
}
