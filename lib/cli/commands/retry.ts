import { PipelineStage } from '../../plan/names';
import { onlyOne, Verb } from '../command';
import { Retried, retry as retryWave, RetryOptions } from '../controls/retry';
import { freezeNotes } from '../freeze/freeze';
import { shortRevision } from '../../state/pipeline/executions';
import { pipelineCommand, PipelineOptions, withPipeline } from '../pipeline/open';
import { Operator } from '../pipeline/operator';
import { printJson, safe } from '../terminal/text';

const WORDS: Record<Retried['retried'], string> = {
  'failed-actions': 'Retrying the failed or stopped actions of',
  'all-actions': 'Retrying all of',
  'new-execution': 'Started a new execution, which makes a fresh diff of',
};

export const retry: Verb = (program, host) => {
  pipelineCommand(
    program,
    'retry',
    "run a release's failed or stopped actions again",
    'cdk-waves retry --wave Prod --fresh-diff',
  )
    .option(
      '--wave <wave>',
      'the wave to retry, or Synth or UpdatePipeline (default: where the newest release failed)',
      onlyOne,
    )
    .option('--all', "repeat all of the wave's actions, also those that succeeded")
    .option('--fresh-diff', "go back to the wave's gate, make a new diff and ask for approval again")
    .option('--json', 'print the result as JSON')
    .action((options: PipelineOptions & RetryOptions & { readonly json?: boolean }) =>
      withPipeline(options, host, async (pipeline) => {
        const result = await retryWave(pipeline, options, host);
        const { retried, wave, revision, executionId } = result;
        if (retried === 'new-execution') {
          const operator = await Operator.of(pipeline, host);
          await operator.note({ kind: 'started', executionId, reason: `a retry of ${wave}` });
        }
        (await freezeNotes(pipeline)).forEach((note) => host.err(safe(note)));
        if (options.json) {
          return printJson(host, { format: 1, ...result });
        }
        const isUpdate = retried === 'new-execution' && wave === PipelineStage.update;
        const words = isUpdate ? 'Started a new execution, which repeats' : WORDS[retried];
        host.out(safe(`${words} ${wave}${revision ? `, for ${shortRevision(revision)}` : ''}.`));
        host.out(`To follow it: ${pipeline.command('status', '--execution', executionId)}`);
      }),
    );
};
