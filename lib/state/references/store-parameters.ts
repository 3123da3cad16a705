import { PlannedStack } from '../../plan/plan';
import { AssemblyStack, templateOf } from '../../assembly/assembly';
import { nestedTemplateTextsOf } from '../../assembly/asset-sources';

/** The CDK CLI does not update a stack for the sake of a parameter so marked, which is the bootstrap version. */
const SKIP_MARK = '[cdk:skip]';

interface Template {
  readonly Parameters?: Record<string, { Type?: string; Default?: unknown; Description?: string }>;
  readonly Conditions?: unknown;
  readonly Resources?: Record<string, { Type?: string; Properties?: { Parameters?: object } }>;
  readonly Outputs?: unknown;
}

/** A template's parameter whose value CloudFormation reads from Parameter Store at each update. */
export interface StoreParameter {
  readonly logicalId: string;
  /** Absent where the templates do not tell it. */
  readonly name?: string;
  readonly isNested: boolean;
  /** Whether a condition, a resource or an output refers to it. */
  readonly isUsed: boolean;
}

/** Those of a stack and its nested stacks, but for the CDK's own check of the bootstrap's version. */
export function storeParametersOf(planned: PlannedStack, stack: AssemblyStack): StoreParameter[] {
  const nested = nestedTemplateTextsOf(stack).map((text) => JSON.parse(text) as Template);
  const templates = [templateOf(stack) as Template, ...nested];
  const passedDown = templates.flatMap(parametersPassedBy);
  return templates.flatMap((template, index) => {
    const isNested = index > 0;
    return declaredIn(template).map(({ logicalId, byDefault }) => {
      const nestedName = passedDown.includes(logicalId) ? undefined : byDefault;
      const name = isNested ? nestedName : (planned.parameters[logicalId] ?? byDefault);
      const isUsed = refersTo(template, logicalId);
      return { logicalId, name: typeof name === 'string' ? name : undefined, isNested, isUsed };
    });
  });
}

function declaredIn({ Parameters = {} }: Template): { logicalId: string; byDefault: unknown }[] {
  return Object.entries(Parameters)
    .filter(([, { Type }]) => Type?.startsWith('AWS::SSM::Parameter::Value<'))
    .filter(([, { Description }]) => !Description?.includes(SKIP_MARK))
    .map(([logicalId, { Default }]) => ({ logicalId, byDefault: Default }));
}

function parametersPassedBy({ Resources = {} }: Template): string[] {
  const nestedStacks = Object.values(Resources).filter(({ Type }) => Type === 'AWS::CloudFormation::Stack');
  return nestedStacks.flatMap(({ Properties }) => Object.keys(Properties?.Parameters ?? {}));
}

function refersTo({ Conditions, Resources, Outputs }: Template, logicalId: string): boolean {
  const body = JSON.stringify([Conditions, Resources, Outputs]);
  return body.includes(`{"Ref":"${logicalId}"}`) || body.includes(`\${${logicalId}}`);
}
