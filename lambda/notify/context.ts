import { ActionExecutionDetail, PipelineExecution } from '@aws-sdk/client-codepipeline';
import { messageOf } from '../../lib/plan/errors';
import { Findings } from '../../lib/plan/findings';
import { describeFreeze, freezesOn, stacksInWave } from '../../lib/plan/freeze';
import { consoleUrl } from '../../lib/plan/partitions';
import { readFreezes } from '../../lib/state/freezes';
import { PipelineView } from '../../lib/state/pipeline/view';
import { RecordStore } from '../../lib/state/store';
import { PipelineEvent } from '../shared/event';
import { Host } from '../shared/host';
import { pipelineNamed, recordsOf } from '../shared/pipeline';
import { Labelled, link } from './message';
import { revisionFacts } from './revisions';

const MAX_FREEZES = 5;

/** What CodePipeline tells of an execution, as far as it could be read. */
export interface Progress {
  readonly described?: PipelineExecution;
  readonly attempts: readonly ActionExecutionDetail[];
  readonly isRollback: boolean;
  readonly revisions: readonly Labelled[];
}

/** The surroundings of one event. A notification that lacks a detail is better than none, so its reads never fail. */
export class Context {
  public readonly pipeline: PipelineView;
  public readonly executionId: string;
  public readonly records: RecordStore;

  constructor(
    public readonly event: PipelineEvent,
    public readonly host: Host,
  ) {
    this.pipeline = pipelineNamed(event.detail.pipeline, event.region);
    this.executionId = event.detail['execution-id'];
    this.records = recordsOf(host, event.region, event.detail.pipeline);
  }

  public async tryToRead<T>(what: string, reading: Promise<T>): Promise<T | undefined> {
    try {
      return await reading;
    } catch (error) {
      this.host.log(`Going on without ${what}: ${messageOf(error)}`);
      return undefined;
    }
  }

  public async progress(): Promise<Progress> {
    const [described, attempts = []] = await Promise.all([
      this.tryToRead('the execution', this.pipeline.describe(this.executionId)),
      this.tryToRead("the execution's actions", this.pipeline.attempts(this.executionId)),
    ]);
    const target = described?.rollbackMetadata?.rollbackTargetPipelineExecutionId;
    const released =
      target && !described.artifactRevisions?.length
        ? await this.tryToRead("the rollback's target", this.pipeline.describe(target))
        : described;
    return {
      described,
      attempts,
      isRollback: described?.executionType === 'ROLLBACK',
      revisions: revisionFacts(released?.artifactRevisions ?? []),
    };
  }

  /** A fact for each freeze that will hold the release: in one wave, or in any. */
  public async freezeFacts(waveId?: string): Promise<Labelled[]> {
    const freezes = (await this.tryToRead('the freezes', readFreezes(this.records))) ?? [];
    const hasStacks = waveId !== undefined && freezes.some(({ stacks }) => stacks !== undefined);
    const layout = hasStacks ? await this.tryToRead("the waves' stacks", this.records.readLayout()) : undefined;
    const holding =
      waveId === undefined ? freezes : freezesOn(waveId, stacksInWave(waveId, layout?.stages ?? []), freezes);
    return holding
      .slice(0, MAX_FREEZES)
      .map((freeze) => ({ label: 'Freeze', text: `${freeze.wave ?? 'Every wave'} is ${describeFreeze(freeze)}` }));
  }

  /** The pipeline stages that FindChanges found nothing to do in. */
  public async skipped(): Promise<string[]> {
    const reading = this.records.readRecord<Findings>(this.records.keys.findings(this.executionId));
    const findings = await this.tryToRead('what was skipped', reading);
    return (findings?.stages ?? []).filter(({ skip }) => skip).map(({ name }) => name);
  }

  public title(text: string): string {
    return `${this.pipeline.name}: ${text}`;
  }

  public executionLink(): Labelled[] {
    return this.consoleLink('Execution', `executions/${this.executionId}/timeline`);
  }

  public consoleLink(label: string, page: string): Labelled[] {
    return link(label, consoleUrl(this.event.region, `codesuite/codepipeline/pipelines/${this.pipeline.name}/${page}`));
  }
}
