import { Stack, Token } from 'aws-cdk-lib';
import * as events from 'aws-cdk-lib/aws-events';
import * as iam from 'aws-cdk-lib/aws-iam';
import * as s3 from 'aws-cdk-lib/aws-s3';
import * as secretsmanager from 'aws-cdk-lib/aws-secretsmanager';
import * as sns from 'aws-cdk-lib/aws-sns';
import { Construct } from 'constructs';
import { isPendingLookup } from '../../model/arguments/lookups';
import { secretId } from '../../model/secret-id';
import { JournalWriter } from '../../plan/journal';
import { ActionName, BuildVariable, CommandEvent, DriftEvent, PipelineStage } from '../../plan/names';
import { RecordKeys } from '../../plan/record-keys';
import { acknowledgeWildcards } from '../acknowledge';
import { NotificationEvent, NotificationOptions } from './notification-options';
import { pipelineArn, PipelineFunction, stateChanges, WatchedPipelineProps } from './pipeline-function';

const DEFAULT_EVENTS = [
  NotificationEvent.STARTED,
  NotificationEvent.SUCCEEDED,
  NotificationEvent.FAILED,
  NotificationEvent.APPROVAL_NEEDED,
  NotificationEvent.COMMAND,
  NotificationEvent.DRIFT,
];

const EXECUTION_STATES = [
  [NotificationEvent.STARTED, ['STARTED', 'RESUMED']],
  [NotificationEvent.SUCCEEDED, ['SUCCEEDED']],
  [NotificationEvent.FAILED, ['FAILED']],
] as const;

export function announces(options: NotificationOptions | undefined, event: NotificationEvent): boolean {
  return options !== undefined && (options.events ?? DEFAULT_EVENTS).includes(event);
}

export interface NotifierProps extends WatchedPipelineProps {
  readonly artifactBucket: s3.IBucket;
  readonly options: NotificationOptions;
  readonly selfMutation: boolean;
}

/**
 * Tells people what a pipeline does. It listens to the pipeline's events, so it cannot hold a deployment back.
 *
 * Each channel has a function of its own: Lambda retries a failed delivery without repeating the other channel's.
 */
export class Notifier extends Construct {
  /** The user's topic, or the one made for `emails`. */
  public readonly topic?: sns.ITopic;
  private readonly wanted: ReadonlySet<NotificationEvent>;

  constructor(
    scope: Construct,
    id: string,
    private readonly props: NotifierProps,
  ) {
    super(scope, id);
    const { topic, emails = [], slackWebhookUrl, events: wanted = DEFAULT_EVENTS } = props.options;
    validate(props.pipelineName, props.options);
    this.wanted = new Set(wanted);
    this.topic = topic ?? (emails.length > 0 ? new sns.Topic(this, 'Topic', { enforceSSL: true }) : undefined);

    const senders: PipelineFunction[] = [];
    if (this.topic) {
      senders.push(this.sendToTopic(this.topic));
      this.subscribe(this.topic, emails);
    }
    if (slackWebhookUrl) {
      senders.push(this.sendToSlack(slackWebhookUrl));
    }
    for (const [ruleId, eventPattern] of this.patterns()) {
      new events.Rule(this, ruleId, { eventPattern, targets: senders.map((sender) => sender.target) });
    }
  }

  private *patterns(): Iterable<[ruleId: string, pattern: events.EventPattern]> {
    const { pipelineName } = this.props;
    // An update that changes the pipeline and then fails ends its execution as cancelled.
    const watchesUpdates = this.wanted.has(NotificationEvent.FAILED) && this.props.selfMutation;
    const state = [
      ...EXECUTION_STATES.flatMap(([event, states]) => (this.wanted.has(event) ? states : [])),
      ...(watchesUpdates ? ['CANCELED'] : []),
    ];
    if (state.length > 0) {
      yield ['Executions', stateChanges('Pipeline', [pipelineName], { state })];
    }
    if (watchesUpdates) {
      const update = { stage: [PipelineStage.update], action: [ActionName.selfMutate] };
      yield ['Updates', stateChanges('Action', [pipelineName], { state: ['FAILED'], ...update })];
    }
    if (this.wanted.has(NotificationEvent.WAVE_SUCCEEDED)) {
      yield ['Waves', stateChanges('Stage', [pipelineName], { state: ['SUCCEEDED'] })];
    }
    const detailType = [
      ...(this.wanted.has(NotificationEvent.COMMAND) ? [CommandEvent.detailType] : []),
      ...(this.wanted.has(NotificationEvent.DRIFT) ? [DriftEvent.detailType] : []),
    ];
    if (detailType.length > 0) {
      yield ['Commands', { source: [CommandEvent.source], detailType, detail: { pipeline: [pipelineName] } }];
    }
    if (this.wanted.has(NotificationEvent.APPROVAL_NEEDED)) {
      yield [
        'Approvals',
        stateChanges('Action', [pipelineName], { state: ['STARTED'], type: { category: ['Approval'] } }),
      ];
    }
  }

