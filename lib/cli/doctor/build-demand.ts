import { PlannedPipeline } from '../../plan/plan';
import { Assembly, templateOf } from '../../assembly/assembly';

/** The most builds of one kind that the pipeline starts at once. */
export interface Demand {
  /** As Service Quotas calls it: `Linux/Small`. */
  readonly machine: string;
  readonly builds: number;
  readonly pipelineStage: string;
}

interface Action {
  readonly RunOrder?: number;
  readonly Configuration?: { readonly ProjectName?: { readonly Ref?: string } };
}

/** The properties of a pipeline and of a project that matter here. */
interface Properties {
  readonly Name?: unknown;
  readonly Stages?: readonly { readonly Name: string; readonly Actions: readonly Action[] }[];
  readonly Environment?: { readonly Type?: unknown; readonly ComputeType?: unknown; readonly Fleet?: unknown };
}

type Resources = Readonly<Record<string, { readonly Type: string; readonly Properties?: Properties } | undefined>>;

const PLATFORMS: Readonly<Record<string, string | undefined>> = {
  LINUX_CONTAINER: 'Linux',
  ARM_CONTAINER: 'ARM',
  LINUX_GPU_CONTAINER: 'Linux GPU',
  LINUX_LAMBDA_CONTAINER: 'Linux Lambda',
  ARM_LAMBDA_CONTAINER: 'ARM Lambda',
};

const SIZES: Readonly<Record<string, string | undefined>> = {
  SMALL: 'Small',
  MEDIUM: 'Medium',
  LARGE: 'Large',
  XLARGE: 'XLarge',
  '2XLARGE': '2XLarge',
};

/** Read from the template, so that it is known before the pipeline is deployed: AWS takes days to raise a quota. */
export function buildDemands(assembly: Assembly, { name, stack }: PlannedPipeline): Demand[] {
  const resources = (templateOf(assembly.stack(stack.id)).Resources ?? {}) as Resources;
  const pipeline = Object.values(resources).find(
    (resource) => resource?.Type === 'AWS::CodePipeline::Pipeline' && resource.Properties?.Name === name,
  );
  const machineOfAction = ({ Configuration }: Action) =>
    machineOf(resources[Configuration?.ProjectName?.Ref ?? '']?.Properties?.Environment);

  const widest = new Map<string, Demand>();
  for (const { Name: pipelineStage, Actions: actions } of pipeline?.Properties?.Stages ?? []) {
    for (const action of actions) {
      const machine = machineOfAction(action);
      const together = actions.filter((other) => other.RunOrder === action.RunOrder);
      const builds = together.filter((other) => machineOfAction(other) === machine).length;
      if (machine !== undefined && builds > (widest.get(machine)?.builds ?? 0)) {
        widest.set(machine, { machine, builds, pipelineStage });
      }
    }
  }
  return [...widest.values()];
}

/** Nothing for a reserved fleet, which has a capacity of its own. */
function machineOf({ Type, ComputeType, Fleet }: Properties['Environment'] = {}): string | undefined {
  const platform = PLATFORMS[String(Type)];
  const size = String(ComputeType).split('_').at(-1) ?? '';
  if (platform === undefined || Fleet !== undefined) {
    return undefined;
  }
  return `${platform}${Type === 'LINUX_GPU_CONTAINER' ? ' ' : '/'}${SIZES[size] ?? size}`;
}
