import {
  CloudFormationClient,
  DescribeStackResourceCommand,
  DescribeStacksCommand,
  GetTemplateCommand,
  paginateDescribeStacks,
  Stack,
} from '@aws-sdk/client-cloudformation';
import { DescribeImagesCommand, ECRClient } from '@aws-sdk/client-ecr';
import { GetParameterCommand, Parameter, SSMClient } from '@aws-sdk/client-ssm';
import pLimit, { Limit } from 'p-limit';
import { nameOf } from '../plan/errors';
import { ClientConfig } from '../system/sessions';
import { parseTemplate, Template } from './parse-template';
import { isMissing } from './stacks';

/** Each environment has a quota of its own. */
const PARALLEL_CALLS = 8;

interface Connection {
  readonly cloudFormation: CloudFormationClient;
  readonly limit: Limit;
}

/** All readers of one session share its client and its limit. */
const connections = new WeakMap<ClientConfig, Connection>();

/** Reads one environment through one role. It asks each question once. */
export class Lookup {
  private readonly connection: Connection;
  private readonly answers = new Map<string, Promise<unknown>>();

  constructor(private readonly config: ClientConfig) {
    this.connection = connections.get(config) ?? {
      cloudFormation: new CloudFormationClient(config),
      limit: pLimit(PARALLEL_CALLS),
    };
    connections.set(config, this.connection);
  }

  /** The stack, or nothing when it does not exist. Any other failure is thrown. */
  public stack(nameOrId: string): Promise<Stack | undefined> {
    return this.ask(`stack ${nameOrId}`, async () => {
      try {
        const { Stacks = [] } = await this.client.send(new DescribeStacksCommand({ StackName: nameOrId }));
        return Stacks.find(isStanding);
      } catch (error) {
        if (isMissing(error)) {
          return undefined;
        }
        throw error;
      }
    });
  }

  public allStacks(): Promise<Stack[]> {
    return this.ask('stacks', async () => {
      const stacks: Stack[] = [];
      for await (const { Stacks = [] } of paginateDescribeStacks({ client: this.client }, {})) {
        stacks.push(...Stacks.filter(isStanding));
      }
      return stacks;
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
    const request = new DescribeStackResourceCommand({ StackName: idOf(parent), LogicalResourceId: logicalId });
    const reply = await this.ask(`resource ${idOf(parent)} ${logicalId}`, () => this.client.send(request));
    const id = reply.StackResourceDetail?.PhysicalResourceId;
    const nested = id && (await this.stack(id));
    if (!nested) {
      throw new Error(`the nested stack '${logicalId}' is in the deployed template, but does not exist`);
    }
    return nested;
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
    return this.once(question, () => this.connection.limit(call));
  }

  private once<T>(question: string, answerTo: () => Promise<T>): Promise<T> {
    const answer = (this.answers.get(question) as Promise<T> | undefined) ?? answerTo();
    this.answers.set(question, answer);
    return answer;
  }
}

function isStanding({ StackStatus }: Stack): boolean {
  return StackStatus !== 'DELETE_COMPLETE';
}

function idOf(stack: Pick<Stack, 'StackId' | 'StackName'>): string | undefined {
  return stack.StackId ?? stack.StackName;
}
