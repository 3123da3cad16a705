// An app whose pipeline differs at each synthesis would update and restart it without end.
import { WavesError } from '../plan/errors';
import { PlannedStage } from '../plan/plan';
import { OutputReader } from '../state/references/outputs';
import { RunningAction } from './running-action';

/** A commit that changes the settings of Synth is synthesized anew with them, and may then give another pipeline. */
export const MOST_UPDATES = 2;

/** Throws if the release would change the pipeline's stacks once more. It looks first, so that nothing is cut off. */
export async function checkSettled(
  stage: Pick<PlannedStage, 'id' | 'stacks'>,
  outputs: OutputReader,
  action: RunningAction,
): Promise<void> {
  const { diffStages, renderText } = await import('../diff/index.js');
  const { assembly, aws, plan } = action;
  const report = await diffStages({ assembly, aws, plan, outputs, stages: [stage], title: 'What differs' });
  if (report.groups.length > 0) {
    throw endlessUpdates(action, renderText(report, { colour: false }));
  }
}

/** The difference comes last, since a notification cuts a long text short. */
export function endlessUpdates({ pipeline }: RunningAction, difference?: string): WavesError {
  const lines = [
    `this release has updated the pipeline ${MOST_UPDATES} times, and its pipeline differs yet again. ` +
      'It is not restarted, and no wave was deployed.',
    "Something in the pipeline's stack is new at each synthesis, such as a time or a random value. " +
      'Make it constant, and push. To follow that release:',
    `  ${pipeline.command('status')}`,
    ...(difference === undefined ? [] : [difference]),
  ];
  return new WavesError('pipeline', lines.join('\n'));
}
