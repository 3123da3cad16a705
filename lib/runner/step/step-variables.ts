import { WavesError } from '../../plan/errors';
import { BuildVariable } from '../../plan/names';
import { Release } from '../../plan/records';
import { PlannedShell, PlannedVariable } from '../../plan/steps';
import { Aws } from '../../system/sessions';
import { OutputReader, resolveOutputs } from '../../state/references/outputs';
import { roleVariables, Variables } from './role-profile';

/** Gives the value of a pipeline variable, or nothing if the execution has none. */
export type VariableReader = (variable: PlannedVariable) => Promise<string | undefined>;

export interface VariableSources {
  readonly outputs: OutputReader;
  readonly variables: VariableReader;
  readonly aws: Aws;
  /** A folder that outlasts the step's commands. */
  readonly directory: string;
}

/** What a step's commands get on top of the environment that they start in. */
export async function stepVariables(name: string, shell: PlannedShell, sources: VariableSources): Promise<Variables> {
  const { env: fetched = {}, role } = shell.wiring ?? {};
  const valueOf = async (part: string | PlannedVariable) => {
    const value = typeof part === 'string' ? part : await sources.variables(part);
    if (value === undefined) {
      const { namespace, key, step = namespace } = part as PlannedVariable;
      throw new WavesError(
        'step',
        `step '${name}' takes the variable '${key}' of '${step}', which this execution does not have; check its name`,
      );
    }
    return value;
  };
  const variables: Variables = {
    ...(role && (await roleVariables(name, role, sources.aws, sources.directory))),
    ...shell.env,
    ...(await resolveOutputs(shell.envFromOutputs, sources.outputs, `step '${name}'`)),
  };
  for (const [variable, parts] of Object.entries(fetched)) {
    variables[variable] = (await Promise.all(parts.map(valueOf))).join('');
  }
  return variables;
}

/** Fails if a secret or deploy-time value that a step needs is not in this process's environment. */
export function requireVariables(name: string, variables: readonly string[]): void {
  const missing = variables.filter((variable) => process.env[variable] === undefined);
  if (missing.length > 0) {
    const them = missing.length === 1 ? 'that variable' : 'those variables';
    throw new WavesError(
      'step',
      `step '${name}' needs ${missing.join(', ')}, which its CodeBuild project provides; ` +
        `set ${them} first, or update the pipeline`,
    );
  }
}

/** The variables in which a step finds what is being released. */
export function releaseVariables({ revision, version }: Partial<Release>): Variables {
  return { [BuildVariable.revision]: revision, CDK_WAVES_VERSION: version };
}
