import {
  CloudFormationClient,
  DescribeEventsCommand,
  DescribeEventsInput,
  DescribeStackEventsCommand,
  DescribeStackResourceCommand,
  DescribeStacksCommand,
  GetTemplateCommand,
  ListStackResourcesCommand,
  OperationEvent,
  Stack,
  StackEvent,
  StackResourceDetail,
  StackResourceSummary,
} from '@aws-sdk/client-cloudformation';
import { DescribeImagesCommand, ECRClient } from '@aws-sdk/client-ecr';
import { GetParameterCommand, Parameter, SSMClient } from '@aws-sdk/client-ssm';
import pLimit, { Limit } from 'p-limit';
import { nameOf } from '../plan/errors';
import { ClientConfig } from '../system/sessions';
import { parseTemplate, Template } from './parse-template';
import { Patience } from './patience';
import { isMissing } from './stacks';

/** Each environment has a quota of its own. */
const PARALLEL_CALLS = 8;

interface Connection {
  readonly cloudFormation: CloudFormationClient;
  readonly limit: Limit;
  readonly patience: Patience;
}

/** All readers of one session share its client, its limit and its patience. */
const connections = new WeakMap<ClientConfig, Connection>();

/** Reads one environment through one role. It asks each question once, and waits while it is throttled. */
export class Lookup {
  private readonly connection: Connection;
  private readonly answers = new Map<string, Promise<unknown>>();

  constructor(private readonly config: ClientConfig) {
    this.connection = connections.get(config) ?? {
      cloudFormation: new CloudFormationClient(config),
      limit: pLimit(PARALLEL_CALLS),
      patience: new Patience(config.maxAttempts),
    };
    connections.set(config, this.connection);
  }

  /** The stack, or nothing when it does not exist. Any other failure is thrown. */
  public async stack(nameOrId: string): Promise<Stack | undefined> {
    return (await this.described(nameOrId)).find(isStanding);
  }

  /** By its id, a deleted stack too. */
  protected described(nameOrId: string): Promise<Stack[]> {
    return this.ask(`stack ${nameOrId}`, async () => {
      try {
        const { Stacks = [] } = await this.client.send(new DescribeStacksCommand({ StackName: nameOrId }));
        return Stacks;
      } catch (error) {
        if (isMissing(error)) {
          return [];
        }
        throw error;
      }
    });
  }

  public allStacks(): Promise<Stack[]> {
    return this.once('stacks', () => {
      const readPage = (NextToken?: string) => this.client.send(new DescribeStacksCommand({ NextToken }));
      return allOf(this.listed(readPage, (page) => page.Stacks?.filter(isStanding)));
    });
  }

  /** As it was submitted, before any transform. */
  public templateText(stack: Pick<Stack, 'StackId' | 'StackName'>): Promise<string> {
    return this.ask(`text ${idOf(stack)}`, async () => {
      const request = new GetTemplateCommand({ StackName: idOf(stack), TemplateStage: 'Original' });
      return (await this.client.send(request)).TemplateBody ?? '';
    });
  }

  /** Spares the call for a template that the caller has proof of. */
  public knowTemplate(stack: Stack, text: string): void {
    this.answers.set(`text ${idOf(stack)}`, Promise.resolve(text));
  }

  public template(stack: Stack): Promise<Template> {
    return this.once(`template ${idOf(stack)}`, async () => parseTemplate(await this.templateText(stack)));
  }

  public async nestedStack(parent: Stack, logicalId: string): Promise<Stack> {
    const id = (await this.resource(idOf(parent), logicalId))?.PhysicalResourceId;
    const nested = id && (await this.stack(id));
    if (!nested) {
      throw new Error(`the nested stack '${logicalId}' is in the deployed template, but does not exist`);
    }
    return nested;
  }

  public resource(StackName: string | undefined, logicalId: string): Promise<StackResourceDetail | undefined> {
    return this.ask(`resource ${StackName} ${logicalId}`, async () => {
      const request = new DescribeStackResourceCommand({ StackName, LogicalResourceId: logicalId });
      return (await this.client.send(request)).StackResourceDetail;
    });
  }

  public resources(StackName: string | undefined): AsyncIterable<StackResourceSummary> {
    return this.listed(
      (NextToken) => this.client.send(new ListStackResourcesCommand({ StackName, NextToken })),
      (page) => page.StackResourceSummaries,
    );
  }

  /** The newest first. */
  public events(StackName: string): AsyncIterable<StackEvent> {
    return this.listed(
      (NextToken) => this.client.send(new DescribeStackEventsCommand({ StackName, NextToken })),
      (page) => page.StackEvents,
    );
  }

  public failedEvents(operation: DescribeEventsInput): Promise<OperationEvent[]> {
    const request = { ...operation, Filters: { FailedEvents: true } };
    const readPage = (NextToken?: string) => this.client.send(new DescribeEventsCommand({ ...request, NextToken }));
    return allOf(this.listed(readPage, (page) => page.OperationEvents));
  }

  /** Nothing is decrypted. */
  public parameter(name: string): Promise<Parameter | undefined> {
    return this.ask(`parameter ${name}`, async () => {
      try {
        return (await new SSMClient(this.config).send(new GetParameterCommand({ Name: name }))).Parameter;
      } catch (error) {
        if (nameOf(error) === 'ParameterNotFound') {
          return undefined;
        }
        throw error;
      }
    });
  }

  /** ECR answers with an error for an image or a repository that it lacks. */
  public hasImage(repositoryName: string, imageTag: string): Promise<boolean> {
    return this.ask(`image ${repositoryName} ${imageTag}`, async () => {
      const request = new DescribeImagesCommand({ repositoryName, imageIds: [{ imageTag }] });
      return Boolean((await new ECRClient(this.config).send(request)).imageDetails?.length);
    });
  }

  private get client(): CloudFormationClient {
    return this.connection.cloudFormation;
  }

  private ask<T>(question: string, call: () => Promise<T>): Promise<T> {
    return this.once(question, () => this.send(call));
  }

  /** A call that waits keeps its place, which slows the others down too. */
  private send<T>(call: () => Promise<T>): Promise<T> {
    const { limit, patience } = this.connection;
    return limit(() => patience.with(call));
  }

  /** Each page is a call of its own, so that throttling does not send a long list back to its start. */
  private async *listed<Page extends { NextToken?: string }, Item>(
    readPage: (token?: string) => Promise<Page>,
    itemsOf: (page: Page) => Item[] | undefined,
  ): AsyncIterable<Item> {
    let token: string | undefined;
    do {
      const page = await this.send(() => readPage(token));
      yield* itemsOf(page) ?? [];
      token = page.NextToken;
    } while (token);
  }

  private once<T>(question: string, answerTo: () => Promise<T>): Promise<T> {
    const answer = (this.answers.get(question) as Promise<T> | undefined) ?? answerTo();
    this.answers.set(question, answer);
    return answer;
  }
}

async function allOf<T>(items: AsyncIterable<T>): Promise<T[]> {
  const all: T[] = [];
  for await (const item of items) {
    all.push(item);
  }
  return all;
}

function isStanding({ StackStatus }: Stack): boolean {
  return StackStatus !== 'DELETE_COMPLETE';
}

function idOf(stack: Pick<Stack, 'StackId' | 'StackName'>): string | undefined {
  return stack.StackId ?? stack.StackName;
}
