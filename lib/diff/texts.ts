import { createHash } from 'node:crypto';
import { isObject, Json, mapStrings, objectOf } from './values';

const NON_ASCII = /[^\0-\x7f]/;

/** A resource, an output or another named part of a template, or a section that has no parts. */
export interface TemplatePart {
  readonly section: string;
  readonly name?: string;
  /** Its texts that hold non-ASCII characters, in their order. */
  readonly texts: readonly string[];
}

export function partsWithTexts(template: Json): TemplatePart[] {
  if (!NON_ASCII.test(JSON.stringify(template))) {
    return [];
  }
  const parts = Object.entries(template).flatMap(([section, content]): TemplatePart[] =>
    isObject(content)
      ? Object.entries(content).map(([name, entry]) => ({ section, name, texts: textsIn(entry) }))
      : [{ section, texts: textsIn(content) }],
  );
  return parts.filter(({ texts }) => texts.length > 0);
}

/** Starts with the digest of the part's place. */
export function digestOf(part: TemplatePart): string {
  return placeDigestOf(part) + shortHash(part.texts, 8);
}

export function placeDigestOf({ section, name }: Omit<TemplatePart, 'texts'>): string {
  return shortHash([section, name], 6);
}

export function textDigestsOf(template: Json): string[] {
  return partsWithTexts(template).map(digestOf);
}

/** The same for a text and for what `GetTemplate` makes of it, however many `?` stand for one character. */
export function garbled(text: string): string {
  return text.replace(/(?:\?|[^\0-\x7f])+/g, '?');
}

function textsIn(value: unknown): string[] {
  const texts: string[] = [];
  const collect = (text: string) => {
    texts.push(text);
    return text;
  };
  // A construct's path may hold such characters too, and does nothing.
  const isResource = isObject(value) && isObject(value.Metadata);
  mapStrings(
    isResource ? { ...value, Metadata: { ...objectOf(value.Metadata), 'aws:cdk:path': '' } } : value,
    collect,
    true,
  );
  return texts.filter((text) => NON_ASCII.test(text));
}

function shortHash(value: unknown, length: number): string {
  return createHash('sha256').update(JSON.stringify(value)).digest('base64url').slice(0, length);
}
