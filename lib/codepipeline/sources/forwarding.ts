import { Annotations, aws_events as events, aws_iam as iam, Names, Stack } from 'aws-cdk-lib';
import { Construct, IConstruct } from 'constructs';

/** For each app: the stack that holds the rule for a bus and a pattern. */
const forwarders = new WeakMap<IConstruct, Map<string, Stack>>();

/**
 * Sends a source's events from the account of `there` to a bus. An event that two rules forward would start each
 * pipeline twice, so the pipelines of an app that wait for the same events share one rule.
 */
export function forwardEvents(source: Construct, there: Stack, bus: string, eventPattern: events.EventPattern): void {
  const known = forwardersIn(source);
  const key = JSON.stringify(Stack.of(source).resolve([there.environment, bus, eventPattern]));
  const forwarder = known.get(key);
  if (forwarder === undefined) {
    known.set(key, there);
    const scope = new Construct(there, `${Names.uniqueId(source)}Events`);
    const sender = new iam.Role(scope, 'Role', { assumedBy: new iam.ServicePrincipal('events.amazonaws.com') });
    sender.addToPrincipalPolicy(new iam.PolicyStatement({ actions: ['events:PutEvents'], resources: [bus] }));
    new events.Rule(scope, 'Rule', { eventPattern, targets: [{ bind: () => ({ arn: bus, role: sender }) }] });
  } else if (forwarder !== there) {
    Annotations.of(source).addInfo(
      `the events of this source are forwarded by stack '${forwarder.node.path}', of another pipeline; ` +
        'until that is deployed, a push does not start this one',
    );
  }
}

/**
 * The same for a resource that the app creates in the other account. The CDK then forwards its events, with a rule
 * beside it for each pipeline.
 *
 * @param bind adds the source's action to the pipeline in `pipelineStack`
 */
export function bindWithSharedRule(resource: IConstruct, pipelineStack: Stack, bind: () => void): void {
  const earlier = resource.node.children;
  bind();
  const known = forwardersIn(resource);
  const there = Stack.of(resource);
  for (const { node } of resource.node.children.filter((child) => !earlier.includes(child))) {
    const rule = node.defaultChild;
    if (rule instanceof events.CfnRule && there.account !== pipelineStack.account) {
      const key = JSON.stringify(there.resolve([there.node.path, pipelineStack.environment, rule.eventPattern]));
      if (known.has(key)) {
        resource.node.tryRemoveChild(node.id);
      }
      known.set(key, there);
    }
  }
}

function forwardersIn({ node: { root } }: IConstruct): Map<string, Stack> {
  const known = forwarders.get(root) ?? new Map<string, Stack>();
  forwarders.set(root, known);
  return known;
}
