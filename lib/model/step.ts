import { checkStepId } from './arguments/ids';
import { FileSet, IFileSetProducer } from './steps/file-set';
import { Inputs } from './steps/inputs';
import { Outputs } from './steps/outputs';

/** The steps around a wave or a stage. */
export interface StepOptions {
  /**
   * Steps that run before it deploys, as with `addPre()`.
   *
   * @default - none
   */
  readonly pre?: Step[];

  /**
   * Steps that run after it has deployed, as with `addPost()`.
   *
   * @default - none
   */
  readonly post?: Step[];
}

/** Something that runs before or after a stage or a wave, or before Synth. A failed step stops the rollout. */
export abstract class Step implements IFileSetProducer {
  /** Makes each step wait for the one before it. Steps of one list otherwise run in parallel. */
  public static sequence(steps: Step[]): Step[] {
    steps.slice(1).forEach((step, index) => step.addStepDependency(steps[index]));
    return steps;
  }

  /** @internal */
  public readonly _dependencies = new Set<Step>();
  /** @internal */
  public readonly _outputs: Outputs;
  /** @internal */
  public _inputs: Inputs;
  /** @internal */
  public _primaryOutput?: FileSet;
  /** @internal */
  public _isApproval = false;

  /** @param id unique among the steps of its stage or wave. Its action's name has a hyphen for a space or a sign. */
  protected constructor(public readonly id: string) {
    checkStepId(id);
    this._outputs = new Outputs(`step '${id}'`, this);
    this._inputs = new Inputs(`step '${id}'`);
  }

  /** The files that another step gets when this one is its `input`. */
  public get primaryOutput(): FileSet | undefined {
    return this._primaryOutput;
  }

  /** Makes this step wait for another of the same `addPre` or `addPost` list. */
  public addStepDependency(step: Step): void {
    this._dependencies.add(step);
  }
}

/** The step behind the producer of a file set, or behind the origin of a variable. */
export function stepBehind(producer: unknown): Step | undefined {
  return producer instanceof Outputs && producer.step instanceof Step ? producer.step : undefined;
}

/** The steps from which a build takes files or variables. */
export function giversOf({ producers }: Inputs): Step[] {
  return [...new Set(producers.flatMap((producer) => stepBehind(producer) ?? []))];
}
