import { CloudFormationClient, GetTemplateCommand, Stack } from '@aws-sdk/client-cloudformation';
import { digestOf } from '../../assembly/fingerprint';

/** A stack in one of these has never been whole, and the next deployment creates it anew. */
const NEVER_CREATED = ['REVIEW_IN_PROGRESS', 'ROLLBACK_COMPLETE'];

/** What a deployed stack consists of, as hashes. */
export interface StackContent {
  readonly template: string;
  /** Of the template, the parameters and the stack's settings. */
  readonly whole: string;
  /** CloudFormation returns text outside ASCII as question marks, behind which two templates may differ. */
  readonly mayHideText: boolean;
}

/** Nothing for a stack that holds no resource. */
export async function contentOf(
  client: CloudFormationClient,
  stack: Stack | undefined,
): Promise<StackContent | undefined> {
  if (stack === undefined || NEVER_CREATED.includes(stack.StackStatus ?? '')) {
    return undefined;
  }
  const request = new GetTemplateCommand({ StackName: stack.StackId, TemplateStage: 'Original' });
  const { TemplateBody = '' } = await client.send(request);
  const template = templateDigest(parsedIfJson(TemplateBody));
  const parameters = (stack.Parameters ?? []).map(({ ParameterKey, ParameterValue, ResolvedValue }) => [
    ParameterKey,
    ParameterValue,
    ResolvedValue,
  ]);
  const tags = (stack.Tags ?? []).map(({ Key, Value }) => [Key, Value]);
  const whole = digestOf([template, parameters.sort(), tags.sort(), stack.NotificationARNs ?? []]);
  return { template, whole, mayHideText: TemplateBody.includes('?') };
}

/** The same for a template as it was synthesized, and as CloudFormation returns it. */
export function templateDigest(template: unknown): string {
  return digestOf(JSON.stringify(template).replace(/[?\u0080-\uffff]+/g, '?'));
}

/** A template in YAML did not come from the CDK's assembly, so it only has to equal itself. */
function parsedIfJson(body: string): unknown {
  try {
    return JSON.parse(body);
  } catch {
    return body;
  }
}
