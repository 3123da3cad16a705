// A preview has no record. All that is known of it stands in the tags of its stacks.
import { createHash } from 'node:crypto';

/** The context value through which `cdk-waves preview up` tells the app the preview's name. */
export const PREVIEW_CONTEXT = 'cdk-waves:preview';

export const MAX_TAG_LENGTH = 256;
const READABLE_LENGTH = 20;

/** What a preview's stack says of itself. */
export interface PreviewLabel {
  readonly name: string;
  readonly stage: string;
  /** Its construct path. */
  readonly stack: string;
  readonly owner: string;
  readonly commit: string;
  /** In ISO 8601. */
  readonly expires: string;
  /** A whole number. A stack with a higher one is deleted earlier. */
  readonly order: string;
  /** Where else the preview has stacks in this account, with a colon between two regions. */
  readonly regions: string;
}

const TAGS: Readonly<Record<keyof PreviewLabel, string>> = {
  name: 'cdk-waves:preview',
  stage: 'cdk-waves:preview-stage',
  stack: 'cdk-waves:preview-stack',
  owner: 'cdk-waves:preview-owner',
  commit: 'cdk-waves:preview-commit',
  expires: 'cdk-waves:preview-expires',
  order: 'cdk-waves:preview-order',
  regions: 'cdk-waves:preview-regions',
};
const FIELDS = Object.keys(TAGS) as (keyof PreviewLabel)[];

/** What the stack names of a branch or a preview start with. It differs for any two names. */
export function prefixFor(name: string): string {
  const readable = name
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, '-')
    .replace(/^[^a-z]+/, '')
    .slice(0, READABLE_LENGTH)
    .replace(/-$/, '');
  return `${readable || 'branch'}-${createHash('sha256').update(name).digest('hex').slice(0, 8)}-`;
}

export function tagsOf(label: PreviewLabel): Record<string, string> {
  const filled = FIELDS.filter((field) => label[field] !== '');
  return Object.fromEntries(filled.map((field) => [TAGS[field], asTagValue(label[field]).slice(0, MAX_TAG_LENGTH)]));
}

/** Nothing unless the stack has both a preview's tag and the prefix of that preview. */
export function labelIn(
  stackName: string,
  tags: readonly { readonly Key?: string; readonly Value?: string }[],
): PreviewLabel | undefined {
  const valueOf = (field: keyof PreviewLabel) => fromTagValue(tags.find(({ Key }) => Key === TAGS[field])?.Value ?? '');
  const label = Object.fromEntries(FIELDS.map((field) => [field, valueOf(field)])) as Record<
    keyof PreviewLabel,
    string
  >;
  return label.name !== '' && stackName.startsWith(prefixFor(label.name)) ? label : undefined;
}

/** A stack's tags go to its resources, and many services take only these characters. Any other byte becomes `=XX`. */
export function asTagValue(text: string): string {
  return text.replace(/[^\w.:/+@-]+/g, (other) => Buffer.from(other).toString('hex').replace(/../g, '=$&'));
}

function fromTagValue(value: string): string {
  return value.replace(/(=[0-9a-f]{2})+/g, (bytes) => Buffer.from(bytes.replaceAll('=', ''), 'hex').toString());
}
