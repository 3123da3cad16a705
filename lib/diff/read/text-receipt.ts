// `GetTemplate` returns each non-ASCII character as '?', so a diff cannot tell which text a stack has. A deployment
// therefore leaves a receipt in the environment's asset bucket: an empty object, named after the stack's last update,
// with hashes of the texts. They are in its metadata, since the lookup role may not decrypt a body.
import { createHash } from 'node:crypto';
import { Stack } from '@aws-sdk/client-cloudformation';
import { HeadObjectCommand, PutObjectCommand, S3Client } from '@aws-sdk/client-s3';
import { messageOf } from '../../plan/errors';
import { fillPlaceholders } from '../../plan/partitions';
import { PlannedStack } from '../../plan/plan';
import { AssemblyStack, assetsOf, templateOf } from '../../assembly/assembly';
import { Aws } from '../../system/sessions';
import { markOf } from '../../state/stacks';
import { Log } from '../../system/log';
import { textDigestsOf } from '../texts';
import { withNestedTemplates } from './planned-templates';

/** S3 keeps 2 KB of metadata. */
const MAX_DIGESTS = 120;

export interface ReceiptSubject {
  readonly aws: Aws;
  readonly planned: PlannedStack;
  readonly artifact: AssemblyStack;
  /** As CloudFormation shows it now. */
  readonly stack: Stack | undefined;
}

/** Notes which non-ASCII texts a stack has just been given. A failure costs only a question, so nothing is thrown. */
export async function leaveTextReceipt(subject: ReceiptSubject, log: Log): Promise<void> {
  try {
    const digests = plannedDigests(subject.artifact);
    const place = digests.length === 0 ? undefined : await placeOf(subject);
    if (place === undefined) {
      return;
    }
    const { roleArn, ...object } = place;
    const client = new S3Client(await subject.aws.enterAs(subject.planned, roleArn));
    const Metadata = { all: hash(digests.join()), texts: digests.slice(0, MAX_DIGESTS).join('.') };
    await client.send(new PutObjectCommand({ ...object, Body: new Uint8Array(), Metadata }));
  } catch (error) {
    log(
      `The non-ASCII texts of '${subject.planned.id}' could not be noted, ` +
        `so the next diff will show them as changed: ${messageOf(error)}`,
    );
  }
}

/** The digests of the texts that the stack is known to have. Nothing where its last update left no receipt. */
export async function readTextReceipt(subject: ReceiptSubject): Promise<ReadonlySet<string> | undefined> {
  try {
    const place = await placeOf(subject);
    if (place === undefined) {
      return undefined;
    }
    const client = new S3Client(await subject.aws.enter(subject.planned, 'lookup'));
    const { Metadata = {} } = await client.send(new HeadObjectCommand({ Bucket: place.Bucket, Key: place.Key }));
    const planned = plannedDigests(subject.artifact);
    return new Set(Metadata.all === hash(planned.join()) ? planned : Metadata.texts?.split('.'));
  } catch {
    return undefined;
  }
}

/** Whether the stack is known to hold a non-ASCII text, which `GetTemplate` does not tell from a plain `?`. */
export async function holdsHiddenText(subject: ReceiptSubject): Promise<boolean> {
  return (await readTextReceipt(subject)) !== undefined;
}

function plannedDigests(artifact: AssemblyStack): string[] {
  return withNestedTemplates(artifact, templateOf(artifact)).flatMap(textDigestsOf);
}

/** Beside the stack's own template, and written by the role that publishes that. */
async function placeOf({ aws, planned, artifact, stack }: ReceiptSubject) {
  const files = assetsOf(artifact).flatMap((manifest) => Object.values(manifest.files ?? {}));
  const template = files.find(({ source }) => source.path === artifact.properties.templateFile);
  const destination = Object.values(template?.destinations ?? {}).at(0);
  if (stack === undefined || destination === undefined) {
    return undefined;
  }
  const { stackId, updated } = markOf(stack);
  const prefix = destination.objectKey.replace(/[0-9a-f]*\.json$/, '');
  return {
    Bucket: fillPlaceholders(destination.bucketName, await aws.environmentOf(planned)),
    Key: `${prefix}${hash(`${stackId} ${updated}`)}.cdk-waves-texts`,
    roleArn: destination.assumeRoleArn,
  };
}

function hash(text: string): string {
  return createHash('sha256').update(text).digest('hex');
}
