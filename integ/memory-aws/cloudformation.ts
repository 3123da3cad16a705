import { randomUUID } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import type * as sdk from '@aws-sdk/client-cloudformation';
import { parse } from 'yaml';
import { page } from '../local-aws/services/operations';
import type { Settings } from '../local-aws/settings';
import { arnOf, Place, samePlace } from '../local-aws/support/arn';
import { AwsError } from '../local-aws/support/errors';
import { Operations } from './call';
import { Drift } from './drift';
import { ParameterStore } from './small-services';
import { evaluate, physicalIdOf, Stack, StackContent, StackResource, Template } from './stack';

export interface StackRequest {
  readonly stackName: string;
  /** JSON or YAML, or the template itself. */
  readonly template: string | object;
  readonly parameters?: Record<string, string>;
  readonly tags?: Record<string, string>;
  readonly terminationProtection?: boolean;
  readonly roleArn?: string;
}

export interface StackOperation {
  readonly kind: 'CREATE' | 'UPDATE' | 'DELETE';
  readonly stack: Stack;
  /** What it is to leave in the stack. */
  readonly content?: StackContent;
  readonly origin?: unknown;
}

/** How an operation goes. With a `failure`, it rolls back. */
export interface Course {
  readonly milliseconds: number;
  readonly failure?: string;
}

type Requester = Place & { readonly origin?: unknown };
type Named = { StackName?: string; NextToken?: string };

const FROM_STORE = 'AWS::SSM::Parameter::Value<';
const refused = (message: string) => new AwsError('ValidationError', message);

/** Stacks whose operations take time, and may fail. It has no change sets and no nested stacks. */
export class CloudFormation extends EventEmitter<{ begin: [StackOperation]; end: [StackOperation] }> {
  /** Oldest first, with the deleted ones. */
  readonly stacks: Stack[] = [];
  readonly drift = new Drift((place, nameOrId) => this.require(place, nameOrId));
  /** By default an operation has succeeded by the time that its call returns. */
  course: (operation: StackOperation) => Course = () => ({ milliseconds: 0 });

  constructor(
    private readonly store: ParameterStore,
    private readonly settings: Settings,
  ) {
    super();
  }

  /** A deleted stack is found by its id alone. */
  find(place: Place, nameOrId?: string): Stack | undefined {
    const isNamed = ({ id, name, status }: Stack) =>
      id === nameOrId || (name === nameOrId && status !== 'DELETE_COMPLETE');
    return this.stacks.findLast((stack) => isNamed(stack) && samePlace(stack, place));
  }

  /** Creates or updates a stack. `stack.status` tells how that went, once it has `ended`. */
  deploy(by: Requester, request: StackRequest): { stack: Stack; changed: boolean; ended: Promise<void> } {
    const existing = this.find(by, request.stackName);
    if (existing && !/^(CREATE|UPDATE|UPDATE_ROLLBACK)_COMPLETE$/.test(existing.status)) {
      throw refused(`Stack:${existing.id} is in ${existing.status} state and can not be updated.`);
    }
    const content = this.contentOf(by, request);
    const stack = existing ?? this.create(by, request.stackName, content);
    stack.terminationProtection = request.terminationProtection ?? stack.terminationProtection;
    stack.roleArn = request.roleArn ?? stack.roleArn;
    if (isDeepStrictEqual(stack.content, content)) {
      return { stack, changed: false, ended: Promise.resolve() };
    }
    stack.updated = existing && new Date(Math.max(Date.now(), Number(stack.updated ?? stack.created) + 1));
    const ended = this.operate({ kind: existing ? 'UPDATE' : 'CREATE', stack, content, origin: by.origin });
    return { stack, changed: true, ended };
  }

  delete(by: Requester, nameOrId?: string): Promise<void> {
    const stack = this.find(by, nameOrId);
    if (stack === undefined || /^DELETE_(COMPLETE|IN_PROGRESS)$/.test(stack.status)) {
      return Promise.resolve();
    }
    if (stack.terminationProtection) {
      throw refused(`Stack [${stack.name}] cannot be deleted while TerminationProtection is enabled`);
    }
    if (stack.status.endsWith('_IN_PROGRESS')) {
      throw refused(`Stack [${stack.name}] cannot be deleted while in status ${stack.status}`);
    }
    return this.operate({ kind: 'DELETE', stack, origin: by.origin });
  }

  readonly operations: Operations = {
    ...this.drift.operations,

    DescribeStacks: ({ StackName, NextToken }: Named, place): sdk.DescribeStacksOutput => {
      const stacks = StackName
        ? [this.require(place, StackName)]
        : this.stacks.filter((stack) => samePlace(stack, place) && stack.status !== 'DELETE_COMPLETE');
      const { items, next } = page(stacks, NextToken, this.settings.pageSize);
      // A list of all stacks does not say which are protected.
      const protection = (stack: Stack) => (StackName ? stack.terminationProtection : undefined);
      const Stacks = items.map((stack) => ({ ...describe(stack), EnableTerminationProtection: protection(stack) }));
      return { Stacks, NextToken: next };
    },

    GetTemplate: ({ StackName }: Named, place): sdk.GetTemplateOutput => ({
      TemplateBody: this.require(place, StackName).shown.templateBody.replace(/\P{ASCII}/gu, '?'),
    }),

    DescribeStackEvents: ({ StackName, NextToken }: Named, place): sdk.DescribeStackEventsOutput => {
      const { items, next } = page(this.require(place, StackName).events, NextToken, this.settings.pageSize);
      return { StackEvents: items, NextToken: next };
    },

    ListStackResources: ({ StackName, NextToken }: Named, place): sdk.ListStackResourcesOutput => {
      const resources = this.require(place, StackName).content?.resources ?? [];
      const { items, next } = page(resources, NextToken, this.settings.pageSize);
      return { StackResourceSummaries: items.map(describeResource), NextToken: next };
    },

    DescribeStackResource: ({ StackName, LogicalResourceId }: sdk.DescribeStackResourceInput, place) => {
      const resources = this.require(place, StackName).content?.resources;
      const resource = resources?.find(({ logicalId }) => logicalId === LogicalResourceId);
      if (resource === undefined) {
        throw refused(`Resource ${LogicalResourceId} does not exist for stack ${StackName}`);
      }
      return { StackResourceDetail: describeResource(resource) };
    },

    DeleteStack: ({ StackName }: Named, call) => {
      void this.delete(call, StackName);
      return {};
    },

    UpdateTerminationProtection: (input: sdk.UpdateTerminationProtectionInput, place) => {
      const stack = this.require(place, input.StackName);
      stack.terminationProtection = input.EnableTerminationProtection === true;
      return { StackId: stack.id };
    },
  };

