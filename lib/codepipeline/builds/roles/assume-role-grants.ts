import { aws_iam as iam, Fn, Token } from 'aws-cdk-lib';
import { Construct } from 'constructs';
import { Limit } from '../../limits';

/** Up to here the ARNs stand in the role's inline policy, and leave room there for the user's statements. */
const INLINE_CHARACTERS = 4_000;
/** What a policy needs around its ARNs, generously. */
const POLICY_OVERHEAD = 200;
/** What an ARN that is not yet known may take: a role's name has at most 64 characters, after its path. */
const UNKNOWN_ARN_LENGTH = 160;

/**
 * Lets a role assume exactly these roles, in managed policies where they would not fit inline.
 *
 * `wayOut` ends the error for more than a role can hold. An ARN may hold `${AWS::...}` placeholders.
 */
export function grantAssumeRoles(
  scope: Construct,
  role: iam.IRole,
  arns: readonly (string | undefined)[],
  wayOut: string,
): void {
  const unique = [...new Set(arns.filter((arn) => arn !== undefined))];
  // A token's text holds a counter, so sorting by it would make the template depend on the rest of the app.
  const sorted = [
    ...unique.filter((arn) => !Token.isUnresolved(arn)).sort(),
    ...unique.filter((arn) => Token.isUnresolved(arn)),
  ];
  if (sorted.length === 0) {
    return;
  }
  if (sizeOf(sorted) <= INLINE_CHARACTERS) {
    role.addToPrincipalPolicy(statementFor(sorted));
    return;
  }
  const chunks = inChunks(sorted);
  if (chunks.length > Limit.managedPoliciesPerRole) {
    throw new Error(
      `'${scope.node.path}' must assume ${sorted.length} roles, which take ${chunks.length} policies, ` +
        `and IAM attaches ${Limit.managedPoliciesPerRole} to a role; ${wayOut}`,
    );
  }
  chunks.forEach((chunk, index) =>
    role.addManagedPolicy(
      new iam.ManagedPolicy(scope, `AssumeRoles${index + 1}`, { statements: [statementFor(chunk)] }),
    ),
  );
}

/** Splits ARNs into lists that each fit a managed policy. */
export function inChunks(arns: readonly string[]): string[][] {
  const chunks: string[][] = [];
  for (const arn of arns) {
    const last = chunks.at(-1);
    if (last !== undefined && sizeOf([...last, arn]) + POLICY_OVERHEAD <= Limit.managedPolicyCharacters) {
      last.push(arn);
    } else {
      chunks.push([arn]);
    }
  }
  return chunks;
}

function statementFor(arns: readonly string[]): iam.PolicyStatement {
  return new iam.PolicyStatement({ actions: ['sts:AssumeRole', 'sts:TagSession'], resources: arns.map(substituted) });
}

/** An ARN with its `${AWS::...}` placeholders left to CloudFormation. */
export function substituted(arn: string): string {
  return arn.includes('${AWS::') ? Fn.sub(arn) : arn;
}

function sizeOf(arns: readonly string[]): number {
  const quotesAndComma = 3;
  return arns.reduce(
    (sum, arn) => sum + quotesAndComma + (Token.isUnresolved(arn) ? UNKNOWN_ARN_LENGTH : arn.length),
    0,
  );
}
