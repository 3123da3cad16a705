import { Concern } from './concern';
import { specificationOf } from './replacement';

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
