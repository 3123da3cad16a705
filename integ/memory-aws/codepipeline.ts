import { commands } from '../local-aws/codepipeline/api/commands';
import { reads } from '../local-aws/codepipeline/api/reads';
import type { Engine } from '../local-aws/codepipeline/engine';
import { Jobs } from '../local-aws/codepipeline/jobs';
import { Pipelines } from '../local-aws/codepipeline/pipelines';
import type { Fetched, PipelineServices } from '../local-aws/codepipeline/services';
import { AwsError } from '../local-aws/support/errors';
import { zip } from '../local-aws/support/zip';
import { Operations } from './call';

export interface Revision {
  readonly id: string;
  readonly message: string;
}

/** Runs the deployed pipelines on the interpreter of the local AWS. They all read one branch of one repository. */
export class CodePipeline {
  readonly pipelines: Pipelines;
  readonly reads: Operations;
  readonly commands: Operations;
  /** The head of the branch comes last. */
  readonly revisions: Revision[] = [];

  constructor(services: Omit<PipelineServices, 'sources' | 'jobs'>) {
    this.pipelines = new Pipelines<PipelineServices>({
      ...services,
      jobs: new Jobs(),
      sources: {
        hasRevision: () => this.revisions.length > 0,
        fetch: (_client, _place, _action, pinned) => new Promise((resolve) => resolve(this.fetch(pinned))),
      },
    });
    // These take the caller and its place from a request, and nothing of HTTP.
    this.reads = reads(this.pipelines) as unknown as Operations;
    this.commands = commands(this.pipelines) as unknown as Operations;
  }

  get engines(): Engine[] {
    return this.pipelines.engines;
  }

  /** Adds a commit, and starts every pipeline with it. One that is not the head is on another branch. */
  push(revision: Revision, { isHead = true } = {}): void {
    this.revisions.splice(isHead ? this.revisions.length : 0, 0, revision);
    for (const engine of this.engines) {
      const [source] = engine.pipeline.definition.stages[0].actions;
      engine.start({ triggerType: 'WebhookV2' }, { pinned: { [source.name]: revision.id } });
    }
  }

  private fetch(pinned?: string): Fetched {
    const revision = this.revisions.findLast(({ id }) => id === (pinned ?? id));
    if (revision === undefined) {
      throw new AwsError('ConfigurationError', `No commit ${pinned} was found`);
    }
    const { id, message } = revision;
    return {
      id,
      summary: JSON.stringify({ ProviderType: 'GitHub', CommitMessage: message }),
      archive: zip({}),
      variables: { CommitId: id, CommitMessage: message, BranchName: 'main' },
    };
  }
}
