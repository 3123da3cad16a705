import { digestOf, garbled, partsWithTexts, placeDigestOf, TemplatePart } from '../texts';
import { Json, keysOf, mapStrings, objectOf, same } from '../values';

/** The digests of the non-ASCII texts that a stack is known to have. `all` is for the very template that is planned. */
export type KnownTexts = ReadonlySet<string> | 'all';

export interface RestoredTemplate {
  readonly template: Json;
  /** Whether a text is left that differs from the planned one only where it has `?`. */
  readonly isInDoubt: boolean;
}

/**
 * `GetTemplate` returns each non-ASCII character as `?`. Puts back the texts that are known to be the planned ones.
 * Any other stays as it is, and so counts as changed.
 */
export function restoreNonAscii(deployed: Json, planned: Json, known: KnownTexts): RestoredTemplate {
  let template = known === 'all' ? deployed : markingLostTexts(deployed, planned, known);
  let isInDoubt = false;
  for (const part of partsWithTexts(planned)) {
    const old = contentOf(template, part);
    const restored = withTexts(old, part.texts);
    if (known === 'all' || known.has(digestOf(part))) {
      template = withContent(template, part, restored);
    } else {
      isInDoubt ||= !same(old, restored) && known.size === 0;
    }
  }
  return { template, isInDoubt };
}

/** A plain `?` that takes the place of a non-ASCII character would otherwise look like no change. */
function markingLostTexts(deployed: Json, planned: Json, known: ReadonlySet<string>): Json {
  const heldTexts = (place: Place) => [...known].some((digest) => digest.startsWith(placeDigestOf(place)));
  const places = ['Resources', 'Outputs'].flatMap((section) =>
    keysOf(objectOf(deployed[section])).map((name) => ({ section, name })),
  );
  const lost = places.filter((place) => {
    const content = contentOf(deployed, place);
    return heldTexts(place) && same(content, contentOf(planned, place)) && partsWithTexts({ content }).length === 0;
  });
  const mark = (content: unknown) => mapStrings(content, (text) => text.replaceAll('?', '\uFFFD'));
  return lost.reduce((template, place) => withContent(template, place, mark(contentOf(template, place))), deployed);
}

function withTexts(content: unknown, texts: readonly string[]): unknown {
  const due = [...texts];
  const restore = (text: string) =>
    due.length > 0 && garbled(text) === garbled(due[0]) ? (due.shift() ?? text) : text;
  return mapStrings(content, restore, true);
}

type Place = Omit<TemplatePart, 'texts'>;

function contentOf(template: Json, { section, name }: Place): unknown {
  return name === undefined ? template[section] : objectOf(template[section])[name];
}

function withContent(template: Json, { section, name }: Place, content: unknown): Json {
  if (content === undefined) {
    return template;
  }
  return { ...template, [section]: name === undefined ? content : { ...objectOf(template[section]), [name]: content } };
}
