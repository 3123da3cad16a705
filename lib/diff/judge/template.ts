import { Change } from '../report';
import { Json, listOf, show } from '../values';
import { Concern } from './concern';

/** These rewrite only their own resource types or functions, and those are judged where they stand. */
const CONFINED_TRANSFORMS = /^AWS::(LanguageExtensions|Serverless-2016-10-31|SecretsManager-[\d-]+)$/;

/** The sections that act only through the resources and outputs, or not at all. */
const INDIRECT_SECTIONS = [
  'AWSTemplateFormatVersion',
  'Description',
  'Metadata',
  'Parameters',
  'Mappings',
  'Conditions',
  'Rules',
  'Transform',
];

export function isIndirect(section: string): boolean {
  return INDIRECT_SECTIONS.includes(section);
}

/** A macro may turn any change into any other, so no change of a template that uses one is called safe. */
export function transformConcerns(before: Json, after: Json): Concern[] {
  const names = new Set([before, after].flatMap(openTransformsOf));
  const message = `rewrites the template at deployment (${[...names].join(', ')})`;
  return names.size === 0 ? [] : [{ kind: 'unclear', message, paths: ['Transform'] }];
}

/** What is of concern in a change of the stack itself, or of a section of its template. */
export function stackConcerns({ subject, name, details }: Change): Concern[] {
  if (subject === 'template') {
    return isIndirect(name)
      ? []
      : [{ kind: 'unclear', message: 'changes, and may change any resource', paths: [name] }];
  }
  if (subject === 'setting' && name === 'Termination protection' && details.some(({ after }) => after === 'false')) {
    return [{ kind: 'dataLoss', message: 'is switched off', paths: [propertyOf(name)] }];
  }
  if (subject === 'setting' && name === 'Execution role') {
    const message = 'changes, so CloudFormation acts with other permissions';
    return [{ kind: 'iam', message, paths: [propertyOf(name)] }];
  }
  return [];
}

/** How a rule names a setting: 'Termination protection' is `TerminationProtection`. */
export function propertyOf(name: string): string {
  return name.replace(/ (\w)/g, (_match, letter: string) => letter.toUpperCase());
}

function openTransformsOf(template: Json): string[] {
  const text = JSON.stringify(template);
  const inline = ['Fn::Transform', 'Fn::ForEach'].filter((name) => text.includes(`"${name}`));
  const declared = listOf(template.Transform).map(show);
  return [...declared.filter((name) => !CONFINED_TRANSFORMS.test(name)), ...inline];
}
