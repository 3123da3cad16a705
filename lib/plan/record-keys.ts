import { PipelineStage } from './names';

export const RECORDS_ROOT = 'cdk-waves';

/** Where a pipeline's records stand in its artifact bucket. */
export class RecordKeys {
  public readonly root: string;
  /** The prefix of the stage records, which never expire. */
  public readonly stages: string;
  public readonly pipeline: string;
  /** The last deployment of the pipeline's own stacks, in the form of a stage's record. */
  public readonly ownStacks: string;
  public readonly freezes: string;
  /** What Synth last packed, but for a hotfix on an older line. */
  public readonly layout: string;
  /** The commits of that release, where the source is a full clone. */
  public readonly lastCommitLog: string;
  /** The result of the last scheduled check for drift. */
  public readonly drift: string;
  /** The prefix of the leases. */
  public readonly locks: string;
  /** The prefix of everything that belongs to one execution, and expires with the artifacts. */
  public readonly runs: string;

  constructor(pipelineName: string) {
    this.root = `${RECORDS_ROOT}/${pipelineName}/`;
    this.stages = `${this.root}stages/`;
    this.pipeline = `${this.root}pipeline.json`;
    this.ownStacks = `${this.root}own-stacks.json`;
    this.freezes = `${this.root}freezes/`;
    this.layout = `${this.root}layout.json`;
    this.lastCommitLog = `${this.root}commits.json`;
    this.drift = `${this.root}drift.json`;
    this.locks = `${this.root}locks/`;
    this.runs = `${this.root}runs/`;
  }

  public stage(stageId: string): string {
    return stageId === PipelineStage.update ? this.ownStacks : `${this.stages}${stageId}.json`;
  }

  /** The lease on a stage, or a command's on a whole wave. */
  public lock(stageOrWaveId: string): string {
    return `${this.locks}${stageOrWaveId}.json`;
  }

  /** The prefix of the facts that one writer adds: a stage's deployments, CodePipeline's events, or the operators. */
  public journal(writer: string): string {
    return `${this.root}journal/${writer}/`;
  }

  /** The patterns of all that the journal is read from. */
  public get past(): string[] {
    return [`${this.root}history/*`, `${this.root}journal/*`];
  }

  /** The layout of a bundle that Synth has packed. Nobody else can write it, and it never expires. */
  public packed(checksum: string): string {
    return `${this.root}packed/${checksum}.json`;
  }

  /** The prefix of a stage's deployments, or of the times that a wave was skipped. */
  public history(stageOrWaveId: string): string {
    return `${this.root}history/${stageOrWaveId}/`;
  }

  /** The prefix of the bundles that a wave keeps beyond the artifacts' expiry. */
  public bundles(waveId: string): string {
    return `${this.root}bundles/${waveId}/`;
  }

  public bundle(waveId: string, checksum: string): string {
    return `${this.bundles(waveId)}${checksum}.tar`;
  }

  /** Without a wave, the freeze of them all. */
  public freeze(waveId = '@all'): string {
    return `${this.freezes}${waveId}.json`;
  }

  /** The prefix of the marks that an execution's builds leave when a freeze holds them. */
  public holds(waveId: string, executionId: string): string {
    return `${this.runs}holds/${waveId}/${executionId}/`;
  }

  public hold(waveId: string, executionId: string, actionName: string): string {
    return `${this.holds(waveId, executionId)}${actionName}.json`;
  }

  /** What Synth tells FindChanges of a bundle. */
  public inventory(checksum: string): string {
    return `${this.runs}inventories/${checksum}.json`;
  }

  /** The commits of a release, where the source is a full clone. */
  public commitLog(revision: string): string {
    return `${this.runs}commits/${revision}.json`;
  }

  /** Lets one attempt at a wave's Alarms or Bake action end early. */
  public expedite(waveId: string, executionId: string, actionName: string): string {
    return `${this.runs}expedites/${waveId}/${executionId}/${actionName}.json`;
  }

  /** What FindChanges decided. */
  public findings(executionId: string): string {
    return `${this.runs}findings/${executionId}.json`;
  }

  /** Synth's note of an execution's bundle. It has the rights of an inventory, as has the next. */
  public packedNote(executionId: string): string {
    return this.inventory(`of-${executionId}`);
  }

  public pieces(checksum: string): string {
    return this.inventory(`${checksum}.pieces`);
  }

  /** The report of a gate. `waveId` is `UpdatePipeline` for the pipeline's own. */
  public diff(waveId: string, executionId: string, extension: 'json' | 'txt' | 'html' | '*'): string {
    return `${this.runs}diffs/${waveId}/${executionId}.${extension}`;
  }

  /** The copy of a report that someone has answered. It never expires. */
  public keptDiff(answer: { wave: string; executionId: string; occasion: string }, extension: 'json' | 'html'): string {
    return `${this.journal('@diffs')}${answer.wave}/${answer.executionId}.${answer.occasion}.${extension}`;
  }

  public gate(waveId: string, executionId: string): string {
    return `${this.runs}gates/${waveId}/${executionId}.json`;
  }

  /** The failure of an action, by its wave (or the pipeline's own stage) and its name. */
  public failure(waveId: string, actionName: string, executionId: string): string {
    return `${this.runs}failures/${waveId}/${actionName}/${executionId}.json`;
  }
}
