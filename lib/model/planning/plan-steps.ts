import { PlannedFiles, PlannedShell, PlannedStep, PlannedVariable, PlannedWiring } from '../../plan/steps';
import { commandsOf, hasCommands } from '../arguments/partial-spec';
import { CodeBuildStep } from '../code-build-step';
import { ShellStep } from '../shell-step';
import { stepBehind } from '../step';
import { StepLists } from '../step-list';
import { FileSet } from '../steps/file-set';
import { VariableReference } from '../steps/pipeline-variable';
import { IsDeployed, planOutput } from './plan-outputs';
import { planRole } from './plan-role';
import { StackPlacement } from './stack-placement';
import { hashFilesOf } from './step-files';
import { namespaceOf, StepPlace } from './step-places';

const APPROVAL = { isApproval: true } as const;

export function planSteps(
  lists: StepLists,
  side: 'pre' | 'post',
  placement: StackPlacement,
  isDeployed: IsDeployed,
): PlannedStep[] {
  return placement.steps.inList(lists, side).map((place) => {
    const { step, name } = place;
    const placed = { id: step.id, name, level: placement.steps.levelOf(place), ...(step._isApproval && APPROVAL) };
    return step instanceof ShellStep ? { ...placed, shell: planShell(step, place, placement, isDeployed) } : placed;
  });
}

function planShell(step: ShellStep, place: StepPlace, placement: StackPlacement, isDeployed: IsDeployed): PlannedShell {
  const { installCommands = [], commands, envFromOutputs = {}, secrets, codeBuild } = step._props;
  const { plain, deployed, substituted } = step._inputs;
  // A token's number differs from one synthesis to the next.
  const inSpec = commandsOf(codeBuild?.partialBuildSpec).map((text) => text.replace(/(Token\[[^\]]*?)\.\d+\]/g, '$1]'));
  return {
    commands: [...installCommands, ...commands],
    env: plain,
    envFromOutputs: mapValues(envFromOutputs, (output) =>
      planOutput(output, `step '${place.name}'`, placement, isDeployed),
    ),
    providedEnv: Object.keys({ ...deployed, ...substituted, ...secrets }),
    wiring: planWiring(step, place, placement),
    buildSpecCommands: inSpec.length > 0 ? inSpec : undefined,
    files: hashFilesOf(step, placement),
  };
}

function planWiring(step: ShellStep, place: StepPlace, placement: StackPlacement): PlannedWiring | undefined {
  const { _inputs: inputs, _outputs: outputs, _props: props } = step;
  const input = inputs.primary && planFiles(inputs.primary, placement);
  const planPart = (part: string | VariableReference) =>
    typeof part === 'string' ? part : planVariable(part, placement);
  const reliesOnSpec = step instanceof CodeBuildStep || props.commands.every((command) => command.trim() === '');
  const wiring = {
    input: input?.from === 'checkout' ? undefined : input,
    additionalInputs: mapValues(Object.fromEntries(inputs.additional), (files) => planFiles(files, placement)),
    outputs: outputs.directories,
    exports: [...outputs.variables],
    env: mapValues(inputs.fetched, (parts) => parts.map(planPart)),
    role: planRole(step, place, placement),
    needsBuildSpec: (reliesOnSpec && hasCommands(props.codeBuild?.partialBuildSpec)) || undefined,
  };
  const isSet = (field: object | boolean | undefined) => field === true || Object.keys(field ?? {}).length > 0;
  return Object.values(wiring).some(isSet) ? wiring : undefined;
}

function planFiles(files: FileSet, placement: StackPlacement): PlannedFiles {
  const { rollout } = placement;
  const step = giverInWave(files._producer, placement);
  if (step !== undefined) {
    return { from: 'step', step, directory: files._directory };
  }
  if (files._producer === rollout) {
    return { from: 'assembly' };
  }
  return files._producer === rollout._host?.source ? { from: 'checkout' } : { from: 'pipeline', description: files.id };
}

function planVariable(reference: VariableReference, placement: StackPlacement): PlannedVariable {
  const { key, origin } = reference;
  const step = giverInWave(origin, placement);
  if (step !== undefined) {
    return { namespace: namespaceOf(step), key, step };
  }
  const stack = placement.rollout._host?.stack;
  // Without a pipeline nothing is fetched: whoever runs the step sets the variable.
  return { namespace: stack === undefined ? '' : reference.namespaceIn(stack), key };
}

/** The name of the step behind a producer, if the plan has that step. */
function giverInWave(producer: unknown, { steps }: StackPlacement): string | undefined {
  const step = stepBehind(producer);
  const place = step && steps.giver(step);
  return place?.wave && place.name;
}

function mapValues<A, B>(record: Readonly<Record<string, A>>, change: (value: A) => B): Record<string, B> {
  return Object.fromEntries(Object.entries(record).map(([key, value]) => [key, change(value)]));
}
