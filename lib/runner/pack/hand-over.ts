// FindChanges runs beside Synth, and so takes the bundle from here rather than from CodePipeline.
import { piecesOf } from '../../assembly/pieces';
import { messageOf, WavesError } from '../../plan/errors';
import { BundlePieces, Findings, PackedNote } from '../../plan/findings';
import { BuildVariable } from '../../plan/names';
import { ownStacksOf, stacksOf } from '../../plan/plan';
import { RECORD_FORMAT } from '../../plan/records';
import { PipelineView } from '../../state/pipeline/view';
import { Aws } from '../../system/sessions';
import { buildVariable, pipelineRecords } from '../running-action';
import { PackedRelease } from './inventory';

/** For when the bundle's inventory is stored. An older pipeline runs FindChanges after Synth, and gives no rights. */
export async function handOver({ plan, assembly, release, checksum, log }: PackedRelease): Promise<void> {
  if (process.env[BuildVariable.journal] === undefined) {
    return;
  }
  const aws = new Aws();
  const records = pipelineRecords(aws);
  const executionId = buildVariable(BuildVariable.execution);
  if (reliesOnAnother(await records.readRecord<Findings>(records.keys.findings(executionId)), checksum)) {
    const pipeline = new PipelineView(aws.own(buildVariable('AWS_REGION')), buildVariable(BuildVariable.pipeline));
    throw new WavesError(
      'pipeline',
      "the waves to skip were chosen for the bundle of Synth's earlier attempt, and this attempt has packed another. " +
        `To choose them anew:\n  ${pipeline.command('start', '--revision', release.revision)}`,
    );
  }

  const planned = [...(plan.pipeline ? ownStacksOf(plan.pipeline) : []), ...stacksOf(plan)];
  const stacks = Object.fromEntries(planned.map((stack) => [stack.id, piecesOf(stack, assembly.stack(stack.id))]));
  try {
    await records.writeRecord<BundlePieces>(records.keys.pieces(checksum), { format: RECORD_FORMAT, stacks });
    const note: PackedNote = { format: RECORD_FORMAT, checksum, time: new Date().toISOString() };
    await records.writeRecord(records.keys.packedNote(executionId), note);
  } catch (error) {
    log(`warning: FindChanges could not be told of the bundle, and waits for the end of Synth: ${messageOf(error)}`);
  }
}

/** A retry of the failed actions repeats Synth alone. Later executions rely on `unchanged` too. */
function reliesOnAnother(findings: Findings | undefined, checksum: string): boolean {
  const isForAnother = findings?.checksum !== undefined && findings.checksum !== checksum;
  return isForAnother && (findings.unchanged.length > 0 || findings.stages.some(({ skip }) => skip));
}
