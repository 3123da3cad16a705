import { createHash } from 'node:crypto';
import { WavesError } from '../../plan/errors';
import { BuildVariable, ExportedVariable, PipelineStage } from '../../plan/names';
import { consoleUrl } from '../../plan/partitions';
import { ownStacksOf } from '../../plan/plan';
import { readPlans } from '../../plan/plan-files';
import { asCompared, GateRecord, RECORD_FORMAT } from '../../plan/records';
import { Look, Sight } from '../../release/approved';
import { backgroundOf } from '../../release/background';
import { outputsAt } from '../../release/gate';
import { checkMayBeApproved, compare } from '../../release/review';
import { stagelessChanges, StagelessReport } from '../../release/stageless-wave';
import { verifiedIn } from '../../state/proof';
import { markOf } from '../../state/stacks';
import { timeOn } from '../../system/clock';
import { RunningAction, exportVariable } from '../running-action';
import { DiffInput, renderHtml, renderText } from '../../diff';
import { orphansToMention } from '../../diff/read/orphans';
import { describeSpared, removalsOf } from '../remove-orphans';
import { isAnotherAhead, outputsFromEarlierWaves } from '../gate';

type Scope = Pick<
  DiffInput,
  'stages' | 'passedOver' | 'orphans' | 'notes' | 'recorded' | 'inheritedRules' | 'removals'
> &
  Pick<Sight, 'verified'>;

/** A gate's Diff action. It succeeds on a partial diff too: the verdict is then `unknown`, and a person is asked. */
export async function diffAction(action: RunningAction): Promise<void> {
  await action.identify();
  const { assembly, aws, plan, records, release, subject, executionId } = action;
  // Asked first: no further release can pass the gate while this one holds it.
  const overtaken = process.env[BuildVariable.unlocked] !== undefined && (await isAnotherAhead(action));
  const scope = await scopeOf(action);
  const taken = await outputsFromEarlierWaves(action, scope.stages);
  const time = timeOn(action.clock);
  const keep = async ({ stacks }: Look) => {
    // Under a pipeline of 0.1.0, the Diff of its own stack may write no such record.
    if (action.isTracked || taken.length > 0) {
      const removals = scope.removals?.map(({ shown }) => markOf(shown));
      const record: GateRecord = { format: RECORD_FORMAT, outputs: taken, stacks, removals, time, overtaken };
      await records.writeRecord(records.keys.gate(subject, executionId), record);
    }
  };
  const outputs = outputsAt({ outputs: taken }, records);
  const title = `${action.pipelineName}, ${subject}`;
  const background = await backgroundOf({ plan, stages: scope.stages, release }, action);
  const notes = [...(scope.notes ?? []), ...background.notes];
  const stageless = plan.waves.find(({ id, stages }) => id === subject && stages.length === 0);
  const hasJournal = action.owner.rights === 'journal';
  const { allSteps, ...own } = stageless && hasJournal ? await stagelessChanges(stageless, release, action.owner) : {};
  const input = { assembly, aws, plan, release, overtaken, outputs, title, ...scope, ...background, ...own, notes };
  const { report, look } = await compare(input, keep);
  const text = renderText(report, { colour: false });
  action.log(text);

  const key = (extension: 'json' | 'txt' | 'html') => records.keys.diff(subject, executionId, extension);
  await Promise.all([
    records.write(key('json'), JSON.stringify({ ...report, allSteps } satisfies StagelessReport), 'application/json'),
    records.write(key('txt'), `${text}\n`, 'text/plain; charset=utf-8'),
    records.write(key('html'), renderHtml(report), 'text/html; charset=utf-8'),
  ]);
  checkMayBeApproved(report, look, subject, 'release', action.retry);
  // Last, so that no verdict opens a gate whose report was not stored.
  exportVariable(
    ExportedVariable.link,
    consoleUrl(action.region, `s3/object/${records.bucket}`, { prefix: key('html') }),
  );
  exportVariable(ExportedVariable.reportHash, createHash('sha256').update(`${text}\n`).digest('hex'));
  exportVariable(ExportedVariable.summary, report.summary);
  exportVariable(ExportedVariable.verdict, report.verdict);
}

async function scopeOf(action: RunningAction): Promise<Scope> {
  const { plan, subject, aws, records } = action;
  const reach = await action.reach();
  const { isHotfix } = reach;
  const wave = plan.waves.find(({ id }) => id === subject);
  if (wave === undefined && isHotfix) {
    const reason = subject === PipelineStage.update ? 'leaves the pipeline as it is' : 'does not have this wave';
    return { stages: [], notes: [`Version ${action.release.version} is on an older line, and ${reason}.`] };
  }
  if (subject === PipelineStage.update && plan.pipeline !== undefined) {
    return { stages: [{ id: subject, stacks: ownStacksOf(plan.pipeline) }] };
  }
  if (wave === undefined) {
    throw new WavesError(
      'pipeline',
      `the pipeline asks for the diff of wave '${subject}', which the app does not have; ` +
        "deploy the pipeline's stack, so that it matches the app",
    );
  }
  const { reached, passedOver } = reach.among(wave.stages);
  const search = {
    aws,
    plan,
    plans: readPlans(action.assembly.directory),
    stageIds: reached.map(({ id }) => id),
    readRecords: async () => (await records.readStages()).records,
  };
  const { due, spared } = await removalsOf(action, wave, 'lookup');
  const { orphans, notes = [] } = isHotfix ? {} : await orphansToMention(search);
  return {
    ...(due.length > 0 && { removals: due }),
    orphans,
    notes: [...notes, ...describeSpared(spared)],
    stages: reached,
    passedOver,
    recorded: async (stageId) => asCompared(await records.readStage(stageId))?.deployment?.stacks,
    verified: async (stageId) => verifiedIn(await records.readStage(stageId)),
    // A hotfix obeys the newest line's rules too. It lacks that line's stacks, and those are no orphans.
    inheritedRules: isHotfix ? reach.shapedBy?.guards?.[subject] : undefined,
  };
}
