import type { DescribeAlarmsOutput } from '@aws-sdk/client-cloudwatch';
import { Variables } from '../support/environment';
import { AwsError, onlyKnownKeys, Unsupported } from '../support/errors';
import { DeployedPipeline } from './deployed-pipeline';
import { windowIsOpen } from './deployment-window';
import { StageRun } from './execution';
import { PipelineClient } from './services';

export type ConditionKind = 'beforeEntry' | 'onSuccess';

interface RuleContext {
  readonly pipeline: DeployedPipeline;
  readonly run: StageRun;
  readonly kind: ConditionKind;
  readonly configuration: Variables;
  readonly roleArn?: string;
}

/** Returns when the rule passes or the stage ends, and throws an `AwsError` when it fails. */
type Rule = (context: RuleContext) => Promise<void> | void;

const RULE_POLL_MS = 100;

/** `WaitTime` is how long a ringing alarm may take to stop, or after a success, how long the alarm is watched. */
const cloudWatchAlarm: Rule = async ({ pipeline, run, kind, configuration, roleArn }) => {
  onlyKnownKeys(configuration, ['AlarmName', 'AlarmStates', 'WaitTime'], 'a CloudWatchAlarm rule');
  const { AlarmName, AlarmStates = 'ALARM', WaitTime = '0' } = configuration;
  const { clock, watcher, settings } = pipeline.services.cloud;
  const watches = kind === 'onSuccess' && settings.alarmWaitsAfterSuccess;
  const minutes = clock.stopwatch(settings.ruleMinuteMs);
  const client = await pipeline.clientFor(roleArn);
  await watcher.poll(async () => {
    const waited = minutes() >= Number(WaitTime);
    const state = await alarmState(client, AlarmName);
    const rings = AlarmStates.split(/\s*,\s*/).includes(state);
    if (rings && (waited || watches)) {
      throw new AwsError('JobFailed', `The alarm ${AlarmName} is in the state ${state}`);
    }
    const passes = watches ? waited : !rings;
    return passes || !run.active || run.isOverridden;
  }, RULE_POLL_MS);
};

async function alarmState(client: PipelineClient, name: string): Promise<string> {
  const found = await client.json<DescribeAlarmsOutput>('monitoring', 'DescribeAlarms', {
    AlarmNames: [name],
    AlarmTypes: ['MetricAlarm', 'CompositeAlarm'],
  });
  const state = (found.MetricAlarms?.[0] ?? found.CompositeAlarms?.[0])?.StateValue;
  if (!state) {
    throw new AwsError('ConfigurationError', `The alarm ${name} was not found`);
  }
  return state;
}

const deploymentWindow: Rule = async ({ pipeline, run, configuration }) => {
  onlyKnownKeys(configuration, ['Cron', 'TimeZone'], 'a DeploymentWindow rule');
  const { Cron, TimeZone = 'UTC' } = configuration;
  const { clock, watcher, standIns } = pipeline.services.cloud;
  if (standIns.allow('deployment window', `${Cron} in ${TimeZone}`)) {
    return;
  }
  await watcher.poll(() => windowIsOpen(Cron, TimeZone, clock.now()) || !run.active || run.isOverridden, RULE_POLL_MS);
};

const variableCheck: Rule = ({ configuration }) => {
  if (!variableCheckHolds(configuration)) {
    const { Variable, Operator, Value } = configuration;
    throw new AwsError('JobFailed', `'${Variable}' ${Operator} '${Value}' does not hold`);
  }
};

export function variableCheckHolds(configuration: Variables): boolean {
  onlyKnownKeys(configuration, ['Variable', 'Operator', 'Value'], 'a VariableCheck rule');
  const { Variable, Operator, Value } = configuration;
  switch (Operator) {
    case 'EQ':
      return Variable === Value;
    case 'NE':
      return Variable !== Value;
    case 'CONTAINS':
      return Variable.includes(Value);
    case 'MATCHES':
      return new RegExp(`^(?:${Value})$`).test(Variable);
    default:
      throw new Unsupported(`the operator ${Operator} of a VariableCheck rule`);
  }
}

export const RULES: Record<string, Rule | undefined> = {
  CloudWatchAlarm: cloudWatchAlarm,
  DeploymentWindow: deploymentWindow,
  VariableCheck: variableCheck,
};
