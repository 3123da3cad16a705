import {
  AspectPriority,
  Aspects,
  attachCustomSynthesis,
  CfnResource,
  Stack,
  Stage,
  Token,
  Validations,
} from 'aws-cdk-lib';
import * as iam from 'aws-cdk-lib/aws-iam';
import { Construct, IConstruct, Node } from 'constructs';

const WILDCARD_RULE = 'AwsSolutions-IAM5';

/** An entry of the metadata that cdk-nag 2 reads from a resource. */
export interface Suppression {
  readonly id: string;
  readonly reason: string;
  readonly applies_to?: readonly string[];
}

/** For cdk-nag 2: what holds for a construct and all below it. A finding's text depends on the resource's stack. */
const suppressions = new WeakMap<Node, ((stack: Stack) => Suppression)[]>();
const watchedStages = new WeakSet<IConstruct>();

/** Tells cdk-nag why a rule, such as `AwsSolutions-CB4`, does not hold for a construct. */
export function acknowledge(construct: Construct, ruleId: string, reason: string): void {
  acknowledgeForVersion3(construct, ruleId, reason);
  acknowledgeForVersion2(construct, () => ({ id: ruleId, reason }));
}

/** Acknowledges each wildcard action and resource of one statement, so that any other in the role is still reported. */
export function acknowledgeWildcards(roleOrPolicy: Construct, statement: iam.PolicyStatement, reason: string): void {
  const actions = findingsOf('Action', statement.actions);
  const fixed = findingsOf(
    'Resource',
    statement.resources.filter((resource) => !Token.isUnresolved(resource)),
  );
  const unresolved = statement.resources.filter((resource) => Token.isUnresolved(resource));
  const resolvedIn = (stack: Stack) => findingsOf('Resource', stack.resolve(unresolved) as unknown[]);
  const acknowledgeEach = (findings: readonly string[]) =>
    findings.forEach((finding) => acknowledgeForVersion3(roleOrPolicy, `${WILDCARD_RULE}[${finding}]`, reason));

  acknowledgeEach([...actions, ...fixed]);
  // Logical ids and references between stacks are final only at synthesis, which comes before cdk-nag 3 runs.
  if (unresolved.length > 0 && hasValidations()) {
    attachCustomSynthesis(new Construct(roleOrPolicy, `Wildcards${roleOrPolicy.node.children.length}`), {
      onSynthesize: () => acknowledgeEach(resolvedIn(Stack.of(roleOrPolicy))),
    });
  }
  acknowledgeForVersion2(roleOrPolicy, (stack) => ({
    id: WILDCARD_RULE,
    reason,
    applies_to: [...actions, ...fixed, ...resolvedIn(stack)],
  }));
}

export function suppressionsOf(resource: CfnResource): Suppression[] {
  return (
    (resource.getMetadata('cdk_nag') as { rules_to_suppress?: Suppression[] } | undefined)?.rules_to_suppress ?? []
  );
}

export function addSuppressions(resource: CfnResource, added: readonly Suppression[]): void {
  if (added.length > 0) {
    const byText = new Map([...suppressionsOf(resource), ...added].map((each) => [JSON.stringify(each), each]));
    resource.addMetadata('cdk_nag', { rules_to_suppress: [...byText.values()] });
  }
}

function findingsOf(kind: 'Action' | 'Resource', values: readonly unknown[]): string[] {
  const wildcards = values.map(flatten).filter((text) => text.includes('*'));
  return [...new Set(wildcards)].map((text) => `${kind}::${text}`);
}

function acknowledgeForVersion3(construct: Construct, id: string, reason: string): void {
  if (!hasValidations()) {
    return;
  }
  try {
    Validations.of(construct).acknowledge({ id, reason });
  } catch {
    // aws-cdk-lib 2.252 to 2.269 refuses an id with a second `::`, as in an ARN. cdk-nag reads only this metadata.
    construct.node.addMetadata(Validations.ACKNOWLEDGED_RULES_METADATA_KEY, { [id]: reason });
  }
}

/** Older releases of aws-cdk-lib have no such API. */
function hasValidations(): boolean {
  return typeof Validations?.prototype.acknowledge === 'function';
}

/** cdk-nag 2 is an aspect, so an earlier aspect writes the metadata, when every policy of a role exists. */
function acknowledgeForVersion2(construct: Construct, suppression: (stack: Stack) => Suppression): void {
  suppressions.set(construct.node, [...(suppressions.get(construct.node) ?? []), suppression]);
  const stage = Stage.of(construct) ?? construct.node.root;
  if (!watchedStages.has(stage)) {
    watchedStages.add(stage);
    Aspects.of(stage).add({ visit: writeSuppressions }, { priority: AspectPriority.MUTATING - 1 });
  }
}

/** Only where cdk-nag 2 checks the resource: the metadata takes room in the template. */
function writeSuppressions(resource: IConstruct): void {
  if (!CfnResource.isCfnResource(resource)) {
    return;
  }
  const { scopes } = resource.node;
  const inherited = scopes.flatMap(({ node }) => suppressions.get(node) ?? []);
  const isChecked = (scope: IConstruct) => Aspects.of(scope).all.some((aspect) => 'readPackName' in aspect);
  if (inherited.length > 0 && scopes.some(isChecked)) {
    const all = inherited.map((suppression) => suppression(resource.stack));
    addSuppressions(
      resource,
      all.filter(({ applies_to: findings }) => findings?.length !== 0),
    );
  }
}

/** A resolved CloudFormation value as cdk-nag spells it in a finding's id. */
export function flatten(value: unknown): string {
  if (typeof value === 'string') {
    return value.replaceAll('${', '<').replaceAll('}', '>');
  }
  if (typeof value !== 'object' || value === null) {
    return JSON.stringify(value) ?? '';
  }
  const [name, argument] = Object.entries(value as Record<string, unknown>)[0] ?? ['', undefined];
  const [first, second] = Array.isArray(argument) ? (argument as unknown[]) : [];
  switch (name) {
    case 'Ref':
      return `<${flatten(argument)}>`;
    case 'Fn::GetAtt':
      return `<${flatten(first)}.${flatten(second)}>`;
    case 'Fn::Join':
      return Array.isArray(second) ? second.map(flatten).join(String(first)) : JSON.stringify(value);
    case 'Fn::Sub':
    case 'Fn::ImportValue':
      return flatten(argument);
    default:
      return JSON.stringify(value);
  }
}
