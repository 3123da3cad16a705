// Names what differs between a release and the one that stands. It decides nothing.
import { count } from '../../lib/plan/count';
import { BundlePieces, Pieces } from '../../lib/plan/findings';
import { InventoryStage } from '../../lib/plan/inventory';
import { sameRelease } from '../../lib/plan/records';
import { Compared, SurveyContext } from './survey';

const MAX_STACKS = 5;
const MAX_NAMES = 5;

const USUAL_CAUSES =
  'The usual causes are a time or a random value in the app, a dependency that no lock file pins, and an asset that ' +
  "holds .pyc files, esbuild's metafile or the folder .git.";

export interface Explanation {
  /** By wave, a line for each of the first few stacks that the release changes. */
  readonly differences?: ReadonlyMap<string, readonly string[]>;
  readonly warning?: string;
}

interface Change {
  readonly stackId: string;
  /** Of the bundle that stands. */
  readonly checksum?: string;
  readonly isSameCommit: boolean;
}

export async function explain(
  compared: Compared | undefined,
  context: Pick<SurveyContext, 'records' | 'checksum'>,
): Promise<Explanation> {
  if (compared === undefined) {
    return {};
  }
  const { records, checksum } = context;
  const bundles = new Map<string, Promise<BundlePieces | undefined>>();
  const piecesIn = async (bundle: string | undefined, stackId: string) => {
    if (bundle === undefined) {
      return undefined;
    }
    const read = () => records.readRecord<BundlePieces>(records.keys.pieces(bundle)).catch(() => undefined);
    bundles.set(bundle, bundles.get(bundle) ?? read());
    return (await bundles.get(bundle))?.stacks[stackId];
  };
  const describe = async (change: Change) => {
    const [old, now] = await Promise.all([change.checksum, checksum].map((bundle) => piecesIn(bundle, change.stackId)));
    return { ...change, groups: old && now ? differingGroups(old, now) : [] };
  };
  const waves = compared.inventory.waves.map(async ({ id, stages }) => {
    const changes = stages.flatMap((stage) => changesIn(stage, compared)).slice(0, MAX_STACKS);
    return { id, changes: await Promise.all(changes.map(describe)) };
  });
  const described = await Promise.all(waves);

  // A value from outside the app may well change while the commit stays.
  const unsteady = described
    .flatMap(({ changes }) => changes)
    .find(({ isSameCommit, groups }) => isSameCommit && groups.some(({ group }) => group !== 'parameters'));
  const linesOf = ({ changes }: (typeof described)[number]) =>
    changes.filter(({ groups }) => groups.length > 0).map(({ stackId, groups }) => `${stackId}: ${listOf(groups)}`);
  return {
    differences: new Map(described.map((wave) => [wave.id, linesOf(wave)])),
    warning:
      unsteady &&
      `this commit was deployed before, and now gives another result for stack '${unsteady.stackId}': ` +
        `${listOf(unsteady.groups)}. If that happens at every synthesis, its wave is never skipped. ${USUAL_CAUSES}`,
  };
}

function changesIn({ id, stacks }: InventoryStage, { inventory, inputs, records }: Compared): Change[] {
  const deployment = records.find(({ stage }) => stage === id)?.deployment;
  if (deployment === undefined) {
    return [];
  }
  const { release } = inventory;
  const isSameCommit = sameRelease(deployment, { ...release, inputs }) && deployment.version === release.version;
  const changed = stacks.filter((stack) =>
    deployment.stacks.some((other) => other.id === stack.id && other.fingerprint !== stack.fingerprint),
  );
  return changed.map((stack) => ({ stackId: stack.id, checksum: deployment.checksum, isSameCommit }));
}

interface DifferingGroup {
  readonly group: string;
  /** Such as `resource Queue (Tags)`. */
  readonly text: string;
}

function differingGroups(old: Pieces, now: Pieces): DifferingGroup[] {
  return keysOf(now, old).flatMap((group) => {
    const [before, after] = [old[group], now[group]];
    if (before === undefined || after === undefined) {
      return [{ group, text: `${group} (${before === undefined ? 'added' : 'removed'})` }];
    }
    const names = keysOf(after, before).filter((name) => before[name] !== after[name]);
    return names.length === 0 ? [] : [{ group, text: `${group} (${firstOf(names)})` }];
  });
}

function keysOf(...objects: object[]): string[] {
  return [...new Set(objects.flatMap((object) => Object.keys(object)))];
}

function listOf(groups: readonly DifferingGroup[]): string {
  return firstOf(groups.map(({ text }) => text));
}

function firstOf(names: readonly string[]): string {
  const rest = names.length > MAX_NAMES ? ` and ${count(names.length - MAX_NAMES, 'other')}` : '';
  return `${names.slice(0, MAX_NAMES).join(', ')}${rest}`;
}
