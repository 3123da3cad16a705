import {
  CloudFormationClient,
  DescribeStackResourceCommand,
  GetTemplateCommand,
  Stack,
} from '@aws-sdk/client-cloudformation';
import { GetParameterCommand, Parameter, SSMClient } from '@aws-sdk/client-ssm';
import { nameOf } from '../plan/errors';
import { ClientConfig } from '../system/sessions';
import { describeStack } from './stacks';
import { parseTemplate, Template } from './parse-template';

/** Reads one environment through its lookup role. It asks each question once, however often the diff does. */
export class Lookup {
  private readonly cloudFormation: CloudFormationClient;
  private readonly answers = new Map<string, Promise<unknown>>();

  constructor(private readonly config: ClientConfig) {
    this.cloudFormation = new CloudFormationClient(config);
  }

  public stack(nameOrId: string): Promise<Stack | undefined> {
    return this.once(`stack ${nameOrId}`, () => describeStack(this.cloudFormation, nameOrId));
  }

  /** As it was submitted, before any transform. */
  public template(stack: Stack): Promise<Template> {
    return this.once(`template ${idOf(stack)}`, async () => {
      const { TemplateBody = '' } = await this.cloudFormation.send(
        new GetTemplateCommand({ StackName: idOf(stack), TemplateStage: 'Original' }),
      );
      return parseTemplate(TemplateBody);
    });
  }

  public nestedStack(parent: Stack, logicalId: string): Promise<Stack> {
    return this.once(`nested ${idOf(parent)} ${logicalId}`, async () => {
      const { StackResourceDetail } = await this.cloudFormation.send(
        new DescribeStackResourceCommand({ StackName: idOf(parent), LogicalResourceId: logicalId }),
      );
      const nested =
        StackResourceDetail?.PhysicalResourceId && (await this.stack(StackResourceDetail.PhysicalResourceId));
      if (!nested) {
        throw new Error(`the nested stack '${logicalId}' is in the deployed template, but does not exist`);
      }
      return nested;
    });
  }

  /** Nothing is decrypted. */
  public parameter(name: string): Promise<Parameter | undefined> {
    return this.once(`parameter ${name}`, async () => {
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

  private once<T>(question: string, ask: () => Promise<T>): Promise<T> {
    const answer = (this.answers.get(question) as Promise<T> | undefined) ?? ask();
    this.answers.set(question, answer);
    return answer;
  }
}

function idOf(stack: Stack): string | undefined {
  return stack.StackId ?? stack.StackName;
}
