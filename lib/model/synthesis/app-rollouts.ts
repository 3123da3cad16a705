import * as fs from 'node:fs';
import * as path from 'node:path';
import { AspectPriority, Aspects, attachCustomSynthesis, Stack } from 'aws-cdk-lib';
import { Construct } from 'constructs';
import { bundledPath } from '../../bundled';
import { Plan } from '../../plan/plan';
import { PLAN_DIRECTORY, RUNNER_FILE, writePlan } from '../../plan/plan-files';
import { report, structureProblems } from '../checks/structure';
import { collisionProblems } from '../checks/collisions';
import { ephemeralProblems } from '../checks/ephemeral';
import { complete } from '../planning/complete';
import { declaredDependencies, dependencyProblems, synthesizedDependencies } from '../planning/dependencies';
import { StackPlacement } from '../planning/stack-placement';
import { writeNativeOrder } from '../planning/native-order';
import { planWaves } from '../planning/plan-waves';
import { Rollout } from '../rollout';
import { globProblems } from '../checks/strays';
import { addWarnings } from '../checks/warnings';
import { isDeployableStack } from '../template-only';

const ID = 'CdkWaves';
const WRITER_ID = 'CdkWavesPlans';
const DEFAULT_STACK_CONCURRENCY = 10;

/** An app's rollouts: checks them against each other and the app's other stacks, and writes their plans. */
export class AppRollouts extends Construct {
  public static of(scope: Construct): AppRollouts {
    const { root } = scope.node;
    const existing = root.node.tryFindChild(ID);
    if (existing !== undefined && !(existing instanceof AppRollouts)) {
      throw new Error(
        `the app already has a construct '${ID}'; ` +
          'rename it, or, if it comes from a second copy of cdk-wave-pipeline, install only one',
      );
    }
    return existing ?? new AppRollouts(root);
  }

  private readonly rollouts: Rollout[] = [];

  private constructor(root: Construct) {
    super(root, ID);
    // Constructs are synthesized in the order they were added. One added by an aspect comes after every stack.
    const addWriter = () =>
      root.node.tryFindChild(WRITER_ID) ??
      attachCustomSynthesis(new Construct(root, WRITER_ID), { onSynthesize: ({ outdir }) => this.write(outdir) });
    const visit = () => {
      this.rollouts.forEach(complete);
      addWriter();
    };
    Aspects.of(this).add({ visit }, { priority: AspectPriority.MUTATING });
    this.node.addValidation({ validate: () => this.checkAndComplete() });
  }

  public add(rollout: Rollout): void {
    this.rollouts.push(rollout);
    rollout._allInApp = this.rollouts;
  }

  /** Validation is the only public hook between resolving references and writing stacks, so it also adds to the app. */
  private checkAndComplete(): string[] {
    const { placements, appStacks } = this.survey();
    const problems = [
      ...placements.flatMap((placement) => [
        ...structureProblems(placement),
        ...globProblems(placement, appStacks),
        ...dependencyProblems(placement, declaredDependencies),
      ]),
      ...collisionProblems(placements),
    ];
    if (problems.length === 0) {
      addWarnings(placements, appStacks);
      placements.filter(({ rollout }) => rollout._options.nativeOrder).forEach(writeNativeOrder);
      this.rollouts.forEach((rollout) => rollout._host?.prepare());
    }
    return problems;
  }

  private write(outdir: string): void {
    const { placements, appStacks } = this.survey();
    // The output folder is reused, and the plan of a pipeline that was renamed must not stay behind.
    fs.rmSync(path.join(outdir, PLAN_DIRECTORY), { recursive: true, force: true });
    const plans = placements.map((placement) => planOf(placement, appStacks));
    fs.mkdirSync(path.join(outdir, PLAN_DIRECTORY));
    plans.forEach((plan) => writePlan(outdir, plan));
    if (plans.some(({ pipeline }) => pipeline !== undefined)) {
      fs.copyFileSync(bundledPath('runner.js'), path.join(outdir, RUNNER_FILE));
      // The app around the assembly may declare its own files to be ES modules.
      fs.writeFileSync(path.join(outdir, PLAN_DIRECTORY, 'package.json'), '{ "type": "commonjs" }\n');
    }
  }

  private survey(): { placements: StackPlacement[]; appStacks: Stack[] } {
    return {
      placements: this.rollouts.map((rollout) => new StackPlacement(rollout)),
      appStacks: this.node.root.node.findAll().filter(isDeployableStack),
    };
  }
}

function planOf(placement: StackPlacement, appStacks: readonly Stack[]): Omit<Plan, 'format'> {
  const { useChangeSets, stackConcurrency = DEFAULT_STACK_CONCURRENCY, version } = placement.rollout._options;
  const dependenciesOf = synthesizedDependencies(placement, appStacks);
  report(dependencyProblems(placement, dependenciesOf));
  const waves = planWaves(placement, dependenciesOf);
  report(ephemeralProblems(placement, waves));
  return {
    id: placement.id,
    pipeline: placement.rollout._host?.plan(waves),
    method: useChangeSets ? 'change-set' : 'direct',
    stackConcurrency,
    version: version?._planned,
    waves,
  };
}
