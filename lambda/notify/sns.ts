import { PublishCommand, SNSClient } from '@aws-sdk/client-sns';
import { clientConfig } from '../shared/host';
import { printable, truncate } from '../shared/text';
import { Message } from './message';

/** SNS takes a subject of fewer than 100 characters. */
const MAX_SUBJECT = 99;
/** With at most 13 facts of 3 bytes a character, a message stays far below the 256 KiB of SNS. */
const MAX_FACT = 4000;

export async function sendToTopic(
  { kind, title, facts, wayOn = [], links }: Message,
  topicArn: string,
  region: string,
): Promise<void> {
  // Indented, the further lines of a fact cannot pass for facts or links of their own.
  const factLines = facts.map(
    ({ label, text }) => `${label}: ${truncate(printable(text), MAX_FACT).replaceAll('\n', '\n    ')}`,
  );
  const linkLines = [...wayOn, ...links].map(({ label, text }) => `${label}: ${text}`);
  await new SNSClient(clientConfig(region)).send(
    new PublishCommand({
      TopicArn: topicArn,
      Subject: subjectOf(title),
      Message: [title, factLines.join('\n'), linkLines.join('\n')].filter(Boolean).join('\n\n'),
      MessageAttributes: { kind: { DataType: 'String', StringValue: kind } },
    }),
  );
}

/** A title begins with the pipeline's name and ends with what happened, so a long one loses its middle. */
function subjectOf(title: string): string {
  const ascii = title.replace(/[^ -~]/g, '?');
  const tail = 56;
  return ascii.length <= MAX_SUBJECT ? ascii : truncate(ascii, MAX_SUBJECT - tail) + ascii.slice(-tail);
}
