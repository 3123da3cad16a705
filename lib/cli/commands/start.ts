import { onlyOne, someText, Verb } from '../command';
import { fullRevision, startExecution } from '../controls/start';
import { freezeNotes } from '../freeze/freeze';
import { Execution, shortRevision } from '../../state/pipeline/executions';
import { Host } from '../host';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';
import { pipelineCommand, PipelineOptions, withPipeline } from '../pipeline/open';
import { Operator } from '../pipeline/operator';
import { confirmOrFail } from '../terminal/confirm';
import { printJson, safe } from '../terminal/text';

interface StartOptions extends PipelineOptions {
  readonly revision?: string;
  readonly force?: boolean;
  readonly reason?: string;
  readonly yes?: boolean;
  readonly json?: boolean;
}

export const start: Verb = (program, host) => {
  pipelineCommand(program, 'start', 'start a release, as a push would', 'cdk-waves start --revision 9f2c41d')
    .option(
      '--revision <commit>',
      "the commit, S3 version or image digest (default: the source's newest)",
      (value: string, earlier?: string) => someText(onlyOne(value, earlier)),
    )
    .option('--force', 'skip no wave, even if nothing in it has changed')
    .option('--reason <text>', 'why, for the history and the notification', someText)
    .option('-y, --yes', 'start a commit that the pipeline has never run without asking')
    .option('--json', 'print the new execution as JSON')
    .action((options: StartOptions) =>
      withPipeline(options, host, async (pipeline) => {
        const revision = options.revision && (await fullRevision(pipeline, options.revision, host.cwd));
        if (revision) {
          await confirmIfNew(pipeline, revision, options, host);
        }
        const operator = await Operator.of(pipeline, host);
        const executionId = await startExecution(pipeline, { revision, force: options.force });
        await operator.note({ kind: 'started', executionId, revision, reason: options.reason });
        (await freezeNotes(pipeline)).forEach((note) => host.err(safe(note)));
        if (options.json) {
          return printJson(host, { format: 1, executionId, revision });
        }
        host.out(safe(`Started execution ${executionId}${revision ? ` for ${shortRevision(revision)}` : ''}.`));
        host.out(`To follow it: ${pipeline.command('status', '--execution', executionId)}`);
      }),
    );
};

/** CodePipeline takes a commit of any branch, so one that it has never run may be one that nobody has reviewed. */
async function confirmIfNew(
  pipeline: DeployedPipeline,
  revision: string,
  options: { readonly yes?: boolean },
  host: Host,
): Promise<void> {
  const hasIt = (executions: readonly Execution[]) => executions.some((execution) => execution.revision === revision);
  if (hasIt(await pipeline.executions(hasIt))) {
    return;
  }
  const risk = safe(
    `pipeline '${pipeline.name}' has never run ${shortRevision(revision)}. ` +
      'It may be of any branch, and can change the pipeline and its gates.',
  );
  host.err(`warning: ${risk}`);
  if (host.confirm !== undefined) {
    await confirmOrFail(safe(`Start ${shortRevision(revision)} all the same?`), options, host, 'nothing was started');
  }
}
