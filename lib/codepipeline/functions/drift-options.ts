import { aws_events as events } from 'aws-cdk-lib';

/** Drift that is expected. Each list that is given must have an entry that matches. */
export interface IgnoredDrift {
  /**
   * Such as `AWS::ECS::Service`. A `*` stands for any text.
   *
   * @default - every type
   */
  readonly resourceTypes?: string[];

  /**
   * Paths with dots, such as `DesiredCount` or `Environment.Variables.*`. Each covers what is below it.
   *
   * @default - every property, and the deletion of the resource
   */
  readonly properties?: string[];

  /** Why this drift is expected, for whoever reads the app. */
  readonly reason: string;
}

/** How a pipeline looks for changes that were made outside CloudFormation. It never reverts one. */
export interface DriftOptions {
  /**
   * When a function checks every stage, through the lookup roles. `cdk-waves status` shows what it found, and the
   * notifications tell what is new.
   *
   * @default - only the gates and `cdk-waves drift` check
   */
  readonly schedule?: events.Schedule;

  /**
   * What neither the schedule, nor a gate, nor `cdk-waves drift` reports.
   *
   * @default - nothing
   */
  readonly ignore?: IgnoredDrift[];
}
