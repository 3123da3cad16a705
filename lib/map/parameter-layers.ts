import { readDocument } from './document';
import { functionIn, isMisspeltFunction, isOptionalFunction } from './parameter-functions';
import { Entry, shown, Value } from './value';

/** What one parameter file holds. */
export interface Layer {
  readonly parameters: readonly Entry[];
  readonly tags: readonly Entry[];
}

export function readLayer(file: string): Layer {
  const document = readDocument(file);
  // An export that failed leaves an empty file, and its stages would deploy with the values of the layer before.
  if (document.isEmpty) {
    throw document.error("the file is empty; give it 'Parameters' or 'Tags', or delete it");
  }
  const policy = document.child('StackPolicy');
  if (policy !== undefined) {
    throw policy.error(
      "'StackPolicy' has no meaning in a CDK pipeline, since the CDK sets no stack policy; " +
        "guard the resources with ChangeRule.deny() in the wave's approval",
    );
  }
  const { Parameters, Tags } = document.fields(['Parameters', 'Tags'], /^(x[-_]|\$schema$)/);
  const layer = { parameters: Parameters?.entries() ?? [], tags: Tags?.entries() ?? [] };
  for (const { value } of [...layer.parameters, ...layer.tags]) {
    if (typeof value.content !== 'string') {
      throw value.mismatch("text, such as 'a,b' for a list or '' for nothing");
    }
  }
  for (const { key, value } of layer.tags) {
    if (/^aws:/i.test(key.text()) || key.text().length > 128 || value.exactText().length > 256) {
      throw key.error(
        `AWS would refuse the tag ${shown(key.text())}; ` +
          "a key has up to 128 characters and does not start with 'aws:', and a value has up to 256",
      );
    }
  }
  return layer;
}

/**
 * The last entry of each key wins. Only a winner's function is looked at, so accounts can move over one by one.
 *
 * @param read gives a winner's text
 */
export function merge(
  entries: readonly Entry[],
  read: (key: string, value: Value) => string,
  warn: (message: string) => void,
): Record<string, string> {
  const winners = new Map(entries.map(({ key, value }) => [key.text(), value]));
  for (const [key, value] of winners) {
    const text = value.exactText();
    const replaces = entries.some(
      (other) => other.key.text() === key && other.value.content !== '' && other.value.content !== text,
    );
    const problem = surpriseIn(text, replaces);
    if (problem !== undefined) {
      warn(value.error(`${shown(key)} ${problem}`).message);
    }
  }
  return Object.fromEntries([...winners].map(([key, value]) => [key, read(key, value)]));
}

/** @param replaces whether an earlier file has a value for the key */
function surpriseIn(text: string, replaces: boolean): string | undefined {
  const wins = "wins over an earlier file's value, where ADF keeps that value";
  if (replaces && text === '') {
    return `is '' here, which ${wins}; remove the line to get ADF's result`;
  }
  if (replaces && isOptionalFunction(text)) {
    return `is optional here. If it is missing, '' ${wins}; create it, or remove one of the two lines`;
  }
  return isMisspeltFunction(text)
    ? `is ${shown(text)}, which is deployed as text; a function starts with 'resolve:', 'import:' or 'upload:'`
    : undefined;
}

export function tagValue(key: string, value: Value): string {
  const name = functionIn(value.exactText());
  if (name !== undefined) {
    throw value.error(
      `the tag ${shown(key)} uses '${name}:', but a stack's tags are fixed when the app is synthesized; ` +
        "move it to 'Parameters', bind it to a CfnParameter, and tag the resources with that",
    );
  }
  return value.exactText();
}
