import { onlyOne, textUpTo, Verb } from '../command';
import { stopExecution, StopOptions, Stopped } from '../controls/stop';
import { nameOfExecution } from '../../state/pipeline/executions';
import { pipelineCommand, PipelineOptions, withPipeline } from '../pipeline/open';
import { printJson, safe } from '../terminal/text';

/** The limit of StopPipelineExecution. */
const MAX_REASON = 200;

export const stop: Verb = (program, host) => {
  pipelineCommand(program, 'stop', 'stop a release from going further', "cdk-waves stop --reason 'Wrong commit'")
    .option('--execution <id>', "the execution to stop, if several are running; 'status' shows the ids", onlyOne)
    .option('--reason <text>', 'recorded with the execution', textUpTo(MAX_REASON))
    .option('--abandon', 'do not wait for running builds; they still run to their end, and may deploy')
    .option('--json', 'print the result as JSON')
    .action((options: PipelineOptions & StopOptions & { readonly json?: boolean }) =>
      withPipeline(options, host, async (pipeline) => {
        const stopped = await stopExecution(pipeline, options, host);
        const { execution, abandoned, wave, working } = stopped;
        if (options.json) {
          return printJson(host, {
            format: 1,
            executionId: execution.id,
            revision: execution.revision,
            abandoned,
            working,
          });
        }
        host.out(safe(outcomeOf(stopped)));
        host.out('What it has deployed stays.');
        if (wave !== undefined) {
          host.out(`To go on with it: ${pipeline.command('retry', '--wave', wave)}`);
        }
      }),
    );
};

function outcomeOf({ execution, abandoned, working }: Stopped): string {
  const subject = `${nameOfExecution(execution)}, execution ${execution.id}`;
  if (working.length === 0) {
    return `Stopped ${subject}.`;
  }
  return abandoned
    ? `Stopped ${subject}. What has begun runs on, and may still deploy: ${working.join(', ')}.`
    : `Stopping ${subject}. What has begun finishes first: ${working.join(', ')}.`;
}
