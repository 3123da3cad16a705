import { aws_events as events, aws_iam as iam, Duration, Stack, Token } from 'aws-cdk-lib';
import { Construct } from 'constructs';
import { checkResourceType } from '../../model/arguments/resource-types';
import { PlannedDriftRule } from '../../plan/gate';
import { ANNOUNCED, BuildVariable, DriftEvent } from '../../plan/names';
import { Foundation } from '../foundation';
import { DriftOptions } from './drift-options';
import { grantLookupRoles } from './lookup-grants';
import { NotificationEvent } from './notification-options';
import { announces } from './notifier';
import { pipelineArn, PipelineFunction } from './pipeline-function';

/** The most that Lambda allows. CloudFormation takes minutes for a large stack. */
const TIMEOUT = Duration.minutes(15);
const MEMORY_MB = 1_024;

export interface DriftCheckerProps {
  readonly foundation: Foundation;
  readonly schedule: events.Schedule;
  readonly lookupRoleArns: readonly (string | undefined)[];
}

/** The function that checks every stage for drift on a schedule. It reads the accounts, and can deploy nothing. */
export class DriftChecker extends Construct {
  constructor(scope: Construct, id: string, { foundation, schedule, lookupRoleArns }: DriftCheckerProps) {
    super(scope, id);
    const { pipelineName, store, props } = foundation;
    const { keys } = store;
    const isAnnounced = announces(props.notifications, NotificationEvent.DRIFT);
    const checker = new PipelineFunction(this, 'Default', {
      ...foundation,
      watched: [pipelineName],
      bundle: 'drift',
      role: props.lookupRole,
      memorySize: MEMORY_MB,
      timeout: TIMEOUT,
      description: `Checks the stages of ${pipelineName} for drift`,
      environment: {
        [BuildVariable.pipeline]: pipelineName,
        [BuildVariable.bucket]: store.bucket.bucketName,
        [BuildVariable.journal]: isAnnounced ? ANNOUNCED : 'true',
      },
    });
    checker.allow(['codepipeline:GetPipeline'], [pipelineArn(this, pipelineName)]);
    store.grant(checker.role, {
      read: [keys.stage('*'), keys.layout, keys.inventory('*'), keys.drift],
      write: [keys.drift],
    });
    grantLookupRoles(checker, checker.role, lookupRoleArns);
    if (isAnnounced) {
      const resources = [Stack.of(this).formatArn({ service: 'events', resource: 'event-bus/default' })];
      const conditions = { StringEquals: { 'events:source': DriftEvent.source } };
      checker.role.addToPrincipalPolicy(
        new iam.PolicyStatement({ actions: ['events:PutEvents'], resources, conditions }),
      );
    }
    new events.Rule(this, 'Schedule', { schedule, targets: [checker.target] });
  }
}

/** Throws for a rule that would hide all drift, or none. */
export function planIgnoredDrift({ ignore = [] }: DriftOptions = {}): PlannedDriftRule[] | undefined {
  const rules = ignore.map(({ resourceTypes, properties, reason }, index) => {
    const owner = `rule ${index + 1} of drift.ignore`;
    const isText = (value: unknown) => typeof value === 'string' && value.trim() !== '' && !Token.isUnresolved(value);
    const lists = [resourceTypes, properties].filter((list) => list !== undefined);
    if (lists.length === 0 || !lists.every((list) => Array.isArray(list) && list.length > 0 && list.every(isText))) {
      throw new Error(`${owner} must name some resourceTypes or properties, such as properties: ['DesiredCount']`);
    }
    if (!isText(reason)) {
      throw new Error(`${owner} has no reason; say why this drift is expected`);
    }
    resourceTypes?.forEach((type) => checkResourceType(owner, type));
    return { resourceTypes, properties, reason };
  });
  return rules.length > 0 ? rules : undefined;
}