  private sendToTopic(topic: sns.ITopic): PipelineFunction {
    const sender = this.addSender('Sns', { CDK_WAVES_TOPIC: topic.topicArn });
    topic.grantPublish(sender.role);
    if (topic.masterKey) {
      acknowledgeWildcards(
        sender.role,
        new iam.PolicyStatement({ actions: ['kms:GenerateDataKey*'] }),
        "SNS asks publishers to an encrypted topic for this action; it is granted on the topic's key alone.",
      );
    }
    return sender;
  }

  private subscribe(topic: sns.ITopic, emails: string[]): void {
    const region =
      Token.isUnresolved(topic.env.region) || topic.env.region === Stack.of(this).region ? undefined : topic.env.region;
    [...new Set(emails)].forEach((endpoint, index) => {
      // Named by address, so that adding one does not ask the others to confirm again.
      const id = `Email-${Token.isUnresolved(endpoint) ? index : endpoint}`;
      new sns.Subscription(this, id, { topic, endpoint, region, protocol: sns.SubscriptionProtocol.EMAIL });
    });
  }

  private sendToSlack(secret: secretsmanager.ISecret): PipelineFunction {
    const sender = this.addSender('Slack', { CDK_WAVES_SLACK_SECRET: secretId(Stack.of(this), secret) });
    // `grantRead` would name this role in the policy of the secret's key, which is a cycle when that is in another
    // stack.
    sender.allow(['secretsmanager:GetSecretValue'], [secret.secretFullArn ?? `${secret.secretArn}-??????`]);
    secret.encryptionKey?.grantDecrypt(sender.role);
    return sender;
  }

  private addSender(channel: string, environment: Record<string, string>): PipelineFunction {
    const { pipelineName, artifactBucket } = this.props;
    const sender = new PipelineFunction(this, channel, {
      ...this.props,
      watched: [pipelineName],
      bundle: 'notify',
      description: `Sends the notifications of ${pipelineName}`,
      environment: { ...environment, [BuildVariable.bucket]: artifactBucket.bucketName },
    });
    const tellsFailures = this.wanted.has(NotificationEvent.FAILED);
    if (tellsFailures) {
      sender.allow(['codepipeline:GetPipeline', 'codepipeline:ListRuleExecutions'], [pipelineArn(this, pipelineName)]);
    }
    const keys = new RecordKeys(pipelineName);
    const commands = this.wanted.has(NotificationEvent.COMMAND) ? [`${keys.journal(JournalWriter.operators)}*`] : [];
    const readable = [
      keys.freeze('*'),
      keys.layout,
      keys.findings('*'),
      ...commands,
      ...(this.wanted.has(NotificationEvent.DRIFT) ? [keys.drift] : []),
      ...(this.wanted.has(NotificationEvent.APPROVAL_NEEDED) ? [keys.diff('*', '*', 'json')] : []),
      ...(tellsFailures ? [keys.failure('*', '*', '*')] : []),
    ];
    // Without it, a record that is absent reads as forbidden.
    sender.allow(['s3:ListBucket'], [artifactBucket.bucketArn]);
    const records = sender.allow(
      ['s3:GetObject'],
      readable.map((key) => artifactBucket.arnForObjects(key)),
    );
    acknowledgeWildcards(
      sender.role,
      records,
      "Records are named by wave, action or execution; the patterns match this pipeline's and nothing else.",
    );
    artifactBucket.encryptionKey?.grantDecrypt(sender.role);
    return sender;
  }
}

function validate(
  pipelineName: string,
  { topic, emails = [], slackWebhookUrl, events: wanted }: NotificationOptions,
): void {
  const refuse = (problem: string): never => {
    throw new Error(`the notifications of pipeline '${pipelineName}' ${problem}`);
  };
  if (!topic && emails.length === 0 && !slackWebhookUrl) {
    refuse('go nowhere; give a topic, emails or a slackWebhookUrl, or leave notifications out');
  }
  if (topic?.fifo) {
    refuse(`go to the FIFO topic '${topic.node.path}', which cannot deliver to people; give a standard topic`);
  }
  // The value is left out of the message, since it is the secret itself.
  if (typeof slackWebhookUrl === 'string') {
    refuse('have a string as slackWebhookUrl; store the URL in Secrets Manager and pass Secret.fromSecretNameV2(...)');
  }
  for (const email of emails.filter(
    (address) =>
      !Token.isUnresolved(address) && !isPendingLookup(address) && !/^[^\s@,;<>]+@[^\s@,;<>]+$/.test(address),
  )) {
    refuse(`go to '${email}', which is not an e-mail address; give one address an entry, such as 'team@example.com'`);
  }
  if (wanted?.length === 0) {
    refuse('have an empty list of events; name at least one NotificationEvent, or leave events out for the default');
  }
  for (const event of (wanted ?? []).filter((name) => !Object.values(NotificationEvent).includes(name))) {
    refuse(`name the event '${event}'; the events are ${Object.values(NotificationEvent).join(', ')}`);
  }
}
