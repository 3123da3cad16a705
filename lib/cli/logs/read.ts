import { setTimeout as sleep } from 'node:timers/promises';
import { CloudWatchLogsClient, GetLogEventsCommand } from '@aws-sdk/client-cloudwatch-logs';
import { Build } from '@aws-sdk/client-codebuild';
import { ActionExecutionDetail } from '@aws-sdk/client-codepipeline';
import { nameOf } from '../../plan/errors';
import { Findings } from '../../plan/findings';
import { ActionName, PipelineStage } from '../../plan/names';
import { Log } from '../../system/log';
import { isOver } from '../../state/pipeline/builds';
import { buildIdOf, isBuild, reasonOf } from '../../state/pipeline/stages';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';
import { table } from '../terminal/text';

export interface ReadOptions {
  readonly follow?: boolean;
  /** In seconds. */
  readonly interval: number;
}

/** Passes an action's log to `log`. Where there is none, it passes what AWS says about the action. */
export async function readLog(
  pipeline: DeployedPipeline,
  action: ActionExecutionDetail,
  { follow, interval }: ReadOptions,
  log: Log,
): Promise<void> {
  if (action.stageName === PipelineStage.synth && action.actionName === ActionName.findChanges) {
    const { records } = pipeline;
    const findings = await records.readRecord<Findings>(records.keys.findings(action.pipelineExecutionId ?? ''));
    return log(findings ? findingsText(findings) : (reasonOf(action) ?? 'It has recorded no findings.'));
  }
  if (!isBuild(action)) {
    return log(reasonOf(action) ?? 'This action is not a build, so it has no log.');
  }
  const stream = new LogStream(new CloudWatchLogsClient(pipeline.aws.own(pipeline.home.region)), log);
  for (let current = action; ; current = await reread(pipeline, current)) {
    const build = await buildOf(pipeline, current);
    const ended = build === undefined ? current.status !== 'InProgress' : isOver(build);
    await stream.drain(build);
    if (follow && (!ended || current !== action)) {
      // The last lines reach CloudWatch a moment after the build has ended.
      await sleep(interval * 1000);
      await stream.drain(build);
    }
    if (ended || !follow) {
      return stream.isEmpty ? log(whyEmpty(current, build, ended)) : undefined;
    }
  }
}

function findingsText({ stages, warning }: Findings): string {
  const rows = stages.flatMap(({ name, skip, reason, differences = [] }) => [
    [name, skip ? 'is skipped' : 'runs', reason],
    ...differences.map((line) => ['', '', `  ${line}`]),
  ]);
  return [...table(rows), ...(warning === undefined ? [] : [`warning: ${warning}`])].join('\n');
}

async function reread(pipeline: DeployedPipeline, action: ActionExecutionDetail): Promise<ActionExecutionDetail> {
  const actions = buildIdOf(action, []) === undefined ? await pipeline.actions(action.pipelineExecutionId ?? '') : [];
  const same = actions.find((other) => other.stageName === action.stageName && other.actionName === action.actionName);
  return { ...(same ?? action) };
}

async function buildOf(pipeline: DeployedPipeline, action: ActionExecutionDetail): Promise<Build | undefined> {
  const id = buildIdOf(action, []) ?? buildIdOf(action, await pipeline.stages());
  return id === undefined ? undefined : (await pipeline.builds([id]))[0];
}

function whyEmpty(action: ActionExecutionDetail, build: Build | undefined, ended: boolean): string {
  if (!ended) {
    return 'The build has written nothing yet; --follow waits for it.';
  }
  const faults = (build?.phases ?? []).flatMap(({ contexts = [] }) => contexts.flatMap(({ message }) => message || []));
  const reasons = faults.length > 0 ? faults : [reasonOf(action) ?? ''];
  return ['There is no log: the build never began, or its log has expired.', ...reasons].join('\n');
}

/** A build's log, from where the last reading ended. */
class LogStream {
  public isEmpty = true;
  private nextToken?: string;

  constructor(
    private readonly client: CloudWatchLogsClient,
    private readonly log: Log,
  ) {}

  public async drain(build: Build | undefined): Promise<void> {
    const { groupName: logGroupName, streamName: logStreamName } = build?.logs ?? {};
    if (!logGroupName || !logStreamName) {
      return;
    }
    try {
      // A page can be empty before the end, which shows only in a token that repeats.
      for (let atEnd = false; !atEnd;) {
        const { events = [], nextForwardToken } = await this.client.send(
          new GetLogEventsCommand({ logGroupName, logStreamName, startFromHead: true, nextToken: this.nextToken }),
        );
        events.forEach(({ message = '' }) => this.log(message));
        this.isEmpty &&= events.length === 0;
        atEnd = nextForwardToken === undefined || nextForwardToken === this.nextToken;
        this.nextToken = nextForwardToken ?? this.nextToken;
      }
    } catch (error) {
      if (nameOf(error) !== 'ResourceNotFoundException') {
        throw error;
      }
    }
  }
}
