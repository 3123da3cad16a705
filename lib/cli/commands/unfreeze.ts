import { WavesError } from '../../plan/errors';
import { collect, Verb } from '../command';
import { freezesHolding, lift, releasesUnderWay } from '../freeze/freeze';
import { freezeWords, scopeOf, unfreezeWords } from '../freeze/words';
import { nameOfExecution } from '../../state/pipeline/executions';
import { pipelineCommand, PipelineOptions, withPipeline } from '../pipeline/open';
import { Operator } from '../pipeline/operator';
import { printJson, safe } from '../terminal/text';

interface UnfreezeOptions extends PipelineOptions {
  readonly wave?: readonly string[];
  readonly json?: boolean;
}

export const unfreeze: Verb = (program, host) => {
  const description = "lift a wave's freeze, or every freeze, so that waiting releases go on";
  pipelineCommand(program, 'unfreeze', description, 'cdk-waves unfreeze --wave Prod')
    .option(
      '--wave <wave>',
      "lift this wave's freeze; may be repeated (default: every freeze, also those that rollbacks set)",
      collect,
    )
    .option('--json', 'print the freezes that were lifted as JSON')
    .action((options: UnfreezeOptions) =>
      withPipeline(options, host, async (pipeline) => {
        const lifted = await lift(await Operator.of(pipeline, host), options.wave);
        const remaining = options.wave && (await freezesHolding(pipeline, options.wave)).at(0);
        if (options.json) {
          printJson(host, { format: 1, lifted });
        } else if (lifted.length > 0) {
          lifted.forEach((each) => host.out(safe(`Lifted: ${scopeOf(each)} was ${freezeWords(each)}`)));
        } else if (remaining === undefined) {
          host.out('There was no freeze to lift.');
        }
        if (remaining !== undefined) {
          throw new WavesError(
            'pipeline',
            `releases still wait: ${scopeOf(remaining)} is ${freezeWords(remaining)}; ` +
              `to lift that${remaining.wave ? '' : ' and every other freeze'}: ` +
              pipeline.command(...unfreezeWords(remaining)),
          );
        }
        for (const execution of lifted.length > 0 ? await releasesUnderWay(pipeline) : []) {
          host.err(safe(`On its way: ${nameOfExecution(execution)}, execution ${execution.id}`));
        }
      }),
    );
};
