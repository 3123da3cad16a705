import { Token } from 'aws-cdk-lib';
import { PlannedRule } from '../plan/gate';
import { isPendingLookup } from './arguments/lookups';
import { checkResourceType } from './arguments/resource-types';

const MATCHERS = ['resourceTypes', 'constructPaths', 'properties', 'actions'] as const;

/** What a release does to a resource. */
export enum ChangeAction {
  /** It is created. */
  ADD = 'ADD',
  /** It is changed in place. */
  UPDATE = 'UPDATE',
  /** A new one takes its place, or may. */
  REPLACE = 'REPLACE',
  /** It leaves the stack, whether it is deleted or retained. A new logical id is a removal and an addition. */
  REMOVE = 'REMOVE',
}

/** Which changes a rule is about. Give at least one list. Each list that is given must have an entry that matches. */
export interface ChangeRuleProps {
  /** Why the rule exists. The report shows it beside each change that the rule decides. */
  readonly reason: string;

  /**
   * CloudFormation types, such as `AWS::DynamoDB::Table`. `*` stands for any text, as in `AWS::DynamoDB::*`.
   *
   * @default - every type
   */
  readonly resourceTypes?: string[];

  /**
   * Construct paths, with or without the stack, such as `Billing/Invoices`. A path covers all that is below it. `*`
   * stands for any text within one id, and `**` for any number of ids.
   *
   * @default - every construct
   */
  readonly constructPaths?: string[];

  /**
   * CloudFormation properties, such as `TTL` or `Environment.Variables`. A property covers all that is inside it.
   * Leave list positions out.
   *
   * @default - every property, and the resource's addition and removal
   */
  readonly properties?: string[];

  /**
   * What happens to the resource.
   *
   * @default - anything; with `properties`, an update or a replacement
   */
  readonly actions?: ChangeAction[];
}

/** Your own word on some changes, for the `rules` of an `Approval`. */
export class ChangeRule {
  /** These changes count as safe, even where they are known to do harm. */
  public static allow(props: ChangeRuleProps): ChangeRule {
    return new ChangeRule(plannedRule('allow', props));
  }

  /**
   * Grants inside the app count as safe, such as `table.grantReadData(handler)`. The report still shows them.
   *
   * Such a grant names its actions and resources, stays in the account, and goes to a role of the app that only AWS
   * services can assume. Trust, other accounts, wildcards, roles for people, and powers over IAM, STS or the policies
   * of keys and other resources still ask.
   */
  public static allowOwnGrants(): ChangeRule {
    return new ChangeRule({ effect: 'allowOwnGrants', reason: 'a grant inside the app' });
  }

  /** These changes need a person, even where they are routine or allowed. */
  public static ask(props: ChangeRuleProps): ChangeRule {
    return new ChangeRule(plannedRule('ask', props));
  }

  /** These changes stop the wave, and no approval lets them through. So does a diff that is incomplete. */
  public static deny(props: ChangeRuleProps): ChangeRule {
    return new ChangeRule(plannedRule('deny', props));
  }

  /** @internal */
  public readonly _planned: PlannedRule;

  private constructor(planned: PlannedRule) {
    this._planned = planned;
  }
}

function plannedRule(effect: PlannedRule['effect'], props: ChangeRuleProps): PlannedRule {
  const rule = `ChangeRule.${effect}()`;
  checkShape(rule, props);
  const { reason, resourceTypes, constructPaths, properties, actions } = props;
  resourceTypes?.filter((type) => !isPendingLookup(type)).forEach((type) => checkResourceType(rule, type));
  properties?.forEach((property) => checkProperty(rule, property));
  actions?.forEach((action) => checkAction(rule, action));
  return { effect, reason, resourceTypes, constructPaths, properties, actions };
}

function checkShape(rule: string, props: ChangeRuleProps): void {
  if (!isPlainText(props?.reason)) {
    throw new Error(`${rule} needs a reason, which the report shows; give it as plain text, without tokens`);
  }
  // A misspelt list would be left out, and the rule would then match more than was meant.
  const stray = Object.keys(props).find((key) => key !== 'reason' && !MATCHERS.some((name) => name === key));
  if (stray !== undefined) {
    throw new Error(`${rule} has no option '${stray}'; it takes reason, ${MATCHERS.join(', ')}`);
  }
  const given = MATCHERS.filter((name) => props[name] !== undefined);
  if (given.length === 0) {
    throw new Error(`${rule} does not say which changes it is about; give at least one of ${MATCHERS.join(', ')}`);
  }
  for (const name of given) {
    const list: unknown = props[name];
    if (!Array.isArray(list) || list.length === 0 || !list.every(isPlainText)) {
      throw new Error(
        `${rule} has the ${name} ${JSON.stringify(list)}; ` +
          'give a list of at least one text without tokens, or leave it out to match all',
      );
    }
  }
}

function isPlainText(value: unknown): boolean {
  return typeof value === 'string' && value.trim() !== '' && !Token.isUnresolved(value);
}

function checkProperty(rule: string, property: string): void {
  const plain = property.replace(/^Properties\./, '').replace(/\[[\d*]*\]/g, '');
  if (plain !== property) {
    throw new Error(
      `${rule} names the property '${property}', but a path has no 'Properties.' and no list position; ` +
        `write '${plain}'`,
    );
  }
}

function checkAction(rule: string, action: ChangeAction): void {
  const known = Object.values(ChangeAction);
  if (!known.includes(action)) {
    throw new Error(`${rule} names the action '${action}'; use ChangeAction.${known.join(', .')}`);
  }
}
