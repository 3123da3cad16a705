import { diffArrays } from 'diff';
import { waveOf } from '../../plan/names';
import { Plan } from '../../plan/plan';
import { StageSteps, StepContent, stepsAround } from '../../plan/step-content';
import { Detail, StepChange } from '../report';
import { groupBy, keysOf } from '../values';

/** The steps of a wave or a stage: as its last release had them, and as this one does. */
export interface StepSides {
  readonly owner: string;
  readonly before: readonly StepContent[];
  readonly after: readonly StepContent[];
}

export function compareSteps({ owner, before, after }: StepSides): StepChange[] {
  const ids = new Set([...after, ...before].map(({ id }) => id));
  return [...ids].flatMap((id): StepChange[] => {
    const [was, is] = [before, after].map((steps) => steps.find((step) => step.id === id));
    const differences = {
      commands: commandChanges(was?.commands, is?.commands),
      details: is ? detailsOf(was, is) : [],
      files: is ? fileChanges(was?.files, is.files) : [],
    };
    const isSame = was && is && Object.values(differences).every(({ length }) => length === 0);
    return isSame ? [] : [{ name: `${owner}.${id}`, action: actionOf(was, is), ...differences }];
  });
}

/** How the steps around some stages differ between two plans. */
export function stepsAgainst(other: Plan, plan: Plan, stageIds: readonly string[]): StepChange[] {
  const sidesOf = (owner: string, stageId: string, list: keyof StageSteps): StepSides => ({
    owner,
    before: stepsAround(other, stageId)[list],
    after: stepsAround(plan, stageId)[list],
  });
  const ofWaves = groupBy(stageIds, waveOf).map(([id]) => sidesOf(waveOf(id), id, 'ofWave'));
  return [...ofWaves, ...stageIds.map((id) => sidesOf(id, id, 'ofStage'))].flatMap(compareSteps);
}

function actionOf(before: unknown, after: unknown): StepChange['action'] {
  if (before === undefined) {
    return 'add';
  }
  return after === undefined ? 'remove' : 'update';
}

/** The commands that stay are listed too, since a new one acts in their shell. */
function commandChanges(before: readonly string[] = [], after: readonly string[] = []): StepChange['commands'] {
  const commands = diffArrays([...before], [...after]).flatMap(({ value, added, removed }) => {
    const action = added ? 'add' : removed ? 'remove' : 'keep';
    return value.map((text) => ({ action, text }) as const);
  });
  return commands.every(({ action }) => action === 'keep') ? [] : commands;
}

function detailsOf(was: StepContent | undefined, is: StepContent): Detail[] {
  const valuesOf = (step?: StepContent): Record<string, string | undefined> => ({
    place: step?.place,
    ...step?.settings,
  });
  const [before, after] = [valuesOf(was), valuesOf(is)];
  const paths = keysOf(before, after).filter((path) => before[path] !== after[path]);
  return paths.map((path) => ({ path, before: before[path], after: after[path] }));
}

function fileChanges(before: StepContent['files'] = {}, after: StepContent['files'] = {}): StepChange['files'] {
  const [old, planned] = [new Map(Object.entries(before)), new Map(Object.entries(after))];
  const paths = keysOf(before, after).filter((path) => old.get(path) !== planned.get(path));
  return paths.sort().map((path) => ({ path, action: actionOf(old.get(path), planned.get(path)) }));
}
