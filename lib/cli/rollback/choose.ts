import valid from 'semver/functions/valid';
import { WavesError } from '../../plan/errors';
import { StageRecord } from '../../plan/records';
import { StageHistory } from '../../state/history/model';
import { readHistories } from '../../state/history/read';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';
import { locateBundle, peekRelease } from './stored-release';
import { lastGoodTargets, namedTargets, Target } from '../../state/history/targets';

/** Most rollbacks go back a release or two, and need not wait for more of the history. */
const DEPTHS = [10, 1000];
const MAX_PEEKS = 20;

export interface Choice {
  readonly targets: readonly Target[];
  readonly histories: readonly StageHistory[];
  readonly records: readonly StageRecord[];
}

/** Fails unless at least one stage has a release to go to. */
export async function chooseTargets(
  pipeline: DeployedPipeline,
  stageIds: readonly string[],
  to: string | undefined,
): Promise<Choice> {
  let choice: Choice = { targets: [], histories: [], records: [] };
  for (const depth of DEPTHS) {
    const { histories, records } = await readHistories(pipeline, stageIds, depth);
    choice = {
      histories,
      records,
      targets: to === undefined ? lastGoodTargets(histories) : namedTargets(histories, to),
    };
    if (choice.targets.every(({ visit }) => visit !== undefined)) {
      return choice;
    }
  }
  if (!hasTarget(choice) && to !== undefined) {
    const revision = await revisionOfOldVersion(pipeline, choice.histories, to);
    choice = { ...choice, targets: revision === undefined ? [] : namedTargets(choice.histories, revision) };
  }
  if (!hasTarget(choice)) {
    const stages = stageIds.map((id) => `'${id}'`).join(' or ');
    const lack = to === undefined ? 'no earlier good release' : `no release '${to}'`;
    throw new WavesError(
      'pipeline',
      `${lack} was deployed to ${stages}; find a version or commit for --to with: ${pipeline.command('history')}`,
    );
  }
  return choice;
}

function hasTarget({ targets }: Choice): boolean {
  return targets.some(({ visit }) => visit !== undefined);
}

/** Looks into the bundles of the releases that 0.1.0 deployed. */
async function revisionOfOldVersion(
  pipeline: DeployedPipeline,
  histories: readonly StageHistory[],
  to: string,
): Promise<string | undefined> {
  const version = valid(to);
  const visits = histories.flatMap(({ releases }) => releases);
  const unversioned = visits.filter(
    (visit) => visit.began && visit.origin === 'release' && !visit.version && !visit.checksum,
  );
  const distinct = [...new Map(unversioned.map((visit) => [visit.executionId, visit])).values()];
  for (const visit of version === null ? [] : distinct.slice(0, MAX_PEEKS)) {
    try {
      const release = await peekRelease(pipeline, await locateBundle(pipeline, visit, [], visits));
      if (release.version === version) {
        return release.revision;
      }
    } catch (error) {
      if (!(error instanceof WavesError && error.code === 'format')) {
        throw error;
      }
    }
  }
  return undefined;
}
