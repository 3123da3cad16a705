import { aws_iam as iam, CfnOutput, Token } from 'aws-cdk-lib';
import { hasCommands, withInstall } from './arguments/partial-spec';
import { checkRelativePath } from './arguments/paths';
import { checkNoSecrets, checkVariableNames } from './arguments/variables';
import { BuildSecret } from './build-secret';
import { CodeBuildOptions } from './code-build-options';
import { Step } from './step';
import { FileSet, IFileSetProducer } from './steps/file-set';
import { Inputs } from './steps/inputs';

/** What a `ShellStep` runs, and with which rights. */
export interface ShellStepProps {
  /**
   * Run one after another in one shell, in the source checkout; the first that fails ends the step. They travel in
   * the plan, so changing them needs no pipeline update, and they cannot hold tokens: pass those through `env`.
   *
   * The list may be empty if the step's `partialBuildSpec` has commands.
   */
  readonly commands: string[];

  /**
   * Run before `commands`, in the same way.
   *
   * @default - none
   */
  readonly installCommands?: string[];

  /**
   * The files that decide what the step does, as paths or globs from the repository's root, such as `migrations/**`.
   * When one of them changes, the step's wave is not skipped, and its gate lists them and asks. A leading `!` excludes.
   *
   * @default - only a change of the step's commands, variables, inputs or role counts
   */
  readonly changesWith?: string[];

  /**
   * Environment variables. A token is resolved in the pipeline's stack; for a value from a stack in a wave, use
   * `envFromOutputs`. A pipeline variable, a `sourceAttribute()` or an `exportedVariable()` is filled in when it runs.
   *
   * @default - none
   */
  readonly env?: Record<string, string>;

  /**
   * Environment variables from the outputs of stacks that have deployed by the time the step runs, in any account.
   *
   * @default - none
   */
  readonly envFromOutputs?: Record<string, CfnOutput>;

  /**
   * `envFromOutputs`, under the name that it has in CDK Pipelines.
   *
   * @default - none
   */
  readonly envFromCfnOutputs?: Record<string, CfnOutput>;

  /**
   * What the working folder holds: another step's output, the cloud assembly, or a source. The step waits for another
   * that it takes files from.
   *
   * @default - the pipeline's source
   */
  readonly input?: IFileSetProducer;

  /**
   * More files, by the folder in which each appears, such as `dist` or `../tools`.
   *
   * @default - none
   */
  readonly additionalInputs?: Record<string, IFileSetProducer>;

  /**
   * The folder that other steps get when this step is their input; `.` for the whole working folder.
   *
   * @default - the step gives no files, unless you call `addOutputDirectory()`
   */
  readonly primaryOutputDirectory?: string;

  /**
   * The name of a role in the account of the step's stage, as which its commands act, in the stage's region. The role
   * must trust the pipeline's account. The AWS CLI and the SDKs renew the session, so the step may take over an hour.
   *
   * @default - the commands act as the step's own role, in the pipeline's account
   */
  readonly assumeRoleName?: string;

  /**
   * As `assumeRoleName`, for a role in any account. One that the app creates needs a `roleName`.
   *
   * @default - none
   */
  readonly assumeRole?: iam.IRole;

  /**
   * Environment variables from Secrets Manager or Parameter Store. `cdk-waves deploy` expects them to be set already.
   *
   * @default - none
   */
  readonly secrets?: Record<string, BuildSecret>;

  /**
   * Statements added to the step's role, which can otherwise read its inputs and deploy nothing.
   *
   * @default - none
   */
  readonly rolePolicyStatements?: iam.PolicyStatement[];

  /**
   * Globs of the JUnit XML files that the commands write in the checkout. They become a CodeBuild test report, also
   * when the step fails.
   *
   * @default - no report
   */
  readonly junitReports?: string[];

  /**
   * Settings of the step's CodeBuild project.
   *
   * @default - the pipeline's `codeBuildDefaults`
   */
  readonly codeBuild?: CodeBuildOptions;
}

/** Shell commands, run in a CodeBuild project of their own, or by `cdk-waves deploy`. */
export class ShellStep extends Step {
  /** @internal */
  public readonly _props: ShellStepProps;

