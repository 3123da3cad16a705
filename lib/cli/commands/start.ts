import { someText, Verb } from '../command';
import { fullRevision, startExecution } from '../controls/start';
import { freezeNotes } from '../freeze/freeze';
import { shortRevision } from '../../state/pipeline/executions';
import { pipelineCommand, PipelineOptions, withPipeline } from '../pipeline/open';
import { printJson, safe } from '../terminal/text';

interface StartOptions extends PipelineOptions {
  readonly revision?: string;
  readonly force?: boolean;
  readonly json?: boolean;
}

export const start: Verb = (program, host) => {
  pipelineCommand(program, 'start', 'start a release, as a push would', 'cdk-waves start --revision 9f2c41d')
    .option('--revision <commit>', "the commit, S3 version or image digest (default: the source's newest)", someText)
    .option('--force', 'skip no wave, even if nothing in it has changed')
    .option('--json', 'print the new execution as JSON')
    .action((options: StartOptions) =>
      withPipeline(options, host, async (pipeline) => {
        const revision = options.revision && (await fullRevision(pipeline, options.revision, host.cwd));
        const executionId = await startExecution(pipeline, { revision, force: options.force });
        (await freezeNotes(pipeline)).forEach((note) => host.err(safe(note)));
        if (options.json) {
          return printJson(host, { format: 1, executionId, revision });
        }
        host.out(safe(`Started execution ${executionId}${revision ? ` for ${shortRevision(revision)}` : ''}.`));
        host.out(`To follow it: ${pipeline.command('status', '--execution', executionId)}`);
      }),
    );
};
