import { Json, mapStrings, same } from '../values';
import { Concern } from './concern';
import { specificationOf } from './replacement';

const BUILDER = /^Custom::\w*(Build|Bundl)/;
const ASSET = /[0-9a-f]{32,}(?=\.zip)/g;

/** Whether a custom resource that builds the app's code only gets new sources. That is new code like any other. */
export function onlyRebuilds(type: string, before: Json, after: Json): boolean {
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
