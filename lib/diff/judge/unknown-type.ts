import { Json, mapStrings, objectOf, same, show } from '../values';
import { Concern } from './concern';
import { specificationOf } from './replacement';

const BUILDER = /^Custom::\w*(Build|Bundl|ECRDeployment)/;
const ASSET = /[0-9a-f]{32,}(?=\.zip)|(?<=:)[0-9a-f]{64}$/g;
/** The CDK's `AwsCustomResource` has this function, whatever type it is given. */
const SDK_CALLER = '${AWS679f53fac002430cb0da5b7982bd2287';
const CHANGES_NOTHING = /^(get|describe|list|head|createInvalidation)/i;

/** Whether the update of a custom resource can only give new values to those that refer to it. */
export function isHarmlessRerun(type: string, before: Json, after: Json): boolean {
  return onlyRebuilds(type, before, after) || [before, after].every(onlyLooksUp);
}

/** Whether a custom resource shows its calls, and each only reads or empties a cache. Its policy is judged apart. */
export function onlyLooksUp({ ServiceToken, Create, Update, Delete }: Json): boolean {
  const calls = [Create, Update, Delete].filter((call) => call !== undefined).map(callIn);
  const isHarmless = ({ action, assumedRoleArn }: Json) => CHANGES_NOTHING.test(show(action)) && !assumedRoleArn;
  return show(ServiceToken).startsWith(SDK_CALLER) && calls.length > 0 && calls.every(isHarmless);
}

function callIn(text: unknown): Json {
  try {
    return objectOf(JSON.parse(show(text)));
  } catch {
    return {};
  }
}

/** Whether a custom resource that builds the app's code only gets new sources. That is new code like any other. */
function onlyRebuilds(type: string, before: Json, after: Json): boolean {
  const withoutAssets = (properties: Json) => mapStrings(properties, (text) => text.replace(ASSET, ''));
  return BUILDER.test(type) && same(withoutAssets(before), withoutAssets(after));
}

/** Nothing for a type whose properties tell what it does. */
export function unknownType(type: string, paths: readonly string[] = []): Concern[] {
  const unclear = (message: string): Concern[] => [{ kind: 'unclear', message, paths }];
  if (type.startsWith('Custom::') || type === 'AWS::CloudFormation::CustomResource') {
    return unclear('is a custom resource, whose code decides what happens');
  }
  if (type === 'AWS::CloudFormation::StackSet') {
    return unclear('deploys a template of its own, which is not compared');
  }
  return specificationOf(type) === undefined ? unclear('is of a type that this release does not know') : [];
}
