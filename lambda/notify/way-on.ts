import { waveOf } from '../../lib/plan/names';
import { Context } from './context';
import { fact, Labelled } from './message';

interface Failure {
  /** The pipeline stage in which it happened, if that is known. */
  readonly stageName?: string;
  readonly isRollback: boolean;
  readonly reasons: readonly Labelled[];
}

/** The command that helps after a failure. A reason that names its own knows better, unless the wave has moved on. */
export async function wayOn(context: Context, { stageName, isRollback, reasons }: Failure): Promise<Labelled[]> {
  const { pipeline } = context;
  if (stageName === undefined) {
    return fact('To see where it stands', pipeline.command('status'));
  }
  const declared = isRollback ? undefined : await context.tryToRead("the pipeline's stages", pipeline.declared());
  if (declared?.stages?.find(({ name }) => name === stageName)?.onFailure?.result === 'ROLLBACK') {
    return fact('To see whether it was rolled back', pipeline.command('status'));
  }
  if (reasons.some(({ text }) => text.includes(`--pipeline ${pipeline.name}`))) {
    return [];
  }
  return isRollback
    ? fact('To roll back by hand', pipeline.command('rollback', '--wave', waveOf(stageName)))
    : fact('To try again', pipeline.command('retry', '--wave', waveOf(stageName)));
}
