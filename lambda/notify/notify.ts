import { parseEvent } from '../shared/event';
import { Host } from '../shared/host';
import { commandMessage, isCommandEvent } from './command';
import { compose } from './compose';
import { driftMessage, isDriftEvent } from './drift';
import { Message } from './message';
import { sendToSlack } from './slack';
import { sendToTopic } from './sns';

/** Sends what an event means to this function's one channel. It throws when delivery fails, so that Lambda retries. */
export async function notify(input: unknown, host: Host): Promise<void> {
  const event = isCommandEvent(input) ? input : parseEvent(input);
  const send = channelOf(host, event.region);
  const announcement = isCommandEvent(event) && isDriftEvent(event) ? driftMessage : commandMessage;
  const message = await (isCommandEvent(event) ? announcement(event, host) : compose(event, host));
  if (message === undefined) {
    host.log(`Nothing to tell about ${JSON.stringify(event.detail)}.`);
    return;
  }
  await send(message);
  host.log(`Sent "${message.title}".`);
}

function channelOf(host: Host, ownRegion: string): (message: Message) => Promise<void> {
  const regionOf = (id: string) => (id.startsWith('arn:') ? id.split(':')[3] : ownRegion);
  const { CDK_WAVES_TOPIC: topicArn, CDK_WAVES_SLACK_SECRET: secretId } = host.env;
  if (topicArn) {
    return (message) => sendToTopic(message, topicArn, regionOf(topicArn));
  }
  if (secretId) {
    return (message) => sendToSlack(message, secretId, regionOf(secretId), host);
  }
  throw new Error('the function has no channel; its environment must set CDK_WAVES_TOPIC or CDK_WAVES_SLACK_SECRET');
}
