import { Annotations, DefaultStackSynthesizer, Stack, Stage } from 'aws-cdk-lib';
import { IConstruct } from 'constructs';
import { renameStack } from '../../model/planning/companions';

/** The pipeline's stack for which each support stack was made here. */
const served = new WeakMap<Stack, Stack>();

/** The stack in a source's account that belongs to the pipelines of one stack. */
export function sourceStack(pipelineStack: Stack, account: string): Stack {
  const { node, stackName, region, synthesizer } = pipelineStack;
  const id = `${node.id}-source-${account}`;
  const existing = scopeOf(pipelineStack).node.tryFindChild(id);
  if (Stack.isStack(existing)) {
    return existing;
  }
  return new Stack(scopeOf(pipelineStack), id, {
    stackName: `${stackName}-source-${account}`,
    description: `Lets the pipelines of ${stackName} fetch their sources from this account`,
    env: { account, region },
    synthesizer: new DefaultStackSynthesizer({ qualifier: synthesizer.bootstrapQualifier }),
  });
}

/**
 * The stack that the CDK would make in a source's account, unless the pipelines of two stacks would share it. Each
 * would then deploy the other's role, from its own branch and at its own time.
 */
export function supportStack(pipelineStack: Stack, account: string): Stack | undefined {
  const { stackName, region } = pipelineStack;
  const id = `cross-account-support-stack-${account}`;
  const name = `${stackName}-support-${account}`;
  const existing = scopeOf(pipelineStack).node.tryFindChild(id);
  if (!Stack.isStack(existing)) {
    const stack = new Stack(scopeOf(pipelineStack), id, { stackName: name, env: { account, region } });
    served.set(stack, pipelineStack);
    return stack;
  }
  // One in another region would not see the source's events.
  if (existing.region !== region) {
    return undefined;
  }
  const first = served.get(existing);
  if (first === pipelineStack || existing.stackName === name) {
    return existing;
  }
  if (first !== undefined) {
    leaveSharedStack(existing, first);
  }
  return undefined;
}

/** Where the shared stack is deployed, an update of it would delete the roles that the other pipelines still use. */
function leaveSharedStack(support: Stack, pipelineStack: Stack): void {
  const { account, stackName: formerName } = support;
  const name = `${pipelineStack.stackName}-source-${account}`;
  if (formerName !== name) {
    renameStack(support, name);
    Annotations.of(pipelineStack).addWarningV2(
      'cdk-wave-pipeline:sharedSupportStack',
      `several pipelines take a source from account ${account}, so each has a stack of its own there; ` +
        `if that account has a stack '${formerName}', delete it once every pipeline is updated, ` +
        'or it goes on forwarding each push',
    );
  }
}

function scopeOf(stack: Stack): IConstruct {
  return Stage.of(stack) ?? stack.node.root;
}