  private require(place: Place, nameOrId?: string): Stack {
    const stack = this.find(place, nameOrId);
    if (stack === undefined) {
      throw refused(`Stack with id ${nameOrId} does not exist`);
    }
    return stack;
  }

  private create({ account, region }: Place, name: string, shown: StackContent): Stack {
    const id = arnOf('cloudformation', { account, region }, `stack/${name}/${randomUUID()}`);
    const state = { status: 'CREATE_IN_PROGRESS' as const, terminationProtection: false, shown, events: [] };
    const stack = { id, name, account, region, created: new Date(), ...state };
    this.stacks.push(stack);
    return stack;
  }

  private contentOf(place: Place, { stackName, template, parameters: given, tags = {} }: StackRequest): StackContent {
    const templateBody = typeof template === 'string' ? template : JSON.stringify(template);
    const parsed = (templateBody.startsWith('{') ? JSON.parse(templateBody) : parse(templateBody)) as Template;
    const parameters = Object.entries(parsed.Parameters ?? {}).map(([ParameterKey, { Type, Default }]) => {
      const ParameterValue = given?.[ParameterKey] ?? Default;
      if (ParameterValue === undefined) {
        throw refused(`Parameters: [${ParameterKey}] must have values`);
      }
      const ResolvedValue = Type.startsWith(FROM_STORE) ? this.store.get(place, ParameterValue) : undefined;
      if (Type.startsWith(FROM_STORE) && ResolvedValue === undefined) {
        throw refused(`Unable to fetch parameters [${ParameterValue}] from parameter store for this account.`);
      }
      return { ParameterKey, ParameterValue, ResolvedValue };
    });
    const evaluated = evaluate(parsed, { account: place.account, region: place.region, name: stackName }, parameters);
    const tagList = Object.entries(tags).map(([Key, Value]) => ({ Key, Value }));
    return { templateBody, parameters, tags: tagList, ...evaluated };
  }

  private async operate(operation: StackOperation): Promise<void> {
    const { kind, stack, content } = operation;
    const { milliseconds, failure } = this.course(operation);
    stack.shown = content ?? stack.shown;
    setStatus(stack, `${kind}_IN_PROGRESS`, 'User Initiated');
    this.emit('begin', operation);
    if (milliseconds > 0) {
      await sleep(milliseconds);
    }
    if (failure === undefined) {
      stack.content = content;
      this.drift.forgetOverwritten();
      setStatus(stack, `${kind}_COMPLETE`);
    } else if (kind === 'DELETE') {
      setStatus(stack, 'DELETE_FAILED', failure);
    } else {
      const prefix = kind === 'UPDATE' ? 'UPDATE_' : '';
      addEvent(stack, `${kind}_FAILED`, failure, stack.shown.resources[0]);
      setStatus(stack, `${prefix}ROLLBACK_IN_PROGRESS`, 'The following resource(s) failed.');
      if (milliseconds > 0) {
        await sleep(milliseconds / 2);
      }
      stack.shown = stack.content ?? stack.shown;
      setStatus(stack, `${prefix}ROLLBACK_COMPLETE`);
    }
    this.emit('end', operation);
  }
}

function setStatus(stack: Stack, status: sdk.StackStatus, reason?: string): void {
  stack.status = status;
  stack.reason = reason;
  addEvent(stack, status, reason);
}

function addEvent(stack: Stack, status: string, reason?: string, resource?: StackResource): void {
  stack.events.unshift({
    StackId: stack.id,
    StackName: stack.name,
    EventId: `event-${stack.events.length}`,
    Timestamp: new Date(),
    LogicalResourceId: resource?.logicalId ?? stack.name,
    PhysicalResourceId: resource?.name ?? stack.id,
    ResourceType: resource?.type ?? 'AWS::CloudFormation::Stack',
    ResourceStatus: status as sdk.ResourceStatus,
    ResourceStatusReason: reason,
  });
}

function describe(stack: Stack): sdk.Stack {
  return {
    StackId: stack.id,
    StackName: stack.name,
    StackStatus: stack.status,
    StackStatusReason: stack.reason,
    CreationTime: stack.created,
    LastUpdatedTime: stack.updated,
    RoleARN: stack.roleArn,
    Parameters: stack.shown.parameters,
    Tags: stack.shown.tags,
    NotificationARNs: [],
    Outputs: stack.content?.outputs.length ? stack.content.outputs : undefined,
  };
}

function describeResource(resource: StackResource): sdk.StackResourceSummary {
  return {
    LogicalResourceId: resource.logicalId,
    PhysicalResourceId: physicalIdOf(resource),
    ResourceType: resource.type,
    ResourceStatus: 'CREATE_COMPLETE',
    LastUpdatedTimestamp: undefined,
  };
}
