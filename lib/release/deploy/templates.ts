import { isDeepStrictEqual } from 'node:util';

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
  return isDeepStrictEqual(parse(asReturned(returned)), parse(asReturned(synthesized)));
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

/** Nothing for a template in YAML, which did not come from the CDK's assembly. */
function parse(text: string): Template | undefined {
  try {
    return JSON.parse(text) as Template;
  } catch {
    return undefined;
  }
}
