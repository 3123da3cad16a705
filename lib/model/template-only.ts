import { Stack, Stage } from 'aws-cdk-lib';
import { IConstruct } from 'constructs';

/** How Service Catalog's `ProductStack` and the `StackSetStack` of cdk-stacksets name their templates. */
const CARRIED_TEMPLATE = /\.(product|stackset)\.template\.json$/;

/** Whether a stack is only a template that its parent uploads. The cloud assembly has no such stack. */
export function isTemplateOnly(stack: Stack): boolean {
  return CARRIED_TEMPLATE.test(stack.templateFile);
}

/** Whether the CDK CLI could deploy a construct as a stack of its own. */
export function isDeployableStack(construct: IConstruct): construct is Stack {
  return Stack.isStack(construct) && !construct.nested && !isTemplateOnly(construct);
}

/**
 * The first `cdk.Stage` inside a stack, on a path through the app. Such a stage renders templates for that stack, as
 * for a stack set, or belongs to a pipeline in it.
 */
export function stageInsideStack(path: readonly IConstruct[]): Stage | undefined {
  const firstStack = path.findIndex((scope) => Stack.isStack(scope));
  return firstStack < 0 ? undefined : path.slice(firstStack).find((scope): scope is Stage => Stage.isStage(scope));
}
