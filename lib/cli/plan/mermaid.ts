import { PipelineStage } from '../../plan/names';
import { Plan, PlannedApproval, PlannedWave } from '../../plan/plan';
import { DeployTask, roundsOf, Task, taskName } from '../../plan/sequence';
import { indented, placeOf, safe } from '../terminal/text';
import { describeApproval, describeBake, describeEntry, needsOf, stacksIn } from './describe';

/** A node or a subgraph. Ids are made of positions, so no name of the user's is ever syntax. */
interface Shape {
  readonly id: string;
  readonly lines: readonly string[];
}

/** The plan as a Mermaid flowchart. */
export function planMermaid({ pipeline, waves }: Plan): string[] {
  const own = !pipeline
    ? []
    : [
        box('source', PipelineStage.source),
        box('synth', PipelineStage.synth),
        ...(pipeline.selfMutation
          ? [...gate('updateGate', pipeline.approval), box('update', PipelineStage.update)]
          : []),
      ];
  const shapes = [...own, ...waves.map((wave, index) => waveShape(`w${index}`, wave))];
  return ['flowchart LR', ...indented(chain(shapes.map((shape) => [shape])), 1)];
}

function waveShape(id: string, wave: PlannedWave): Shape {
  const entry = describeEntry(wave);
  const rounds = [
    gate(`${id}gate`, wave.approval),
    entry.length > 0 ? [box(`${id}entry`, ...entry)] : [],
    ...roundsOf(wave).map((tasks, round) => tasks.map((task, index) => taskShape(`${id}r${round}t${index}`, task))),
    wave.bake ? [box(`${id}bake`, describeBake(wave.bake))] : [],
  ];
  return subgraph(
    id,
    wave.rollback ? `${wave.id} (rolls back on failure)` : wave.id,
    chain(rounds.filter((round) => round.length > 0)),
  );
}

function taskShape(id: string, task: Task): Shape {
  return task.kind === 'step' ? { id, lines: [`${id}([${label(task.step.name)}])`] } : stageShape(id, task);
}

function stageShape(id: string, task: DeployTask): Shape {
  const { stage } = task;
  const name = taskName(task);
  const ids = new Map(stacksIn(stage, task.part).map((stack, index) => [stack, `${id}s${index}`]));
  return subgraph(
    id,
    stage.versionConstraint ? `${name} (${stage.versionConstraint})` : name,
    [...ids].flatMap(([stack, stackId]) => [
      ...box(stackId, stack.stackName, placeOf(stack)).lines,
      ...needsOf(stack, stage)
        .filter((need) => ids.has(need))
        .map((need) => `${ids.get(need)} --> ${stackId}`),
    ]),
  );
}

function chain(rounds: readonly Shape[][]): string[] {
  const ids = (round: readonly Shape[]) => round.map(({ id }) => id).join(' & ');
  return [
    ...rounds.flat().flatMap(({ lines }) => lines),
    ...rounds.slice(1).map((round, index) => `${ids(rounds[index])} --> ${ids(round)}`),
  ];
}

function subgraph(id: string, title: string, lines: readonly string[]): Shape {
  return { id, lines: [`subgraph ${id}[${label(title)}]`, ...indented(['direction TB', ...lines], 1), 'end'] };
}

function gate(id: string, approval: PlannedApproval | undefined): Shape[] {
  return approval ? [{ id, lines: [`${id}{{${label(describeApproval(approval))}}}`] }] : [];
}

function box(id: string, ...text: string[]): Shape {
  return { id, lines: [`${id}[${label(...text)}]`] };
}

/** Mermaid reads HTML, Markdown and directives inside quotes, so all but plain characters become entity codes. */
function label(...lines: string[]): string {
  const entity = (character: string) => `#${character.codePointAt(0)};`;
  const escaped = lines.map((line) => safe(line).replace(/[^\w ./,()=-]/gu, entity));
  return `"${escaped.join('<br>')}"`;
}
