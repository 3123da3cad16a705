import * as secretsmanager from 'aws-cdk-lib/aws-secretsmanager';
import * as sns from 'aws-cdk-lib/aws-sns';

/** Something that happens to a pipeline, of which people can be told. */
export enum NotificationEvent {
  /** A release or a rollback has started, or a failed one is being retried. */
  STARTED = 'STARTED',
  /** A release has passed its last wave, or a rollback has finished. */
  SUCCEEDED = 'SUCCEEDED',
  /** A release or a rollback has failed, or its approval was rejected or timed out. */
  FAILED = 'FAILED',
  /** An approval waits for a person. A gate that opens itself sends nothing. */
  APPROVAL_NEEDED = 'APPROVAL_NEEDED',
  /** One wave has been deployed and has passed its steps. */
  WAVE_SUCCEEDED = 'WAVE_SUCCEEDED',
  /** Someone has run `cdk-waves freeze`, `unfreeze`, `start`, `expedite` or `rollback`. */
  COMMAND = 'COMMAND',
  /** The scheduled check of `drift` has found something new. */
  DRIFT = 'DRIFT',
}

/** Who is told what. Give at least one of `topic`, `emails` and `slackWebhookUrl`. */
export interface NotificationOptions {
  /**
   * A topic that gets each notification as plain text. Import an encrypted topic with its key
   * (`Topic.fromTopicAttributes`), or publishing is denied.
   *
   * @default - a new topic when there are `emails`, otherwise none
   */
  readonly topic?: sns.ITopic;

  /**
   * Addresses to subscribe to the topic. Each gets nothing until its owner confirms the subscription, and then gets
   * everything that is published to the topic, by anyone.
   *
   * @default - no e-mail
   */
  readonly emails?: string[];

  /**
   * A secret whose whole value is the URL of a Slack incoming webhook. It is read for each message, so changing it
   * needs no deployment.
   *
   * @default - nothing is sent to Slack
   */
  readonly slackWebhookUrl?: secretsmanager.ISecret;

  /**
   * What to send, to every channel.
   *
   * @default - everything but `WAVE_SUCCEEDED`
   */
  readonly events?: NotificationEvent[];
}
