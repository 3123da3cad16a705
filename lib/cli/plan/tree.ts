import { count } from '../../plan/count';
import { PipelineStage } from '../../plan/names';
import {
  Plan,
  PlannedApproval,
  PlannedPipeline,
  PlannedStack,
  PlannedStage,
  PlannedStep,
  PlannedWave,
  stacksOf,
  stagesOf,
} from '../../plan/plan';
import { batchesOf } from '../../plan/sequence';
import { Colours, placeOf, safe } from '../terminal/text';
import { describeApproval, describeBake, describeEntry, levelsOf, needsOf, placesOf, stacksIn } from './describe';

interface Branch {
  readonly label: string;
  readonly notes?: readonly (string | false | undefined)[];
  readonly tone?: 'bold' | 'cyan' | 'yellow';
  readonly children?: readonly Branch[];
}

/** The plan from top to bottom in the order that it runs. In a stage, stacks or steps of one number run together. */
export function planTree(plan: Plan, colours: Colours): string[] {
  const { pipeline, waves } = plan;
  const root: Branch = {
    label: plan.id,
    tone: 'bold',
    notes: [pipeline && `pipeline ${pipeline.name} in ${placeOf(pipeline.stack)}`],
    children: [...(pipeline?.selfMutation ? [updateBranch(pipeline)] : []), ...waves.map(waveBranch)],
  };
  const totals = [
    count(waves.length, 'wave'),
    count(stagesOf(plan).length, 'stage'),
    count(stacksOf(plan).length, 'stack'),
  ];
  return [...draw(root, colours), '', totals.join(', ')];
}

function updateBranch({ approval, stack }: PlannedPipeline): Branch {
  return { label: PipelineStage.update, tone: 'bold', notes: [stack.stackName], children: gateBranches(approval) };
}

function waveBranch(wave: PlannedWave): Branch {
  const batches = batchesOf(wave.stages.map(stageBranch), wave.maxParallelStages);
  return {
    label: wave.id,
    tone: 'bold',
    notes: [
      batches.length > 1 && `${count(batches[0].length, 'stage')} at a time`,
      wave.rollback && 'rolls back on failure',
      wave.removeOrphans && 'deletes dropped stacks',
    ],
    children: [
      ...gateBranches(wave.approval),
      ...describeEntry(wave).map((label): Branch => ({ label, tone: 'yellow' })),
      ...numbered(stepLevels(wave.pre, 'pre')),
      ...(batches.length > 1 && batches[0].length > 1
        ? batches.map((children, index) => ({ label: `batch ${index + 1}`, children }))
        : batches.flat()),
      ...numbered(stepLevels(wave.post, 'post')),
      ...(wave.bake ? [{ label: describeBake(wave.bake), tone: 'yellow' } as const] : []),
    ],
  };
}

function gateBranches(approval: PlannedApproval | undefined): Branch[] {
  return approval
    ? [{ label: `gate: diff, then ${describeApproval(approval)}`, tone: 'yellow', notes: [approval.comment] }]
    : [];
}

function stageBranch(stage: PlannedStage): Branch {
  const places = placesOf(stage);
  const stackBranch = (stack: PlannedStack): Branch => {
    const needs = needsOf(stack, stage).map(({ stackName }) => stackName);
    return {
      label: stack.stackName,
      notes: [
        stack.id !== stack.stackName && stack.id,
        places.length > 1 && placeOf(stack),
        needs.length > 0 && `after ${needs.join(', ')}`,
      ],
    };
  };
  const stackLevels = (part?: number) =>
    levelsOf({ stacks: stacksIn(stage, part) }).map((level) => level.map(stackBranch));
  const parts = (stage.parts ?? []).flatMap(({ steps }, part) => [...stackLevels(part), ...stepLevels(steps, 'stack')]);
  return {
    label: stage.id,
    tone: 'cyan',
    notes: [
      places.join(', '),
      stage.versionConstraint && `versions ${stage.versionConstraint}`,
      stage.ephemeral && 'ephemeral',
    ],
    children: numbered([
      ...stepLevels(stage.pre, 'pre'),
      ...parts,
      ...stackLevels(),
      ...stepLevels(stage.post, 'post'),
    ]),
  };
}

function stepLevels(steps: readonly PlannedStep[], position: 'pre' | 'stack' | 'post'): Branch[][] {
  const levels: Branch[][] = [];
  steps.forEach(({ id, level, shell }) =>
    (levels[level] ??= []).push({ label: `${position} step ${id}`, notes: [!shell && 'CodePipeline action'] }),
  );
  return levels;
}

function numbered(levels: readonly Branch[][]): Branch[] {
  return levels.flatMap((level, index) =>
    level.map((branch) => ({ ...branch, label: `${index + 1}. ${branch.label}` })),
  );
}

function draw({ label, notes = [], tone, children = [] }: Branch, colours: Colours): string[] {
  const shown = notes.flatMap((note) => (note ? colours.dim(safe(note)) : []));
  return [
    [tone ? colours[tone](safe(label)) : safe(label), ...shown].join('  '),
    ...children.flatMap((child, index) => {
      const [first, rest] = index === children.length - 1 ? ['└─ ', '   '] : ['├─ ', '│  '];
      return draw(child, colours).map((line, row) => (row === 0 ? first : rest) + line);
    }),
  ];
}
