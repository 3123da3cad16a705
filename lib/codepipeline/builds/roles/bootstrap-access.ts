import { Stack } from 'aws-cdk-lib';
import { StackPlacement } from '../../../model/planning/stack-placement';
import { Wave } from '../../../model/wave';
import { BootstrapRoles } from './bootstrap-roles';
import { BuildProject } from '../build-project';
import { grantAssumeRoles } from './assume-role-grants';

interface Grant {
  readonly stacks: readonly Stack[];
  readonly kinds: readonly ('files' | 'images')[];
  readonly arns: readonly (string | undefined)[];
}

/** Gives builds the bootstrap roles of the stacks they deploy, and checks afterwards that those were enough. */
export class BootstrapAccess {
  public readonly roles: BootstrapRoles;
  private readonly grants: Grant[] = [];

  constructor(private readonly placement: StackPlacement) {
    this.roles = new BootstrapRoles(placement.home);
  }

  public toDeploy(project: BuildProject, stacks: readonly Stack[], withImages = false): void {
    const arns = stacks.flatMap((stack) => [
      ...this.roles.toDeploy(stack),
      ...(withImages ? [this.roles.toPublish(stack, 'images')] : []),
    ]);
    this.grant(
      project,
      { stacks, kinds: withImages ? ['files', 'images'] : ['files'], arns },
      'split the wave into several',
    );
  }

  public toPublishImages(project: BuildProject, stacks: readonly Stack[]): void {
    const arns = stacks.map((stack) => this.roles.toPublish(stack, 'images'));
    this.grant(project, { stacks, kinds: ['images'], arns }, 'split the environments over several pipelines');
  }

  /** The roles with which a person reads a wave's stacks, or deploys them again. */
  public ofWave(wave: Wave, purpose: 'read' | 'deploy'): (string | undefined)[] {
    const stacks = wave.stages.flatMap((stage) => this.placement.stacksOf(stage));
    return stacks.flatMap((stack) => {
      const [deploy, lookup, files] = this.roles.toDeploy(stack);
      return purpose === 'read' ? [lookup] : [deploy, files, ...this.namedFor(stack)];
    });
  }

  /** What the written asset manifests need that no build was given. */
  public problems(): string[] {
    return [...this.unpublishedImages(), ...this.grants.flatMap((grant) => this.ungrantedRoles(grant))];
  }

  private unpublishedImages(): string[] {
    const covered = new Set(this.grants.flatMap(({ stacks, kinds }) => (kinds.includes('images') ? stacks : [])));
    return this.placement.stacks
      .filter((stack) => !covered.has(stack) && this.roles.missing(stack, 'images', []).length > 0)
      .map(
        (stack) =>
          `stack '${stack.node.path}' has a Docker image that the pipeline would not publish; ` +
          'set publishImages to true',
      );
  }

  private ungrantedRoles({ stacks, kinds, arns }: Grant): string[] {
    return stacks.flatMap((stack) => {
      const stage = this.placement.stageOf(stack);
      const fix =
        stage === undefined
          ? 'give its synthesizer a deploy role of your own too, or the default roles'
          : `add it to the publishingRoleArns of stage '${stage.id}'`;
      const missing = kinds.flatMap((kind) => this.roles.missing(stack, kind, arns));
      return missing.map(
        (arn) => `stack '${stack.node.path}' publishes assets as '${arn}', which the pipeline may not assume; ${fix}`,
      );
    });
  }

  private namedFor(stack: Stack): string[] {
    return this.roles.filled(stack, this.placement.stageOf(stack)?._options.publishingRoleArns ?? []);
  }

  private grant(project: BuildProject, grant: Grant, wayOut: string): void {
    const named = grant.stacks.flatMap((stack) => this.namedFor(stack));
    const arns = [...grant.arns, ...named];
    grantAssumeRoles(project, project.role, arns, wayOut);
    this.grants.push({ ...grant, arns });
  }
}
