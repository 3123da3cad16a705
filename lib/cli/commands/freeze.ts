import { readFreeze } from '../../state/freezes';
import { deployingActions } from '../../state/pipeline/builds';
import { waveOf } from '../../plan/names';
import { chooseWaves } from '../choose';
import { collect, freezeReason, Verb } from '../command';
import { buildsObeyFreezes, settleTransitions, writeFreeze } from '../freeze/freeze';
import { freezeWords, scopeOf, unfreezeWords } from '../freeze/words';
import { Host } from '../host';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';
import { Operator } from '../pipeline/operator';
import { pipelineCommand, PipelineOptions, withPipeline } from '../pipeline/open';
import { printJson, safe } from '../terminal/text';

interface FreezeOptions extends PipelineOptions {
  readonly wave?: readonly string[];
  readonly reason: string;
  readonly json?: boolean;
}

export const freeze: Verb = (program, host) => {
  const description = "make releases wait in front of a wave, or of every wave, until 'unfreeze'";
  pipelineCommand(program, 'freeze', description, "cdk-waves freeze --wave Prod --reason 'Incident 42'")
    .requiredOption('--reason <text>', "the reason, which 'status' and the notifications show", freezeReason)
    .option('--wave <wave>', 'freeze this wave; may be repeated (default: every wave)', collect)
    .option('--json', 'print the freezes as JSON')
    .action((options: FreezeOptions) =>
      withPipeline(options, host, async (pipeline) => {
        const waveIds = chooseWaves(pipeline, options).map(({ id }) => id);
        const operator = await Operator.of(pipeline, host);
        const freezes = [];
        for (const wave of options.wave === undefined ? [undefined] : waveIds) {
          const earlier = await readFreeze(pipeline.records, wave);
          const written = await writeFreeze(operator, wave, options.reason);
          freezes.push(written);
          await operator.note({ ...written, kind: 'frozen' });
          if (earlier !== undefined) {
            host.err(safe(`${scopeOf(earlier)} was already ${freezeWords(earlier)}`));
          }
        }
        if (options.json) {
          printJson(host, { format: 1, freezes });
        } else {
          for (const each of freezes) {
            host.out(
              `${scopeOf(each)} is frozen. To let releases through again: ${pipeline.command(...unfreezeWords(each))}`,
            );
          }
        }
        await settleTransitions(pipeline);
        await mentionLatecomers(pipeline, waveIds, host);
      }),
    );
};

/** What the freeze comes too late for. */
async function mentionLatecomers(pipeline: DeployedPipeline, waveIds: readonly string[], host: Host): Promise<void> {
  const entered = (await pipeline.stages()).filter(
    ({ name, inside }) => waveIds.includes(name) && inside?.status === 'InProgress',
  );
  const matters = (stageId: string) => waveIds.includes(waveOf(stageId));
  const deploying = await deployingActions(pipeline, pipeline.records, { matters }).catch(() => []);
  if (deploying.length > 0) {
    host.err(`The freeze does not stop a deployment that has begun. One may be under way in: ${deploying.join(', ')}`);
  }
  if (entered.length > 0 && !buildsObeyFreezes(pipeline, (await pipeline.records.readStages()).records)) {
    const waves = entered.map(({ name }) => name).join(', ');
    host.err(
      `warning: a release is inside ${waves} already. ` +
        'The freeze cannot hold it, since cdk-wave-pipeline 0.1.0 made this pipeline; ' +
        `end it with: ${pipeline.command('stop')}`,
    );
  }
}
