import { isKnown, logicalIdsIn, without } from '../../values';
import { leavesOf } from '../differences';
import { Direction } from './entry';

/** A model's ARN names a version of that model, and no place. */
const ARN = /^arn:[\w-]+:(?!bedrock:)[^,]*?(?=(:\d+)?(,|$))/;
const QUEUE_URL = /^https:\/\/sqs\.\S+/;
const URL_HOST = /^[a-z][\w+:]*:\/\/[^/?#,\s]+/i;
/** Only under a common suffix, since a class or a file has dots in its name too. */
const BARE_HOST = /^([\w-]+\.)+(com|net|org|io|aws|cloud|internal|local)(:\d+)?$/i;

/** For variables and stored settings. Whatever the code, another database or queue holds other data. */
export const keepsItsAddresses: Direction = {
  words: 'points no value at another host or resource',
  holds: (before, after) =>
    leavesOf({ path: '', before, after }).every((leaf) => leaf.after === undefined || isKept(leaf.before, leaf.after)),
};

function isKept(before: unknown, after: unknown): boolean {
  const address = addressIn(before);
  const keepsResources = without(logicalIdsIn(before), logicalIdsIn(after)).length === 0;
  return keepsResources && (address === undefined || address === addressIn(after));
}

function addressIn(value: unknown): string | undefined {
  const forms = [ARN, QUEUE_URL, URL_HOST, BARE_HOST];
  return isKnown(value) ? forms.map((form) => form.exec(value)?.[0]).find(Boolean) : undefined;
}
