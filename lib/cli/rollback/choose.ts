import valid from 'semver/functions/valid';
import { stageFingerprint } from '../../assembly/fingerprint';
import { WavesError } from '../../plan/errors';
import { StageRecord } from '../../plan/records';
import { Accounts } from '../../state/accounts';
import { ReleaseInStage, StageHistory } from '../../state/history/model';
import { readHistories } from '../../state/history/read';
import { isThere, lastGoodTargets, namedTargets, Target } from '../../state/history/targets';
import { Lineage } from '../../state/lineage';
import { changedSinceDeployment } from '../../state/recorded';
import { inTurns, RecordStore } from '../../state/store';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';
import { readLineage } from '../pipeline/lineage';
import { locateBundle, peekRelease } from './stored-release';

/** Most rollbacks go back a release or two, and need not wait for more of the history. */
const DEPTHS = [10, 1000];
const MAX_PEEKS = 20;

export interface Choice {
  readonly targets: readonly Target[];
  /** Those whose stage does not hold the release. */
  readonly due: readonly Target[];
  readonly histories: readonly StageHistory[];
  readonly lineage: Lineage;
}

/** Fails unless at least one stage has a release to go to. */
export async function chooseTargets(
  pipeline: DeployedPipeline,
  chosenIds: readonly string[],
  to: string | undefined,
): Promise<Choice> {
  const sources = await readLineage(pipeline);
  const stageIds = chosenIds.filter((id) => sources.lineage.standingIn(id)?.ephemeral === undefined);
  if (stageIds.length === 0) {
    throw new WavesError('usage', `'${chosenIds.join("', '")}' is ephemeral, and keeps no release to roll back`);
  }
  let histories: StageHistory[] = [];
  let targets: Target[] = [];
  for (const depth of DEPTHS) {
    histories = await withOldContents(await readHistories(sources, stageIds, depth), pipeline.records);
    const [damage] = histories.flatMap(({ id, unreadable = [] }) =>
      to ? (sources.unreadable.get(id) ?? []) : unreadable,
    );
    if (damage !== undefined) {
      const advice = 'Roll the other stages back with --stage, or name a release with --to if the record is whole.';
      throw new WavesError('format', `nothing was rolled back: ${damage}\n${advice}`);
    }
    targets = to === undefined ? lastGoodTargets(histories) : namedTargets(histories, to);
    if (targets.every(hasRelease)) {
      break;
    }
  }
  if (!targets.some(hasRelease) && to !== undefined) {
    const revision = await revisionOfOldVersion(pipeline, histories, to);
    targets = revision === undefined ? [] : namedTargets(histories, revision);
  }
  if (!targets.some(hasRelease)) {
    const stages = stageIds.map((id) => `'${id}'`).join(' or ');
    const lack = to === undefined ? 'no earlier good release' : `no release '${to}'`;
    throw new WavesError(
      'pipeline',
      `${lack} was deployed to ${stages}; find a version or commit for --to with: ${pipeline.command('history')}`,
    );
  }
  // A release that is asked for by name is deployed all the same.
  const { lineage } = sources;
  const holds = async (target: Target) =>
    to === undefined && isThere(target) && (await isUntouched(lineage.standingIn(target.stageId), pipeline));
  const answers = await Promise.all(targets.map(holds));
  return { targets, due: targets.filter((target, index) => hasRelease(target) && !answers[index]), histories, lineage };
}

function hasRelease({ release }: Target): boolean {
  return release !== undefined;
}

/** The records say what was deployed, and not what someone has done to the stacks since. */
async function isUntouched(record: StageRecord | undefined, { aws }: DeployedPipeline): Promise<boolean> {
  const changes =
    record?.deployment && (await changedSinceDeployment(record, new Accounts(aws)).catch(() => undefined));
  return changes?.length === 0;
}

/** 0.2.0 did not note a release's content. Synth's list of the bundle's stacks tells it, while that is kept. */
async function withOldContents(histories: readonly StageHistory[], store: RecordStore): Promise<StageHistory[]> {
  const lacking = histories.flatMap(({ releases }) => releases).filter(({ began, content }) => began && !content);
  const checksums = [...new Set(lacking.flatMap(({ checksum }) => checksum ?? []))].slice(0, MAX_PEEKS);
  const read = (checksum: string) => store.readInventory(checksum).catch(() => undefined);
  const inventories = await inTurns(checksums, read);
  const withContent = (release: ReleaseInStage): ReleaseInStage => {
    const stages = inventories[checksums.indexOf(release.checksum ?? '')]?.waves.flatMap((wave) => wave.stages);
    const fingerprints = stages?.find(({ id }) => id === release.stage)?.stacks.map(({ fingerprint }) => fingerprint);
    return { ...release, fingerprint: release.fingerprint ?? (fingerprints && stageFingerprint(fingerprints)) };
  };
  return histories.map((history) => ({ ...history, releases: history.releases.map(withContent) }));
}

/** Looks into the bundles of the releases that 0.1.0 deployed. */
async function revisionOfOldVersion(
  pipeline: DeployedPipeline,
  histories: readonly StageHistory[],
  to: string,
): Promise<string | undefined> {
  const version = valid(to);
  const all = histories.flatMap(({ releases }) => releases);
  const unversioned = all.filter((each) => each.began && each.origin === 'release' && !each.version && !each.checksum);
  const distinct = [...new Map(unversioned.map((each) => [each.executionId, each])).values()];
  for (const deployed of version === null ? [] : distinct.slice(0, MAX_PEEKS)) {
    try {
      const release = await peekRelease(pipeline, await locateBundle(pipeline, deployed, [], all));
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
