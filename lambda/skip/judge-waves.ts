import { StageDeclaration } from '@aws-sdk/client-codepipeline';
import { InventoryWave } from '../../lib/plan/inventory';
import { PipelineStage } from '../../lib/plan/names';
import { guardsLaterWaves, isSkippable } from './skippable';

/**
 * Why a wave's deployment might do something. It is asked about each wave in the pipeline's order.
 *
 * @param followsRun whether a deployment or a step comes first, which could write to Parameter Store
 */
type Judge = (wave: InventoryWave, followsRun: boolean) => Promise<string | undefined>;

export interface Verdicts {
  /** Why each wave runs. Nothing for one that has nothing to do. */
  readonly reasons: Map<string, string | undefined>;
  /** The waves whose stacks stay as they are, also those that run. */
  readonly unchanged: readonly InventoryWave[];
}

/**
 * A wave that ends with an approval runs if a later one changes. Its steps then run too, which can change more. So the
 * waves are judged again until no further one is woken.
 */
export async function judgeWaves(
  waves: readonly InventoryWave[],
  declared: readonly StageDeclaration[],
  newJudge: () => Judge,
): Promise<Verdicts> {
  const isDeclared = (id: string, test: (stage: StageDeclaration) => boolean) =>
    declared.some((stage) => stage.name === id && test(stage));
  const woken = new Map<string, string>();
  for (;;) {
    const runsAnyway = (id: string) => woken.has(id) || !isDeclared(id, isSkippable);
    const reasons = await judgeInOrder(waves, newJudge(), runsAnyway);
    const unchanged = waves.filter(({ id }) => reasons.get(id) === undefined);
    const wokenBefore = woken.size;
    for (const wave of unchanged.filter(({ id }) => isDeclared(id, guardsLaterWaves))) {
      const changing = waves.slice(waves.indexOf(wave) + 1).find((later) => !unchanged.includes(later));
      if (changing !== undefined) {
        woken.set(wave.id, `it ends with an approval, and '${changing.id}' changes after it`);
      }
    }
    if (woken.size === wokenBefore) {
      woken.forEach((reason, id) => reasons.set(id, reasons.get(id) ?? reason));
      return { reasons, unchanged };
    }
  }
}

async function judgeInOrder(
  waves: readonly InventoryWave[],
  judge: Judge,
  runsAnyway: (waveId: string) => boolean,
): Promise<Verdicts['reasons']> {
  const reasons = new Map<string, string | undefined>();
  let followsRun = false;
  for (const wave of waves) {
    const runsSteps: boolean = wave.hasChecks && runsAnyway(wave.id);
    const reason: string | undefined = await judge(wave, followsRun || runsSteps);
    reasons.set(wave.id, reason);
    if (wave.id === PipelineStage.update && reason !== undefined) {
      // Nothing is skipped then, so the others need no look.
      break;
    }
    followsRun ||= reason !== undefined || runsSteps;
  }
  return reasons;
}
