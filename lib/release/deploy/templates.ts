import { isDeepStrictEqual } from 'node:util';
import { templateIn } from '../../state/parse-template';

interface Template {
  readonly Transform?: unknown;
  readonly Resources?: Record<string, { readonly Condition?: string }>;
}

export function hasNonAscii(text: string): boolean {
  return /[\u0080-\uffff]/.test(text);
}

/** CloudFormation hands back characters outside ASCII as question marks, and not always one for one. */
export function asReturned(text: string): string {
  return text.replace(/[?\u0080-\uffff]+/g, '?');
}

/** Whether a template that CloudFormation returned may be the synthesized one. Non-ASCII text is not compared. */
export function looksSame(returned: string, synthesized: string): boolean {
  return isDeepStrictEqual(comparable(returned), comparable(synthesized));
}

/** Whether going from one template to the other is sure to add or remove a resource. */
export function addsOrRemovesResource(returned: string, synthesized: string): boolean {
  const [old, planned] = [parse(returned), parse(synthesized)];
  if (old === undefined || planned === undefined || (old.Transform ?? planned.Transform) !== undefined) {
    return false;
  }
  const hasMore = ({ Resources = {} }: Template, other: Template) =>
    Object.entries(Resources).some(([id, { Condition }]) => Condition === undefined && !other.Resources?.[id]);
  return hasMore(old, planned) || hasMore(planned, old);
}

/** The CDK CLI sends YAML where it cannot upload the file, as for the stack of an action in another region. */
function parse(text: string): Template | undefined {
  return templateIn(text);
}

function comparable(text: string): unknown {
  return JSON.parse(asReturned(JSON.stringify(parse(text) ?? text)));
}
