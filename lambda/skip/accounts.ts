import { CloudFormationClient, Stack } from '@aws-sdk/client-cloudformation';
import { DescribeImagesCommand, ECRClient } from '@aws-sdk/client-ecr';
import { GetParameterCommand, SSMClient } from '@aws-sdk/client-ssm';
import { AssumeRoleCommand, STSClient } from '@aws-sdk/client-sts';
import pLimit from 'p-limit';
import { messageOf } from '../../lib/plan/errors';
import { Entrance, InventoryImage, InventoryStack, InventoryStage } from '../../lib/plan/inventory';
import { describeStack } from '../../lib/state/stacks';
import { clientConfig } from '../shared/host';

/** Each account has a quota of its own, and a function may open about a thousand sockets. */
const PARALLEL_CALLS = 64;

type Config = ReturnType<typeof clientConfig> & {
  readonly credentials: { accessKeyId: string; secretAccessKey: string; sessionToken?: string };
};

/** Reads the environments through their lookup roles. It asks each question once. */
export class Accounts {
  private readonly limit = pLimit(PARALLEL_CALLS);
  private readonly answers = new Map<string, Promise<unknown>>();

  public stack(stack: InventoryStack): Promise<Stack | undefined> {
    return this.ask(stack, `stack ${stack.stackName}`, async (config) => {
      const client = await this.once(`client ${keyOf(stack)}`, () => Promise.resolve(new CloudFormationClient(config)));
      return describeStack(client, stack.stackName);
    });
  }

  public storeValue(entrance: Entrance, name: string): Promise<string | undefined> {
    return this.ask(entrance, `parameter ${name}`, async (config) => {
      const reply = await new SSMClient(config).send(new GetParameterCommand({ Name: name }));
      return reply.Parameter?.Value;
    });
  }

  /** Names an image of these stages that is not known to be in its repository. */
  public async missingImage(stages: readonly InventoryStage[]): Promise<string | undefined> {
    const stacks = stages.flatMap((stage) => stage.stacks);
    const problems = await Promise.all(
      stacks.flatMap((stack) => stack.images.map((image) => this.imageProblem(stack, image))),
    );
    return problems.find((problem) => problem !== undefined);
  }

  private async imageProblem(
    stack: InventoryStack,
    { repositoryName, imageTag, region }: InventoryImage,
  ): Promise<string | undefined> {
    const request = new DescribeImagesCommand({ repositoryName, imageIds: [{ imageTag }] });
    const missing = `an image of stack '${stack.id}' was not found in ${repositoryName}`;
    try {
      const question = `image ${region} ${repositoryName} ${imageTag}`;
      const reply = await this.ask(stack, question, (config) => new ECRClient({ ...config, region }).send(request));
      return reply.imageDetails?.length ? undefined : missing;
    } catch (error) {
      return `${missing} (${messageOf(error)})`;
    }
  }

  private ask<T>(entrance: Entrance, question: string, call: (config: Config) => Promise<T>): Promise<T> {
    return this.once(`${question} ${keyOf(entrance)}`, async () => {
      const config = await this.once(`role ${keyOf(entrance)}`, () => this.limit(() => this.enter(entrance)));
      return this.limit(() => call(config));
    });
  }

  private async enter({ account, region, lookupRoleArn, externalId }: Entrance): Promise<Config> {
    if (lookupRoleArn === undefined) {
      throw new Error(`its synthesizer names no lookup role in ${account}/${region}`);
    }
    // Only the target region's own STS endpoint issues tokens that an opt-in region accepts.
    const sts = await this.once(`sts ${region}`, () => Promise.resolve(new STSClient(clientConfig(region))));
    const request = new AssumeRoleCommand({
      RoleArn: lookupRoleArn,
      RoleSessionName: 'cdk-waves',
      ExternalId: externalId,
    });
    const { AccessKeyId = '', SecretAccessKey = '', SessionToken } = (await sts.send(request)).Credentials ?? {};
    const credentials = { accessKeyId: AccessKeyId, secretAccessKey: SecretAccessKey, sessionToken: SessionToken };
    return { ...clientConfig(region), credentials };
  }

  private once<T>(key: string, make: () => Promise<T>): Promise<T> {
    const answer = this.answers.get(key) ?? make();
    this.answers.set(key, answer);
    return answer as Promise<T>;
  }
}

function keyOf({ region, lookupRoleArn }: Entrance): string {
  return `${region} ${lookupRoleArn}`;
}
