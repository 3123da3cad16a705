export interface OutputReference {
  readonly stage: string;
  readonly stack: string;
  /** The output's logical id. */
  readonly output: string;
}

export interface PlannedStep {
  readonly id: string;
  /** The name of its pipeline action: `Wave.Step` or `Wave_Stage.Step`. */
  readonly name: string;
  /** Steps of one list run level by level, from 0; those of one level run in parallel. */
  readonly level: number;
  /** Absent when the step is a CodePipeline action, which only the pipeline can run. */
  readonly shell?: PlannedShell;
  /** Set for such an action if it only waits for a person. */
  readonly isApproval?: true;
}

export interface PlannedShell {
  readonly commands: readonly string[];
  readonly env: Readonly<Record<string, string>>;
  readonly envFromOutputs: Readonly<Record<string, OutputReference>>;
  /** Secrets and deploy-time values: CodeBuild sets these variables, and elsewhere the caller must. */
  readonly providedEnv: readonly string[];
  /** Absent for a step that has none. A release that does not know this field must not run the step. */
  readonly wiring?: PlannedWiring;
  /** The commands of its `partialBuildSpec`, for a gate to show. */
  readonly buildSpecCommands?: readonly string[];
  /** The hashes of the files that its `changesWith` names, by path. */
  readonly files?: Readonly<Record<string, string>>;
}

/** What ties a step to other steps, to the pipeline and to a role. */
export interface PlannedWiring {
  /** What its working folder holds. Absent for the checkout. */
  readonly input?: PlannedFiles;
  /** By the folder in which each appears. */
  readonly additionalInputs: Readonly<Record<string, PlannedFiles>>;
  /** The folders that other steps take from it. */
  readonly outputs: readonly string[];
  /** The names of the variables that it exports. */
  readonly exports: readonly string[];
  /** Variables that are put together when it runs, because they can hold any text. */
  readonly env: Readonly<Record<string, readonly (string | PlannedVariable)[]>>;
  /** The role that its commands act as. The ARN may hold placeholders. */
  readonly role?: { readonly arn: string; readonly region?: string };
  /** Set when it relies on the commands of its `partialBuildSpec`, which only CodeBuild runs. */
  readonly needsBuildSpec?: boolean;
}

export type PlannedFiles =
  | { readonly from: 'checkout' | 'assembly' }
  | { readonly from: 'step'; readonly step: string; readonly directory: string }
  /** Another source, or an output of Synth or of a step before it. */
  | { readonly from: 'pipeline'; readonly description: string };

/** `#{namespace.key}`. */
export interface PlannedVariable {
  readonly namespace: string;
  readonly key: string;
  /** The step of a wave that exports it, if one does. */
  readonly step?: string;
}

/** What the buildspec of a step and the runner agree on, beside the names that every build has. */
export const StepContract = {
  /** With this variable, the verb `step` only writes the two scripts. A runner without its name cannot. */
  prepare: 'CDK_WAVES_PREPARE_STEP',
  /** In the work folder: gives the shell the step's variables and role. */
  enter: 'enter-step.sh',
  /** In the work folder: gives the shell the build's own credentials and region back. */
  leave: 'leave-step.sh',
  /** In the work folder: exists if the release passes the step over. */
  passedOver: 'passed-over',
} as const;

export function filesOf({ input, additionalInputs }: PlannedWiring): PlannedFiles[] {
  return [...(input ? [input] : []), ...Object.values(additionalInputs)];
}

/**
 * Why these steps cannot run together outside the pipeline, where only steps of one process hand each other files
 * and variables. Empty if they can.
 */
export function unmetNeeds(steps: readonly PlannedStep[]): string[] {
  const names = new Set(steps.map(({ name }) => name));
  return steps.flatMap(({ name, shell }) => {
    const files = shell?.wiring ? filesOf(shell.wiring) : [];
    const parts = Object.values(shell?.wiring?.env ?? {}).flat();
    const givers = new Set([
      ...files.flatMap((each) => (each.from === 'step' ? each.step : [])),
      ...parts.flatMap((part) => (typeof part === 'string' ? [] : (part.step ?? []))),
    ]);
    const absent = [...givers].filter((giver) => !names.has(giver));
    const fromPipeline = files.flatMap((each) => (each.from === 'pipeline' ? each.description : []));
    return [
      ...absent.map((giver) => `step '${name}' takes files or variables from '${giver}', which does not run with it`),
      ...fromPipeline.map((description) => `step '${name}' takes ${description}, which only the pipeline has`),
      ...(shell?.wiring?.needsBuildSpec
        ? [`step '${name}' has commands in a buildspec, which only CodeBuild runs`]
        : []),
    ];
  });
}

/** The variables that whoever runs a step outside the pipeline must set. */
export function variablesToProvide({ providedEnv, wiring }: PlannedShell): string[] {
  const isPipelines = (part: string | PlannedVariable) => typeof part !== 'string' && part.step === undefined;
  const unknown = Object.entries(wiring?.env ?? {}).filter(([, parts]) => parts.some(isPipelines));
  return [...providedEnv, ...unknown.map(([name]) => name)];
}
