import { structuredPatch } from 'diff';
import { Detail } from '../report';
import { groupBy } from '../values';
import { Line, line } from './lines';
import { Naming } from './naming';
import { isStatement, statementChanges } from './statements';

/** How much of two long values is shown before the place where they part. */
const CONTEXT_CHARACTERS = 40;
const CONTEXT_LINES = 2;
/** A JSON text that is shorter reads well enough on one line. */
const SHORTEST_DOCUMENT = 100;
/** Comparing two texts that share little takes long, and shows nothing. */
const MAX_EDITS = 1000;
const CHARACTERS_A_LINE = 10;

/** `width` is the room for one value. A text that is compared line by line gets room in proportion. */
export function detailLines(details: readonly Detail[], naming: Naming, width: number): Line[] {
  const inValue = (value: string | undefined) => value && naming.inValue(value);
  const named = details
    .filter(({ path }) => !/Policy(Document)?\.Version$/.test(path))
    .map((detail) => {
      const [before, after] = [inValue(detail.before), inValue(detail.after)];
      // Two resources may have one name.
      return before === after ? detail : { ...detail, before, after };
    });
  const policies = groupBy(named.filter(isStatement), labelOf);
  return [
    ...named
      .filter((detail) => !isStatement(detail))
      .flatMap((detail) => textLines(detail, width) ?? valueLines(detail, width)),
    ...policies.flatMap((statements) => [
      line('plain', 1, `  ${labelOf(statements[0]).replace(/\.?Statement\[\]$/, '')}:`),
      ...statementChanges(statements).map(([mark, words]) =>
        markedLine(mark, 2, cut(naming.inProse(words), 2 * width)),
      ),
    ]),
  ];
}

function labelOf({ label, path }: Detail): string {
  return (label ?? path).replace(/\.Fn::Base64$/, '');
}

function remarkOf({ replaces }: Detail): string {
  return replaces ? '  (can cause replacement)' : '';
}

function markedLine(mark: string, depth: number, text: string): Line {
  return line(mark === '+' ? 'added' : mark === '-' ? 'removed' : 'quiet', depth, `${mark} ${text}`);
}

function cut(text: string, width: number): string {
  return text.length > width ? `${text.slice(0, width)}...` : text;
}

/** Code and definitions as a diff of their lines. Nothing for other values. */
function textLines(detail: Detail, width: number): Line[] | undefined {
  const [before, after] = [detail.before, detail.after].map((text) => text && laidOut(text));
  if (!before || !after || before === after || !`${before}${after}`.includes('\n')) {
    return undefined;
  }
  const options = { context: CONTEXT_LINES, maxEditLength: MAX_EDITS };
  const hunks = structuredPatch('', '', `${before}\n`, `${after}\n`, '', '', options)?.hunks;
  const rows = hunks?.flatMap(({ lines }, index) => (index === 0 ? lines : [' ...', ...lines]));
  // A long line is better shown from where it changes.
  if (rows === undefined || rows.some((row) => row.length > width && !row.startsWith(' '))) {
    return undefined;
  }
  const most = width / CHARACTERS_A_LINE;
  const shown = rows.length > most ? [...rows.slice(0, most), ` ... and ${rows.length - most} more lines`] : rows;
  return [
    line('plain', 1, `  ${labelOf(detail)}:${remarkOf(detail)}`),
    ...shown.map((row) => markedLine(row[0], 2, cut(row.slice(1).replace(/\t/g, '  ').replace(/\r$/, ''), width))),
  ];
}

function laidOut(text: string): string {
  try {
    return text.length < SHORTEST_DOCUMENT ? text : JSON.stringify(JSON.parse(text), undefined, 2);
  } catch {
    return text;
  }
}

/** Two long values are shown from just before the place where they part. */
function valueLines(detail: Detail, width: number): Line[] {
  const { before, after } = detail;
  let shared = 0;
  while (before !== undefined && after !== undefined && shared < before.length && before[shared] === after[shared]) {
    shared++;
  }
  const isLong = Math.max(before?.length ?? 0, after?.length ?? 0) > width;
  const start = isLong ? Math.max(0, shared - CONTEXT_CHARACTERS) : 0;
  const lead = `${labelOf(detail) && `${labelOf(detail)}: `}${start > 0 ? '...' : ''}`;
  const excerpt = (value: string) => lead + (cut(value.slice(start), width) || '""');
  return [
    ...(before === undefined
      ? []
      : [markedLine('-', 1, excerpt(before) + (after === undefined ? remarkOf(detail) : ''))]),
    ...(after === undefined ? [] : [markedLine('+', 1, excerpt(after) + remarkOf(detail))]),
  ];
}
