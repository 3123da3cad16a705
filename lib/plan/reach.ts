import satisfies from 'semver/functions/satisfies';
import { WavesError } from './errors';
import { PlannedStage } from './plan';
import { PipelineRecord, Release } from './records';
import { isOnOlderLine } from './versions';

type Constrained = Pick<PlannedStage, 'id' | 'versionConstraint'>;

export interface PassedOver {
  readonly stage: string;
  readonly reason: string;
}

/** Which of some stages a release goes to. */
export interface Destinations<Stage = PlannedStage> {
  readonly reached: readonly Stage[];
  readonly passedOver: readonly PassedOver[];
  /** Set when it passes over every one of them. Whatever belongs to those stages then has nothing to do. */
  readonly whyNone?: string;
}

/** The one answer to where a release goes. Actions and commands ask it, and never look at a version themselves. */
export class Reach {
  /** A release on an older line than the one that last shaped the pipeline. It must leave the pipeline as it is. */
  public readonly isHotfix: boolean;

  /** @param shapedBy the release that last shaped the pipeline, where releases have versions */
  constructor(
    private readonly release: Pick<Release, 'version'>,
    public readonly shapedBy?: PipelineRecord,
  ) {
    this.isHotfix = isOnOlderLine(release.version, shapedBy?.version);
  }

  public among<Stage extends Constrained>(stages: readonly Stage[]): Destinations<Stage> {
    const reached: Stage[] = [];
    const passedOver: PassedOver[] = [];
    for (const stage of stages) {
      const reason = this.reasonToPassOver(stage);
      if (reason === undefined) {
        reached.push(stage);
      } else {
        passedOver.push({ stage: stage.id, reason });
      }
    }
    if (reached.length > 0 || passedOver.length === 0) {
      return { reached, passedOver };
    }
    const reasons = new Set(passedOver.map(({ reason }) => reason));
    return { reached, passedOver, whyNone: [...reasons].join('; ') };
  }

  /** Why the release may lack what an action of the pipeline is about. Nothing where that is a fault. */
  public get whyAbsent(): string | undefined {
    return this.isHotfix ? `version ${this.release.version} is on an older line, which does not have it` : undefined;
  }

  private reasonToPassOver(stage: Constrained): string | undefined {
    const { version } = this.release;
    // A hotfix carries the constraints of its own line, which production may have outgrown.
    const current = this.isHotfix ? this.shapedBy?.stages.find(({ id }) => id === stage.id) : stage;
    if (current === undefined) {
      return `the pipeline no longer has this stage, and ${version} is on an older line`;
    }
    const constraint = current.versionConstraint;
    if (constraint === undefined) {
      return undefined;
    }
    if (version === undefined) {
      throw new WavesError(
        'version',
        `stage '${stage.id}' has the version constraint '${constraint}', but this release has no version; ` +
          'tag the commit, or remove the constraint',
      );
    }
    return satisfies(version, constraint) ? undefined : `version ${version} does not meet '${constraint}'`;
  }
}
