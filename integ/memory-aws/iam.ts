import type * as sdk from '@aws-sdk/client-sts';
import { accessDenied, administrator, callerArn, Permission, Principal } from '../local-aws/front/iam';
import { parseArn } from '../local-aws/support/arn';
import type { Credentials } from '../local-aws/support/environment';
import { Operations } from './call';
import { StackResource } from './stack';

interface Statement {
  readonly Effect: 'Allow' | 'Deny';
  readonly Action: string | string[];
  readonly Resource: string | string[];
  readonly Condition?: Record<string, Record<string, string | string[] | undefined>>;
}

interface PolicyProperties {
  readonly PolicyDocument?: { Statement: Statement[] };
  readonly Policies?: PolicyProperties[];
  readonly Roles?: string[];
}

const HOUR_MS = 3_600_000;

/**
 * Sessions, and the rights of the roles that stacks have deployed. It reads actions, resources and the conditions on
 * `s3:prefix` and `s3:if-none-match`, and no trust or resource policy. Anyone else may do everything.
 */
export class Iam {
  /** The roles that nobody can assume. */
  refusedRoles = /^$/;
  /** The statements of roles that no stack has deployed, by ARN. */
  readonly given = new Map<string, Statement[]>();
  private readonly sessions = new Map<string, Principal>();
  private statements = new Map<string, Statement[]>();

  /** Takes the roles and policies from what is deployed now. */
  learn(resources: readonly StackResource[]): void {
    const roles = resources.filter(({ type }) => type === 'AWS::IAM::Role');
    const policies = resources.filter(({ type }) => /^AWS::IAM::(Managed)?Policy$/.test(type));
    const statementsOf = (role: StackResource) => {
      const attached = policies.map(({ properties }) => properties as PolicyProperties);
      const inline = (role.properties as PolicyProperties).Policies ?? [];
      const all = [...inline, ...attached.filter(({ Roles }) => Roles?.includes(role.name))];
      return all.flatMap(({ PolicyDocument }) => PolicyDocument?.Statement ?? []);
    };
    this.statements = new Map(roles.map((role) => [role.arn, statementsOf(role)]));
  }

  demand(principal: Principal, permission: Permission): void {
    const statements = this.given.get(principal.id) ?? this.statements.get(principal.id);
    const matching = statements && about(permission.action, statements).filter((each) => applies(each, permission));
    if (matching && (matching.length === 0 || matching.some(({ Effect }) => Effect === 'Deny'))) {
      throw accessDenied(principal, permission);
    }
  }

  require(principal: Principal, permission: Permission): Promise<void> {
    return new Promise((resolve) => resolve(this.demand(principal, permission)));
  }

  async assume(caller: Principal, roleArn: string, session: string): Promise<Principal> {
    const permission = { action: 'sts:AssumeRole', resource: roleArn };
    await this.require(caller, permission);
    if (this.refusedRoles.test(roleArn)) {
      throw accessDenied(caller, permission);
    }
    return { id: roleArn, account: parseArn(roleArn).account, session };
  }

  credentialsFor(principal: Principal): Credentials {
    const accessKeyId = `ASIAMEMORY${this.sessions.size}`;
    this.sessions.set(accessKeyId, principal);
    return { accessKeyId, secretAccessKey: 'test', sessionToken: 'test' };
  }

  /** An account's id is the access key of its administrator. */
  identify(accessKeyId = ''): Principal | undefined {
    return /^\d{12}$/.test(accessKeyId) ? administrator(accessKeyId) : this.sessions.get(accessKeyId);
  }

  readonly sts: Operations = {
    GetCallerIdentity: (_input, { principal }) => ({ Account: principal.account, Arn: callerArn(principal) }),

    AssumeRole: async ({ RoleArn = '', RoleSessionName = '' }: sdk.AssumeRoleRequest, { principal }) => {
      const keys = this.credentialsFor(await this.assume(principal, RoleArn, RoleSessionName));
      return {
        Credentials: {
          AccessKeyId: keys.accessKeyId,
          SecretAccessKey: keys.secretAccessKey,
          SessionToken: keys.sessionToken,
          Expiration: new Date(Date.now() + HOUR_MS),
        },
      };
    },
  };
}

const byAction = new WeakMap<Statement[], Map<string, Statement[]>>();

/** A simulated history asks thousands of times about a few actions. */
function about(action: string, statements: Statement[]): Statement[] {
  const known = byAction.get(statements) ?? new Map<string, Statement[]>();
  const found = known.get(action) ?? statements.filter(({ Action }) => matches(Action, action));
  byAction.set(statements, known.set(action, found));
  return found;
}

function applies({ Resource, Condition = {} }: Statement, { resource, context }: Permission): boolean {
  const prefixes = Condition.StringLike?.['s3:prefix'];
  const prefix = context?.['s3:prefix'];
  const meetsCondition = prefixes === undefined || (prefix !== undefined && matches(prefixes, prefix));
  const mayReplace = Condition.Null?.['s3:if-none-match'] === undefined;
  const isCovered = resource === '*' || matches(Resource, resource);
  return isCovered && meetsCondition && (mayReplace || context?.['s3:if-none-match'] !== undefined);
}

const expressions = new Map<string, RegExp>();

function matches(patterns: string | string[], text: string): boolean {
  return typeof patterns === 'string'
    ? expressionOf(patterns).test(text)
    : patterns.some((pattern) => expressionOf(pattern).test(text));
}

export function expressionOf(pattern: string): RegExp {
  let expression = expressions.get(pattern);
  if (expression === undefined) {
    const escaped = pattern.replace(/[.+^${}()|[\]\\]/g, '\\$&');
    expression = new RegExp(`^${escaped.replaceAll('*', '.*').replaceAll('?', '.')}$`);
    expressions.set(pattern, expression);
  }
  return expression;
}
