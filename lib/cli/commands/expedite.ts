import { WavesError } from '../../plan/errors';
import { nameOfExecution } from '../../state/pipeline/executions';
import { realClock } from '../../system/clock';
import { freezeReason, onlyOne, Verb } from '../command';
import { awaitEnd, letPast, sameWait, Wait, waitsIn } from '../controls/expedite';
import { freezeNotes } from '../freeze/freeze';
import { Host } from '../host';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';
import { pipelineCommand, PipelineOptions, withPipeline } from '../pipeline/open';
import { Operator } from '../pipeline/operator';
import { executionLine } from '../status/text';
import { confirmOrFail } from '../terminal/confirm';
import { coloursOf, safe } from '../terminal/text';

interface ExpediteOptions extends PipelineOptions {
  readonly reason: string;
  readonly wave?: string;
  readonly execution?: string;
  readonly yes?: boolean;
}

export const expedite: Verb = (program, host) => {
  const description = 'let a running release past the bake, deployment window or entry alarm that it waits for';
  pipelineCommand(program, 'expedite', description, "cdk-waves expedite --reason 'checkout is down'")
    .requiredOption('--reason <text>', 'why it cannot wait; this is announced, and stays on record', freezeReason)
    .option('--wave <wave>', 'the wave, if releases wait in several', onlyOne)
    .option('--execution <id>', 'only if this is the execution that waits', onlyOne)
    .option('-y, --yes', 'do not ask for confirmation')
    .action((options: ExpediteOptions) => withPipeline(options, host, (pipeline) => run(pipeline, options, host)));
};

async function run(pipeline: DeployedPipeline, options: ExpediteOptions, host: Host): Promise<void> {
  const wait = chooseWait(waitsIn(await pipeline.stages(), pipeline), options, pipeline);
  const { executionId, wave, what } = wait;
  const execution = (await pipeline.executionsBackTo([executionId])).find(({ id }) => id === executionId);
  const subject = safe(`${execution ? nameOfExecution(execution) : 'the release'} past the ${what} of '${wave}'`);
  const lines = [
    ...(execution ? [executionLine(execution, coloursOf(host), new Date().toISOString())] : []),
    `This lets ${subject}.`,
    'Gates, freezes, tests, deny rules and all that it waits for later still hold. A bake fails if its alarm rings.',
  ];
  host.out(lines.join('\n'));
  await confirmOrFail('Expedite it?', options, host, 'nothing was expedited');

  // Another release may have taken its place while the person thought.
  if (!waitsIn(await pipeline.stages(), pipeline).some((other) => sameWait(other, wait))) {
    throw new WavesError('pipeline', `execution ${executionId} no longer waits there, so nothing was expedited`);
  }
  const operator = await Operator.of(pipeline, host);
  const { reason } = options;
  await letPast(wait, pipeline, { by: operator.by, reason });
  const release = { executionId, revision: execution?.revision, inputs: execution?.inputs };
  await operator.note({ kind: 'expedited', wave, action: what, reason, ...release });
  await awaitEnd(wait, pipeline, realClock);
  (await freezeNotes(pipeline)).forEach((note) => host.err(safe(note)));
  host.out(`Let ${subject}.`);
}

function chooseWait(waits: readonly Wait[], { wave, execution }: ExpediteOptions, pipeline: DeployedPipeline): Wait {
  const chosen = waits.filter(
    (wait) => wait.wave === (wave ?? wait.wave) && wait.executionId === (execution ?? wait.executionId),
  );
  const listed = waits
    .map((wait) => `\n  --wave ${wait.wave} --execution ${wait.executionId}  (${wait.what})`)
    .join('');
  if (chosen.length === 1) {
    return chosen[0];
  }
  if (waits.length > 0) {
    throw new WavesError(
      'usage',
      `${chosen.length > 1 ? 'several releases wait' : 'no such release waits'}; choose one:${listed}`,
    );
  }
  throw new WavesError(
    'pipeline',
    'no release waits for a bake, a deployment window or an entry alarm, and expedite passes nothing else; ' +
      `'${pipeline.command('status')}' shows what holds it`,
  );
}