  constructor(id: string, props: ShellStepProps) {
    super(id);
    const owner = `step '${id}'`;
    checkCommands(owner, props);
    checkVariableNames(owner, props.env, props.envFromOutputs, props.envFromCfnOutputs, props.secrets);
    checkNoSecrets(owner, props.env);
    if (props.assumeRole !== undefined && props.assumeRoleName !== undefined) {
      throw new Error(`${owner} has both assumeRole and assumeRoleName; keep one`);
    }
    const envFromOutputs = { ...props.envFromOutputs, ...props.envFromCfnOutputs };
    const changesWith = checkGlobs(owner, props.changesWith);
    this._props = { ...(props.commands.length === 0 ? withInstallInSpec(props) : props), envFromOutputs, changesWith };
    this._inputs = new Inputs(owner, props);
    if (props.primaryOutputDirectory !== undefined) {
      this.primaryOutputDirectory(props.primaryOutputDirectory);
    }
  }

  /** Sets the folder that other steps get when this step is their input. */
  public primaryOutputDirectory(directory: string): FileSet {
    const files = this._outputs.addDirectory(directory);
    if (this._primaryOutput !== undefined && this._primaryOutput !== files) {
      throw new Error(
        `step '${this.id}' already has the primaryOutputDirectory '${this._primaryOutput._directory}'; ` +
          `add '${directory}' with addOutputDirectory()`,
      );
    }
    this._primaryOutput = files;
    return files;
  }

  /** A folder that the commands leave behind, as an input for later steps. */
  public addOutputDirectory(directory: string): FileSet {
    return this._outputs.addDirectory(directory);
  }

  /**
   * The value that the commands leave in a variable, for the `env` of a later step or of Synth, or for an `ActionStep`.
   * Whoever can view the pipeline can read it, so export no secret.
   */
  public exportedVariable(variableName: string): string {
    if (variableName in (this._props.secrets ?? {})) {
      throw new Error(`step '${this.id}' exports its secret '${variableName}'; give the later step that secret itself`);
    }
    return this._outputs.addVariable(variableName);
  }
}

/** Moves `installCommands` ahead of the build commands of a `partialBuildSpec`, if that has any commands. */
export function withInstallInSpec(props: ShellStepProps): ShellStepProps {
  const spec = props.codeBuild?.partialBuildSpec;
  if (spec === undefined || !hasCommands(spec)) {
    return props;
  }
  const codeBuild = { ...props.codeBuild, partialBuildSpec: withInstall(spec, props.installCommands) };
  return { ...props, installCommands: [], codeBuild };
}

function checkGlobs(owner: string, globs: readonly string[] = []): string[] {
  const isText = (glob: unknown) => typeof glob === 'string' && glob.replace(/^!/, '').trim() !== '';
  if (!Array.isArray(globs) || !globs.every(isText)) {
    throw new Error(`${owner} has the changesWith ${JSON.stringify(globs)}; give a list such as ['migrations/**']`);
  }
  const checked = globs.map((glob: string) => {
    const sign = glob.startsWith('!') ? '!' : '';
    return sign + checkRelativePath(`${owner}: the changesWith`, glob.slice(sign.length));
  });
  if (checked.length > 0 && checked.every((glob) => glob.startsWith('!'))) {
    throw new Error(`${owner} only excludes files in its changesWith; also name some, such as 'migrations/**'`);
  }
  return checked;
}

function checkCommands(owner: string, { commands, installCommands = [], codeBuild }: ShellStepProps): void {
  const isBlank = (command: string) => command.trim() === '';
  if (!Array.isArray(commands) || (commands.every(isBlank) && !hasCommands(codeBuild?.partialBuildSpec))) {
    throw new Error(`${owner} has no commands, so it could never fail; give a list of at least one`);
  }
  const withToken = [...installCommands, ...commands].find((command) => Token.isUnresolved(command));
  if (withToken !== undefined) {
    throw new Error(
      `${owner} has a token in the command '${withToken}'; ` +
        "pass the value through 'env' or 'envFromOutputs', and use the variable",
    );
  }
}
