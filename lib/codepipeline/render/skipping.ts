import { aws_codepipeline as codepipeline, CfnResource, Stack } from 'aws-cdk-lib';
import { targetOf } from '../../model/arguments/environments';
import { StackPlacement } from '../../model/planning/stack-placement';
import { SKIP, skipVariable } from '../../plan/findings';
import { FORCE_VARIABLE, PipelineStage } from '../../plan/names';
import { PlannedWave } from '../../plan/plan';
import { roundsOf } from '../../plan/sequence';
import { ProjectFactory } from '../builds/project-factory';
import { Foundation } from '../foundation';
import { Skipper } from '../functions/skipper';
import { Limit } from '../limits';
import { withActionRole } from './actions';

/** CloudFormation's limit on a template. */
const MAX_RESOURCES = 500;
/** The functions with their role, its policies and their log group. */
const RESOURCES_NEEDED = 11;

/**
 * Lets a finished pipeline skip the stages that a release does not change. It adds FindChanges beside Synth, an entry
 * condition to each such stage, and a check at the end. Where that check has no room, nothing is skipped.
 */
export function addSkipping(projects: ProjectFactory, placement: StackPlacement, waves: readonly PlannedWave[]): void {
  const { foundation } = projects;
  const { scope, pipeline } = foundation;
  const skippable = skippableStages(foundation, waves);
  if (skippable.length === 0 || !hasRoom(pipeline)) {
    return;
  }
  const stacks = [...(foundation.selfMutation ? placement.ownStacks : []), ...placement.stacks];
  const lookupRoleArns = stacks.map((stack) => targetOf(stack, placement.home).lookupRoleArn);
  const waveIds = waves.map(({ id }) => id).filter((id) => skippable.includes(id));
  const skipper = new Skipper(scope, 'Skips', { foundation, lookupRoleArns, waveIds });
  projects.checks.connect((roles) => skipper.addChecker(roles));
  const resource = pipeline.node.defaultChild as codepipeline.CfnPipeline;
  resource.node.addDependency(skipper);

  const synth = pipeline.stage(PipelineStage.synth);
  const lastRunOrder = Math.max(...synth.actions.map(({ actionProperties }) => actionProperties.runOrder ?? 1));
  synth.addAction(withActionRole(skipper.findChanges(lastRunOrder), foundation.actionRole));
  pipeline.addStage({
    stageName: PipelineStage.closing,
    actions: [withActionRole(skipper.closingCheck(), foundation.actionRole)],
  });
  const description = 'true runs every wave, also those that the release does not change';
  foundation.addVariable({ variableName: FORCE_VARIABLE, defaultValue: 'false', description });

  // The construct takes a stage's conditions only when the stage is added, before it is known whether there is room.
  pipeline.stages.forEach(({ stageName }, index) => {
    if (skippable.includes(stageName)) {
      resource.addPropertyOverride(`Stages.${index}.BeforeEntry`, skipCondition(stageName));
    }
  });
}

function skippableStages({ pipeline, props }: Foundation, waves: readonly PlannedWave[]): string[] {
  const waveIds = waves.filter((wave) => maySkip(wave)).map(({ id }) => id);
  if (props.skipUnchanged === false && waveIds.length === 0) {
    return [];
  }
  const asksEveryTime = props.selfMutationApproval?._planned.policy === 'always';
  const names = [...(asksEveryTime ? [] : [PipelineStage.update]), PipelineStage.images, ...waveIds];
  return names.filter((name) => pipeline.stages.some(({ stageName }) => stageName === name));
}

function maySkip(wave: PlannedWave): boolean {
  const hasEntryCondition = wave.entry !== undefined || wave.windows.length > 0;
  // A wave without stacks would always count as unchanged, and its approval or its steps guard the waves after it.
  if (wave.rollback || hasEntryCondition || wave.stages.length === 0) {
    return false;
  }
  const hasSteps = roundsOf(wave)
    .flat()
    .some(({ kind }) => kind === 'step');
  const isExpectedEveryTime = hasSteps || wave.bake !== undefined || wave.approval?.policy === 'always';
  return wave.skipUnchanged ?? !isExpectedEveryTime;
}

/** Whether the pipeline's stack can take this many more resources, and the CDK's own metadata. */
export function hasRoomFor(more: number, pipeline: codepipeline.Pipeline): boolean {
  const stack = Stack.of(pipeline);
  const resources = stack.node.findAll().filter((node) => CfnResource.isCfnResource(node) && node.stack === stack);
  return resources.length + more < MAX_RESOURCES;
}

function hasRoom(pipeline: codepipeline.Pipeline): boolean {
  const actions = pipeline.stages.flatMap((stage) => stage.actions);
  return (
    pipeline.stages.length < Limit.stagesPerPipeline &&
    pipeline.stage(PipelineStage.synth).actions.length < Limit.actionsPerStage &&
    actions.length + 2 <= Limit.actionsPerPipeline &&
    hasRoomFor(RESOURCES_NEEDED, pipeline)
  );
}

/**
 * CodePipeline skips a stage whose rule fails. So the rule passes for every value but one, and is no function, whose
 * crash would skip the stage.
 */
function skipCondition(stageName: string): object {
  const rule = {
    Name: 'HasChanges',
    RuleTypeId: { Category: 'Rule', Owner: 'AWS', Provider: 'VariableCheck', Version: '1' },
    Configuration: { Variable: skipVariable(stageName), Operator: 'NE', Value: SKIP },
  };
  return { Conditions: [{ Result: 'SKIP', Rules: [rule] }] };
}
