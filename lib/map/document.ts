import { isAlias, isMap, isScalar, isSeq, LineCounter, parseAllDocuments, ParsedNode, Scalar, YAMLMap } from 'yaml';
import { readTextFile } from '../plan/text-file';
import { Content, Entry, errorAt, Place, shown, Value } from './value';

export const DOCUMENT_EXTENSION = /\.(ya?ml|json)$/i;

const MAX_MEGABYTES = 1;
const MAX_VALUES = 500_000;
const MAX_DEPTH = 50;
const STANDARD_TAG = /^tag:yaml\.org,2002:(str|int|float|bool|map|seq)$/;

/** Common causes of a syntax error that the parser's message would not point to. */
const FOREIGN_LINES: readonly (readonly [pattern: RegExp, cause: string])[] = [
  [/^<{7} /m, 'a merge conflict starts here; resolve it'],
  [/^```/m, 'this line is a Markdown fence; remove it'],
  [/^[ \t]*\/[/*] /m, 'this line is a comment in the style of JavaScript; remove it'],
  [/: +(resolve|import|upload):(\S*:)? /, 'YAML takes a colon and a space for a new key; remove the space'],
];

/** Reads a YAML or JSON file, with its aliases and merge keys resolved. */
export function readDocument(file: string): Value {
  const text = withPlainSpaces(readTextFile(file, MAX_MEGABYTES));
  const lineCounter = new LineCounter();
  const placeOf = (offset: number): Place => ({ file, line: Math.max(1, lineCounter.linePos(offset).line) });
  // The parser's own check for repeated keys takes quadratic time.
  const documents = parseAllDocuments(text, {
    schema: 'failsafe',
    lineCounter,
    uniqueKeys: false,
    prettyErrors: false,
  });
  const [syntaxError] = documents.flatMap(({ errors }) => errors);
  if (syntaxError !== undefined) {
    const foreign = FOREIGN_LINES.find(([pattern]) => pattern.test(text));
    const [offset, cause] = foreign
      ? [text.search(foreign[0]), foreign[1]]
      : [syntaxError.pos[0], syntaxError.message.slice(0, 200)];
    throw errorAt(placeOf(offset), `this is not valid ${/\.json$/i.test(file) ? 'JSON' : 'YAML'}: ${cause}`);
  }
  const values = documents
    .map(({ contents }) => new Expansion(placeOf).valueOf(contents, 'the file', placeOf(0), 0))
    .filter(({ isEmpty }) => !isEmpty);
  if (values.length > 1) {
    throw values[1].error(
      "a second YAML document starts here; remove the '---', or move the rest to a file of its own",
    );
  }
  return values[0] ?? new Value(placeOf(0), 'the file', undefined);
}

/** Text pasted from a web page has no-break spaces before and after its keys, which YAML takes for part of them. */
function withPlainSpaces(text: string): string {
  const indentAndKey = /^[ \u00a0-]*([\w<"'-]+:\u00a0)?/gm;
  return text.replace(indentAndKey, (start) => start.replace(/\u00a0/g, ' '));
}

/** Aliases share their anchor's content but count at its full size, so a file is refused before it explodes. */
class Expansion {
  private readonly anchors = new Map<string, { content: Content; size: number }>();
  private size = 0;

  constructor(private readonly placeOf: (offset: number) => Place) {}

  public valueOf(node: ParsedNode | null, label: string, fallback: Place, depth: number): Value {
    const place = node === null ? fallback : this.placeOf(node.range[0]);
    if (depth > MAX_DEPTH) {
      throw errorAt(place, `values are nested more than ${MAX_DEPTH} deep; no map or parameter file needs that`);
    }
    if (node?.tag !== undefined && !STANDARD_TAG.test(node.tag)) {
      throw errorAt(
        place,
        `the YAML tag ${shown(node.tag)} has no meaning here; write the value itself, or compute it in the CDK app`,
      );
    }
    const sizeBefore = this.size++;
    const content = this.contentOf(node, label, place, depth + 1);
    if (this.size > MAX_VALUES) {
      throw errorAt(
        place,
        `the file's aliases expand to more than ${MAX_VALUES} values; look for anchors that repeat other anchors`,
      );
    }
    if (node?.anchor !== undefined) {
      this.anchors.set(node.anchor, { content, size: this.size - sizeBefore });
    }
    return new Value(place, label, content);
  }

  private contentOf(node: ParsedNode | null, label: string, place: Place, depth: number): Content {
    if (isAlias(node)) {
      const anchor = this.anchors.get(node.source);
      if (anchor === undefined) {
        const [alias, definition] = [shown(`*${node.source}`), shown(`&${node.source}`)];
        throw errorAt(place, `the alias ${alias} has no anchor that ends above it; define ${definition} first`);
      }
      this.size += anchor.size;
      return anchor.content;
    }
    if (isSeq(node)) {
      return node.items.map((item) => this.valueOf(item, `an item of ${label}`, place, depth));
    }
    if (isMap(node)) {
      return this.entriesOf(node, place, depth);
    }
    return isScalar(node) ? textOf(node) : undefined;
  }

  private entriesOf(node: YAMLMap.Parsed, place: Place, depth: number): Map<string, Entry> {
    const own = new Map<string, Entry>();
    const merges: Value[] = [];
    for (const pair of node.items) {
      const key = this.valueOf(pair.key, 'a key', place, depth);
      const name = key.text();
      const value = this.valueOf(pair.value, shown(name), key.place, depth);
      if (name === '<<') {
        merges.push(value);
      } else if (own.has(name)) {
        const line = own.get(name)?.key.place.line;
        throw key.error(`the key ${shown(name)} is already on line ${line}; keep one, or start a new item with '- '`);
      } else {
        own.set(name, { key, value });
      }
    }
    // A mapping's own keys win over merged ones, and an earlier merge over a later.
    for (const entry of merges.flatMap((merge) => merge.oneOrMore()).flatMap((source) => source.entries())) {
      own.set(entry.key.text(), own.get(entry.key.text()) ?? entry);
    }
    return own;
  }
}

function textOf({ type, source, tag }: Scalar.Parsed): string | undefined {
  if (type !== Scalar.PLAIN) {
    return source;
  }
  return tag === undefined && /^(~|null|Null|NULL|)$/.test(source) ? undefined : source.trim();
}
