import { randomBytes } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { Action, Definition } from './codepipeline/definition';
import { DeployedPipeline, Observed, Tamper } from './codepipeline/deployed-pipeline';
import { Engine, StartOptions } from './codepipeline/engine';
import { Artifact } from './codepipeline/execution';
import { Commit } from './codepipeline/repository';
import { branchOf, imageTagOf } from './codepipeline/sources';
import { announceCommit, announceImage } from './codepipeline/triggers';
import { Client } from './front/client';
import { administrator } from './front/iam';
import { Run } from './run';
import { LocalServices } from './services/local-services';
import { Files, unzip } from './support/zip';

export interface PushOptions {
  readonly message?: string;
  readonly tags?: readonly string[];
  /** @default - the source action's branch */
  readonly branch?: string;
  /** The name of the source action. @default - the first that fits */
  readonly source?: string;
}

export interface ImageOptions {
  /** @default - a new one */
  readonly digest?: string;
  /** @default - the source action's tag */
  readonly tag?: string;
  readonly source?: string;
}

/** A deployed pipeline, as its users see it. */
export class Pipeline {
  readonly name: string;
  readonly arn: string;
  /** `observers.on('log', (line, action) => ...)`, and likewise 'action', 'stage' and 'execution'. */
  readonly observers: EventEmitter<Observed>;
  private readonly deployed: DeployedPipeline<LocalServices>;

  constructor(private readonly engine: Engine<LocalServices>) {
    this.deployed = engine.pipeline;
    this.name = this.deployed.name;
    this.arn = this.deployed.arn;
    this.observers = this.deployed.observers;
  }

  /** Starts at 1 and rises with each update. */
  get version(): number {
    return this.deployed.version;
  }

  get definition(): Definition {
    return this.deployed.definition;
  }

  /** One for every execution so far, oldest first, whatever started it. */
  get runs(): Run[] {
    return this.deployed.executions.map((execution) => new Run(this.engine, execution));
  }

  get actionNames(): string[] {
    return this.definition.stages.flatMap((stage) => stage.actions.map(({ name }) => name));
  }

  /** Those of the projects in its account and region. */
  get buildSpecs(): string[] {
    const projects = this.deployed.services.cloud.deployed.all('AWS::CodeBuild::Project', this.deployed);
    return projects.flatMap(({ properties }) => properties.Source.BuildSpec ?? []);
  }

  /** The role that `Action` or `Stage/Action` builds with. */
  buildRole(name: string): string {
    const action = this.definition.stages.flatMap((stage) =>
      stage.actions.filter((each) => [each.name, `${stage.name}/${each.name}`].includes(name)),
    )[0];
    const project =
      action &&
      this.deployed.services.cloud.deployed.find(
        'AWS::CodeBuild::Project',
        this.deployed,
        action.configuration.ProjectName,
      );
    if (!project) {
      throw new Error(`the pipeline ${this.name} has no CodeBuild action ${name}`);
    }
    return project.properties.ServiceRole;
  }

  /** Commits a folder and lets the provider tell the pipeline. Throws "started no execution" if the pipeline ignores it. */
  async push(folder: string, options: PushOptions = {}): Promise<Run> {
    const commit = await this.commit(folder, options);
    return this.startedBy(() =>
      announceCommit(this.engine, this.source(options.source, false), commit, options.tags ?? []),
    );
  }

  /** Commits a folder and starts nothing. Left out are `node_modules`, `cdk.out` and what its `.gitignore` names. */
  async commit(
    folder: string,
    { message = 'Change something', tags = [], branch, source }: PushOptions = {},
  ): Promise<Commit> {
    const action = this.source(source, false);
    const repository = this.deployed.services.sources.repositoryOf(this.deployed, action);
    const commit = await repository.commit(folder, branch ?? branchOf(action), message, tags);
    const { S3Bucket, S3ObjectKey } = action.configuration;
    if (S3Bucket) {
      await this.standInForBucket(S3Bucket);
      await this.client.putObject({ bucket: S3Bucket, key: S3ObjectKey }, await repository.archive(commit));
    }
    return commit;
  }

  /** Like `push`, for an ECR source. */
  pushImage(options: ImageOptions = {}): Promise<Run> {
    const action = this.source(options.source, true);
    const digest = this.putImage(options);
    return this.startedBy(() => announceImage(this.deployed, action, options.tag ?? imageTagOf(action), digest));
  }

  /** Like `commit`, for an ECR source. Returns the digest. */
  putImage({ source, tag, digest = `sha256:${randomBytes(32).toString('hex')}` }: ImageOptions = {}): string {
    const action = this.source(source, true);
    this.deployed.services.sources.putImage(this.deployed, action, tag ?? imageTagOf(action), digest);
    return digest;
  }

  /** "Release change". */
  start(options?: StartOptions): Run {
    const trigger = { triggerType: 'StartPipelineExecution', triggerDetail: this.client.principal.id } as const;
    return new Run(this.engine, this.engine.start(trigger, options));
  }

  /** Edits each artifact in the bucket once it is stored, before any action reads it. Returns a function that stops that. */
  tamper(edit: Tamper): () => void {
    this.deployed.tampers.add(edit);
    return () => void this.deployed.tampers.delete(edit);
  }

  /** Skips a stage whatever its condition says, as a fault of AWS would. Returns a function that stops that. */
  skipWrongly(stageName: string): () => void {
    const { name } = this.deployed.stage(stageName);
    this.deployed.wronglySkipped.add(name);
    return () => void this.deployed.wronglySkipped.delete(name);
  }

  /** The files of one of an action's `inputs` or `outputs`. */
  async readArtifact(artifact: Artifact): Promise<Files> {
    return unzip((await this.client.getObject(artifact)).body);
  }

  private get client(): Client {
    return this.deployed.services.cloud.client(administrator(this.deployed.account), this.deployed.region);
  }

  private async standInForBucket(name: string): Promise<void> {
    const { iam, standIns } = this.deployed.services.cloud;
    if (!(await iam.bucket(name)).account && standIns.allow('bucket', name)) {
      await this.client.createVersionedBucket(name);
    }
  }

  private source(name: string | undefined, image: boolean): Action {
    const found = this.definition.stages[0].actions.find(
      (action) => (action.actionTypeId.provider === 'ECR') === image && (name ?? action.name) === action.name,
    );
    if (!found) {
      throw new Error(
        `the pipeline ${this.name} has no source ${name ?? ''} that takes ${image ? 'an image' : 'a folder'}`,
      );
    }
    return found;
  }

  private async startedBy(announce: () => Promise<void>): Promise<Run> {
    const before = this.deployed.executions.length;
    await announce();
    this.deployed.services.cloud.watcher.throwProblem();
    const started = this.deployed.executions[before];
    if (!started) {
      const refused = this.deployed.services.bus.deliveries.findLast((each) => each.target === this.arn)?.error;
      throw new Error(
        `the push started no execution of ${this.name}: ${refused ?? 'no trigger, rule or webhook takes it'}`,
      );
    }
    return new Run(this.engine, started);
  }
}
