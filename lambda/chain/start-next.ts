import { StartPipelineExecutionCommand } from '@aws-sdk/client-codepipeline';
import { whenFree } from '../../lib/state/pipeline/requests';
import { parseEvent } from '../shared/event';
import { Host } from '../shared/host';
import { pipelineNamed } from '../shared/pipeline';

/** Starts the pipelines that follow the one whose success an event announces. */
export async function startNext(input: unknown, host: Host): Promise<void> {
  const { region, detail } = parseEvent(input);
  const { 'execution-id': id } = detail;
  const pipeline = pipelineNamed(detail.pipeline, region);
  const subject = `execution ${id} of ${pipeline.name}`;
  const described = await pipeline.describe(id);
  if (described === undefined) {
    // Failing makes Lambda try the event again.
    throw new Error(`CodePipeline does not show ${subject}`);
  }
  // A rollback that succeeds is a release that failed, and its closing event does not say which of the two it is.
  if (described.executionType === 'ROLLBACK') {
    host.log(`Started nothing: ${subject} is a rollback.`);
    return;
  }
  const names = host.env.CDK_WAVES_STARTS?.split(',') ?? [];
  // With the token, an event that comes twice starts a pipeline once.
  const start = (name: string) =>
    pipeline.client.send(new StartPipelineExecutionCommand({ name, clientRequestToken: id }));
  const clock = { sleep: (milliseconds: number) => host.sleep(milliseconds / 1000) };
  const starts = names.map((name) => whenFree(() => start(name), clock));
  // One pipeline that cannot be started does not keep the others back.
  await Promise.allSettled(starts);
  await Promise.all(starts);
  host.log(`Started ${names.join(', ')} after ${subject}.`);
}
