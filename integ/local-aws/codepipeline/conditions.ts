import { randomUUID } from 'node:crypto';
import type * as sdk from '@aws-sdk/client-codepipeline';
import { AwsError, Unsupported } from '../support/errors';
import { Stage } from './definition';
import { DeployedPipeline } from './deployed-pipeline';
import { Execution, StageRun } from './execution';
import { resolveReferences } from './references';
import { ConditionKind, RULES, variableCheckHolds } from './rules';

const RESULTS = { beforeEntry: ['FAIL', 'SKIP'], onSuccess: ['FAIL', 'ROLLBACK'] };

export function conditionsApply(pipeline: DeployedPipeline, execution: Execution): boolean {
  return execution.type === 'STANDARD' || pipeline.services.cloud.settings.rollbackChecksConditions;
}

/** Only variables decide this, so it is known before the execution reaches the stage. */
export function willSkip(pipeline: DeployedPipeline, execution: Execution, stage: Stage): boolean {
  const { settings } = pipeline.services.cloud;
  const fails = ({ ruleTypeId, configuration = {} }: sdk.RuleDeclaration) => {
    if (ruleTypeId?.provider !== 'VariableCheck') {
      throw new Unsupported(`the rule provider ${ruleTypeId?.provider}`);
    }
    try {
      return !variableCheckHolds(resolveReferences(configuration, execution, settings));
    } catch (error) {
      if (!(error instanceof AwsError)) {
        throw error;
      }
      return settings.unresolvedVariableSkips;
    }
  };

  if (!conditionsApply(pipeline, execution)) {
    return false;
  }
  const [condition] = stage.beforeEntry?.conditions ?? [];
  const rules = condition?.result === 'SKIP' ? (condition.rules ?? []) : [];
  return pipeline.wronglySkipped.has(stage.name) || rules.some(fails);
}

/** Checks a stage's condition of one kind, and returns its result if it is not met. */
export async function checkCondition(
  pipeline: DeployedPipeline,
  run: StageRun,
  kind: ConditionKind,
): Promise<sdk.Result | undefined> {
  const [condition] = run.stage[kind]?.conditions ?? [];
  if (!condition || !conditionsApply(pipeline, run.execution)) {
    return undefined;
  }
  const { result, rules = [] } = condition;
  if (!RESULTS[kind].includes(String(result))) {
    throw new Unsupported(`the result ${result} in a ${kind} condition`);
  }

  const ruleStates = rules.map((rule): sdk.RuleState => ({ ruleName: rule.name }));
  const show = (status: sdk.ConditionExecutionStatus, summary?: string) => {
    run.conditions[kind] = {
      latestExecution: { status, summary },
      conditionStates: [{ latestExecution: { status, summary, lastStatusChange: new Date() }, ruleStates }],
    };
  };
  show('InProgress');
  const checks = rules.map((rule, index) => checkRule(pipeline, run, kind, rule, ruleStates[index]));
  const failure = await firstFailure(checks);
  if (failure) {
    show('Failed', failure);
    return result;
  }
  const passed = kind === 'beforeEntry' && run.isOverridden ? 'Overridden' : 'Succeeded';
  show(run.active ? passed : 'Cancelled');
  return undefined;
}

/** One failed rule decides at once, however long the others would still wait. */
function firstFailure(checks: Promise<string | undefined>[]): Promise<string | undefined> {
  const allPassed = Promise.all(checks).then((failures) => failures.find(Boolean));
  const failures = checks.map(async (check) => (await check) ?? allPassed);
  return Promise.race([allPassed, ...failures]);
}

/** Returns why the rule failed, if it did. */
async function checkRule(
  pipeline: DeployedPipeline,
  run: StageRun,
  kind: ConditionKind,
  { name, ruleTypeId, configuration = {}, roleArn }: sdk.RuleDeclaration,
  state: sdk.RuleState,
): Promise<string | undefined> {
  const check = RULES[String(ruleTypeId?.provider)];
  if (!check) {
    throw new Unsupported(`the rule provider ${ruleTypeId?.provider}`);
  }
  const { execution, stage } = run;
  const ruleExecutionId = randomUUID();
  const input: sdk.RuleExecutionInput = { ruleTypeId, configuration, roleArn, region: pipeline.region };
  const detail: sdk.RuleExecutionDetail = {
    pipelineExecutionId: execution.id,
    pipelineVersion: execution.version,
    ruleExecutionId,
    stageName: stage.name,
    ruleName: name,
    startTime: new Date(),
    input,
  };
  const show = (status: sdk.RuleExecutionStatus, errorDetails?: sdk.ErrorDetails) => {
    const summary = errorDetails?.message;
    detail.status = status;
    detail.lastUpdateTime = new Date();
    detail.output = { executionResult: { externalExecutionSummary: summary, errorDetails } };
    state.latestExecution = { ruleExecutionId, status, summary, errorDetails, lastStatusChange: new Date() };
  };

  execution.rules.push(detail);
  show('InProgress');
  try {
    input.resolvedConfiguration = resolveReferences(configuration, execution, pipeline.services.cloud.settings);
    await check({ pipeline, run, kind, configuration: input.resolvedConfiguration, roleArn });
    show(run.active ? 'Succeeded' : 'Abandoned');
    return undefined;
  } catch (error) {
    if (!(error instanceof AwsError)) {
      throw error;
    }
    show('Failed', { code: error.code, message: error.message });
    return error.message;
  }
}
