import { EventEmitter } from 'node:events';
import type * as sdk from '@aws-sdk/client-codepipeline';
import { service } from '../front/iam';
import { arnOf, Place } from '../support/arn';
import { AwsError } from '../support/errors';
import { Files } from '../support/zip';
import { Definition, Stage } from './definition';
import { ActionRun, Execution, StageRun } from './execution';
import { PipelineClient, PipelineServices } from './services';
import { StageEntrance } from './stage-entrance';

/** What an observer is told: each change of the status of an execution, a stage or an action, and each line of a log. */
export interface Observed {
  execution: [execution: Execution];
  stage: [stage: StageRun];
  action: [action: ActionRun];
  log: [line: string, action: ActionRun];
}

export type Tamper = (files: Files, artifactName: string) => void;

/** What CodePipeline knows of one pipeline. The engine changes it, and the API shows it. */
export class DeployedPipeline<Services extends PipelineServices = PipelineServices> implements Place {
  readonly account: string;
  readonly region: string;
  readonly name: string;
  readonly arn: string;
  readonly created = new Date();
  updated = this.created;
  /** The definition of each version, oldest first. */
  readonly definitions: Definition[];
  /** Oldest first. */
  readonly executions: Execution[] = [];
  readonly stageRuns: StageRun[] = [];
  readonly observers = new EventEmitter<Observed>();
  readonly tampers = new Set<Tamper>();
  /** The names of the stages that are skipped whatever their conditions say. */
  readonly wronglySkipped = new Set<string>();
  readonly entrances = new Map<string, StageEntrance>();

  constructor(
    readonly services: Services,
    place: Place,
    definition: Definition,
  ) {
    this.account = place.account;
    this.region = place.region;
    this.name = definition.name;
    this.arn = arnOf('codepipeline', place, this.name);
    this.definitions = [definition];
  }

  get version(): number {
    return this.definitions.length;
  }

  get definition(): Definition {
    return this.definitions[this.version - 1];
  }

  /** The executions that the API knows of, oldest first. */
  get visibleExecutions(): Execution[] {
    return this.executions.filter((execution) => execution.visible);
  }

  execution(id: string | undefined): Execution {
    const found = this.visibleExecutions.find((each) => each.id === id);
    if (!found) {
      throw new AwsError(
        'PipelineExecutionNotFoundException',
        `Pipeline execution with id ${id} does not exist in the pipeline ${this.name}`,
      );
    }
    return found;
  }

  stage(name: string | undefined): Stage {
    const found = this.definition.stages.find((each) => each.name === name);
    if (!found) {
      throw new AwsError('StageNotFoundException', `The stage ${name} does not exist in the pipeline ${this.name}`);
    }
    return found;
  }

  entranceOf(stage: string): StageEntrance {
    const entrance = this.entrances.get(stage) ?? new StageEntrance(this.services.cloud);
    this.entrances.set(stage, entrance);
    return entrance;
  }

  /** The run that is in the stage, even if a later execution has skipped it meanwhile, or else the last one. */
  latestRunOf(stage: string): StageRun | undefined {
    const runs = this.stageRuns.filter((run) => run.stage.name === stage);
    return runs.findLast((run) => run.active) ?? runs.at(-1);
  }

  /** An outbound transition is the inbound one of the next stage. */
  setTransition(stageName: string | undefined, type: sdk.StageTransitionType, state: sdk.TransitionState): void {
    const { stages } = this.definition;
    const index = stages.indexOf(this.stage(stageName)) + (type === 'Outbound' ? 1 : 0);
    if (index < stages.length) {
      this.entranceOf(stages[index].name).transition = state;
    }
  }

  /** The pipeline's role, or a role that it assumes for an action or a rule. */
  async clientFor(roleArn?: string): Promise<PipelineClient> {
    const { cloud } = this.services;
    const codePipeline = service('codepipeline', this.account);
    const context = { 'aws:SourceArn': this.arn };
    const own = await cloud.iam.assume(codePipeline, this.definition.roleArn, 'codepipeline', context);
    const role = roleArn && roleArn !== own.id ? await cloud.iam.assume(own, roleArn, 'codepipeline') : own;
    return cloud.client(role, this.region);
  }
}
