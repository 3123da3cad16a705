import { GetSecretValueCommand, SecretsManagerClient } from '@aws-sdk/client-secrets-manager';
import { nameOf } from '../../lib/plan/errors';
import { clientConfig, Host } from '../shared/host';
import { printable, truncate } from '../shared/text';
import { Labelled, Message } from './message';

/** Slack's limit on the text of a section. */
const MAX_SECTION = 3000;
const REQUEST_TIMEOUT_MS = 10_000;
const PAUSES_IN_SECONDS = [1, 4, 10];
const MAX_PAUSE_IN_SECONDS = 30;

const ICONS: Record<Message['kind'], string> = {
  started: ':arrow_forward:',
  succeeded: ':white_check_mark:',
  failed: ':x:',
  approval: ':raised_hand:',
  drift: ':mag:',
  command: ':loudspeaker:',
};

interface Refusal {
  /** Never holds the URL, which is a credential. */
  readonly reason: string;
  readonly mayPass: boolean;
  readonly retryAfterSeconds?: number;
}

export async function sendToSlack(message: Message, secretId: string, region: string, host: Host): Promise<void> {
  const url = await readWebhookUrl(secretId, region);
  const body = JSON.stringify(payloadOf(message));
  let refusal = await post(url, body);
  for (const seconds of PAUSES_IN_SECONDS) {
    if (!refusal?.mayPass) {
      break;
    }
    await host.sleep(Math.min(refusal.retryAfterSeconds || seconds, MAX_PAUSE_IN_SECONDS));
    refusal = await post(url, body);
  }
  if (refusal) {
    throw new Error(`the Slack webhook in the secret '${secretId}' did not take the message: ${refusal.reason}`);
  }
}

async function readWebhookUrl(secretId: string, region: string): Promise<string> {
  const { SecretString = '' } = await new SecretsManagerClient(clientConfig(region)).send(
    new GetSecretValueCommand({ SecretId: secretId }),
  );
  const url = SecretString.trim();
  if (!/^https?:\/\/\S+$/.test(url) || !URL.canParse(url)) {
    throw new Error(
      `the secret '${secretId}' does not hold a URL; ` +
        "store the Slack webhook's URL as its whole value, in plain text rather than as a key and a value",
    );
  }
  return url;
}

async function post(url: string, body: string): Promise<Refusal | undefined> {
  try {
    // Slack answers a malformed webhook URL with a redirect to a page that would look like success.
    const response = await fetch(url, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body,
      redirect: 'manual',
      signal: AbortSignal.timeout(REQUEST_TIMEOUT_MS),
    });
    // Slack's own answers are codes such as `no_service`. Any other may repeat the URL.
    const code = /^[a-z_]{1,60}$/.exec(await response.text().catch(() => ''))?.[0] ?? '';
    return response.ok
      ? undefined
      : {
          reason: `HTTP ${response.status} ${code}`.trim(),
          mayPass: response.status === 429 || response.status >= 500,
          retryAfterSeconds: Number(response.headers.get('retry-after')),
        };
  } catch (error) {
    return { reason: `no answer (${nameOf(error)})`, mayPass: true };
  }
}

/** Only names that the pipeline checks stand in markup. All else is `plain_text`, in which Slack formats nothing. */
function payloadOf({ kind, title, facts, wayOn = [], links }: Message): object {
  const section = (text: object) => ({ type: 'section', text });
  const markup = (text: string) => section({ type: 'mrkdwn', text, verbatim: true });
  const plain = ({ label, text }: Labelled) =>
    section({ type: 'plain_text', text: fit(escape(printable(`${label}: ${text}`))), emoji: false });
  const anchors = links.map(({ label, text }) => `<${escape(text).replaceAll('|', '%7C')}|${escape(label)}>`);
  return {
    text: escape(title),
    mrkdwn: false,
    unfurl_links: false,
    unfurl_media: false,
    blocks: [
      markup(`${ICONS[kind]} *${escape(title)}*`),
      ...[...facts, ...wayOn].map(plain),
      ...anchors.filter((anchor) => anchor.length <= MAX_SECTION).map(markup),
    ],
  };
}

/** Without these three characters, text can mention nobody and hide no link. */
function escape(text: string): string {
  return text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
}

function fit(escaped: string): string {
  return truncate(escaped, MAX_SECTION).replace(/&[a-z]*\.\.\.$/, '...');
}
