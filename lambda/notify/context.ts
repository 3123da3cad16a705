import { ActionExecutionDetail, PipelineExecution } from '@aws-sdk/client-codepipeline';
import { messageOf } from '../../lib/plan/errors';
import { Findings } from '../../lib/plan/findings';
import { describeFreeze, freezesOn, readFreezes } from '../../lib/plan/freeze';
import { consoleUrl } from '../../lib/plan/partitions';
import { RecordStore } from '../../lib/state/store';
import { PipelineEvent } from '../shared/event';
import { Execution } from '../shared/execution';
import { Host } from '../shared/host';
import { recordsOf } from '../shared/records';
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
  public readonly execution: Execution;
  public readonly records: RecordStore;

  constructor(
    public readonly event: PipelineEvent,
    public readonly host: Host,
  ) {
    this.execution = Execution.of(event);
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
      this.tryToRead('the execution', this.execution.describe()),
      this.tryToRead("the execution's actions", this.execution.attempts()),
    ]);
    const target = described?.rollbackMetadata?.rollbackTargetPipelineExecutionId;
    const released =
      target && !described.artifactRevisions?.length
        ? await this.tryToRead("the rollback's target", this.execution.describe(target))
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
    const holding = waveId === undefined ? freezes : freezesOn(waveId, freezes);
    return holding
      .slice(0, MAX_FREEZES)
      .map((freeze) => ({ label: 'Freeze', text: `${freeze.wave ?? 'Every wave'} is ${describeFreeze(freeze)}` }));
  }

  /** The pipeline stages that FindChanges found nothing to do in. */
  public async skipped(): Promise<string[]> {
    const reading = this.records.readRecord<Findings>(this.records.keys.findings(this.execution.id));
    const findings = await this.tryToRead('what was skipped', reading);
    return (findings?.stages ?? []).filter(({ skip }) => skip).map(({ name }) => name);
  }

  public title(text: string): string {
    return `${this.execution.pipelineName}: ${text}`;
  }

  public executionLink(): Labelled[] {
    return this.consoleLink('Execution', `executions/${this.execution.id}/timeline`);
  }

  public consoleLink(label: string, page: string): Labelled[] {
    return link(
      label,
      consoleUrl(this.event.region, `codesuite/codepipeline/pipelines/${this.execution.pipelineName}/${page}`),
    );
  }
}
