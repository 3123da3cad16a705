import * as fs from 'node:fs';
import * as path from 'node:path';
import { BuildVariable } from '../../plan/names';
import { PlannedStage } from '../../plan/plan';
import { followsPart, roundsOf, StepTask } from '../../plan/sequence';
import { quote } from '../../plan/shell';
import { PlannedShell, StepContract } from '../../plan/steps';
import { buildVariable, exportVariable, RunningAction } from '../running-action';
import { recordedOutputs } from '../../state/references/outputs';
import { admitNextActions, admitStep } from '../admit-step';
import { checkNotDeleted } from '../ephemeral';
import { outputsAfterPart } from '../parts';
import { checkTested, failureOfTest } from '../tested';
import { executionVariables } from '../step/execution-variables';
import { Variables } from '../step/role-profile';
import { runCommands } from '../step/run-commands';
import { stageVariables } from '../step/stage-variables';
import { releaseVariables, requireVariables, stepVariables } from '../step/step-variables';

/** In the work folder: the step's variables for the AWS SDKs, which the shell gives up while the runner starts. */
const AWS_VARIABLES = 'aws-variables.json';

interface DueStep {
  readonly task: StepTask;
  readonly shell: PlannedShell;
  /** Those of its stages that the release reaches. */
  readonly stages: readonly PlannedStage[];
  /** Whether it runs after their deployment, and so tests it. */
  readonly isPost: boolean;
}

/**
 * Runs one shell step in the working folder. Where the buildspec has more to do for the step, it calls this twice:
 * first to prepare the shell for all its commands, then to run the step's own.
 */
export async function stepAction(action: RunningAction): Promise<void> {
  if (process.env[StepContract.prepare] !== undefined) {
    return prepare(action);
  }
  if (fs.existsSync(inWork(StepContract.passedOver))) {
    return;
  }
  const due = await dueStep(action);
  if (due === undefined) {
    return;
  }
  const { shell, stages, isPost } = due;
  const isPrepared = Boolean(fs.statSync(inWork(StepContract.enter), { throwIfNoEntry: false })?.size);
  if (!isPrepared) {
    await admitStep(action, action.subject, stages);
  }
  const env = isPrepared ? readAwsVariables() : await variablesFor(action, due);
  const tested = isPost ? stages : [];
  const running = runCommands(action.subject, shell, { cwd: process.cwd(), log: action.log, env });
  const exported = await running.catch(async (error: unknown) => {
    throw await failureOfTest(error, action, tested);
  });
  await admitNextActions(action);
  await checkTested(action, tested);
  exported.forEach((value, name) => exportVariable(name, value));
}

async function prepare(action: RunningAction): Promise<void> {
  const due = await dueStep(action);
  if (due === undefined) {
    fs.writeFileSync(inWork(StepContract.passedOver), '');
    return;
  }
  await admitStep(action, action.subject, due.stages);
  const variables = Object.entries(await variablesFor(action, due));
  // The runner and the Docker logins act as the build. The other variables stay as the buildspec's commands leave them.
  const forAws = variables.filter(([name]) => name.startsWith('AWS_'));
  writeScript(StepContract.enter, variables);
  writeScript(
    StepContract.leave,
    forAws.map(([name]) => [name, process.env[name]]),
  );
  writePrivate(AWS_VARIABLES, JSON.stringify(forAws));
}

/** Nothing if the release passes the step over. */
async function dueStep(action: RunningAction): Promise<DueStep | undefined> {
  const tasks = action.plan.waves.flatMap((wave) =>
    roundsOf(wave)
      .flat()
      .map((task) => ({ wave, task })),
  );
  const { wave, task } =
    tasks.find((each) => each.task.kind === 'step' && each.task.step.name === action.subject) ?? {};
  const shell = task?.kind === 'step' ? task.step.shell : undefined;
  const assignment = await action.assignment(shell, task?.stage ? [task.stage] : wave?.stages);
  const isPost = (task?.stage ?? wave)?.post.some(({ name }) => name === action.subject) ?? false;
  if (assignment.isDue && (isPost || followsPart(task))) {
    await checkNotDeleted(action, task?.stage);
  }
  return assignment.isDue && task?.kind === 'step'
    ? { task, shell: assignment.subject, stages: assignment.reached, isPost }
    : undefined;
}

async function variablesFor(action: RunningAction, { task, shell }: DueStep): Promise<Variables> {
  const { stage, part } = task;
  const { subject, aws, pipeline, pipelineName, executionId } = action;
  requireVariables(subject, shell.providedEnv);
  const own = await stepVariables(subject, shell, {
    outputs:
      stage && part !== undefined ? await outputsAfterPart(action, stage, part) : recordedOutputs(action.records),
    variables: executionVariables(pipeline.client, pipelineName, executionId),
    aws,
    directory: inWork('.'),
  });
  return { ...releaseVariables(action.release), ...(await stageVariables(task, aws)), ...own };
}

function readAwsVariables(): Variables {
  const entries = JSON.parse(fs.readFileSync(inWork(AWS_VARIABLES), 'utf8')) as [string, string | null][];
  return Object.fromEntries(entries.map(([name, value]) => [name, value ?? undefined]));
}

function writeScript(file: string, variables: readonly (readonly [string, string | undefined])[]): void {
  const lines = variables.map(([name, value]) =>
    value === undefined ? `unset ${name}` : `export ${name}=${quote(value)}`,
  );
  writePrivate(file, `${lines.join('\n')}\n`);
}

function writePrivate(file: string, text: string): void {
  fs.writeFileSync(inWork(file), text, { mode: 0o600 });
}

function inWork(file: string): string {
  return path.join(buildVariable(BuildVariable.work), file);
}
