// What the interpreter needs of the AWS around it. The local AWS and the in-memory AWS each provide it.
import type { BuildRequest } from '../codebuild/build';
import type { EventBus } from '../events/bus';
import type { LambdaFunction } from '../events/functions';
import type { Client, S3Location } from '../front/client';
import type { Iam, Principal } from '../front/iam';
import type { Deployed } from '../ministack/deployed';
import type { Settings } from '../settings';
import type { Place } from '../support/arn';
import type { Clock } from '../support/clock';
import type { Variables } from '../support/environment';
import type { StandIns } from '../support/stand-ins';
import type { Watcher } from '../support/watcher';
import type { Action } from './definition';
import type { ActionRun, Artifact } from './execution';
import type { Jobs } from './jobs';

export interface PipelineClient extends Pick<Client, 'principal' | 'json' | 'query' | 'putObject'> {
  getObject(location: S3Location, versionId?: string): Promise<{ body: Buffer; headers: Record<string, unknown> }>;
}

export interface PipelineCloud {
  readonly settings: Settings;
  readonly standIns: StandIns;
  readonly clock: Clock;
  readonly watcher: Pick<Watcher, 'poll' | 'background'>;
  readonly deployed: Pick<Deployed, 'all' | 'find'>;
  readonly iam: Pick<Iam, 'assume' | 'require' | 'credentialsFor'>;
  readonly client: (principal: Principal, region: string) => PipelineClient;
}

export interface BuildOrder extends Omit<BuildRequest, 'uuid' | 'number'> {
  /** Absent for a build that a rule has started. */
  readonly action?: ActionRun;
}

export interface StartedBuild {
  readonly id: string;
  readonly url: string;
  readonly reports: Record<string, string[]>;
  /** The exported variables, once CodePipeline has seen the build end. A failed build rejects with an `AwsError`. */
  readonly result: Promise<Variables>;
}

/** What a source action gets. */
export interface Fetched {
  readonly id: string;
  readonly summary?: string;
  readonly url?: string;
  readonly archive: Buffer;
  readonly variables: Variables;
  readonly clone?: Artifact['clone'];
}

export interface PipelineServices {
  readonly cloud: PipelineCloud;
  readonly bus: Pick<EventBus, 'emit'>;
  readonly functions: { invokeWithRetries(target: LambdaFunction, event: unknown): Promise<{ log: string }> };
  readonly builds: { start(order: BuildOrder): StartedBuild };
  readonly sources: {
    hasRevision(place: Place, action: Action): boolean;
    fetch(client: PipelineClient, place: Place, action: Action, pinned?: string): Promise<Fetched>;
  };
  readonly jobs: Jobs;
}
