import { DiffReport } from '../report';
import { Line, printable, Section } from './lines';
import { escapeHtml, outline, titleOf } from './outline';

/** GitHub refuses a comment of more than 65,536 characters. The rest is room for whatever a workflow puts around it. */
const MAX_BYTES = 60_000;
const VALUE_WIDTH = 200;
const MAX_LINE = 1000;
const CUT = '_The report is cut to fit a comment; `cdk-waves diff` prints all of it._';

/** Whatever a user wrote stands in a code block or a `code` element, where it is neither markup nor a mention. */
export function renderMarkdown(report: DiffReport, maxBytes = MAX_BYTES): string {
  const title = escapeHtml(titleOf(report).slice(0, MAX_LINE));
  const head = `### ${printable(report.summary)}\n\n<p><code>${title}</code></p>`;
  const sections = outline(report, VALUE_WIDTH);
  const whole = [head, ...sections.map((section) => render(section, section.lines.length))].join('\n\n');
  if (size(whole) <= maxBytes) {
    return whole;
  }
  const parts = [head];
  let room = maxBytes - size(head) - size(CUT);
  for (const [index, section] of sections.entries()) {
    // What is dangerous takes the room that it needs, and the other sections share what is left.
    const share =
      section.weight === 'alert' ? room : Math.max(room / (sections.length - index), Math.min(room, 2 * MAX_LINE));
    const text = fit(section, share);
    parts.push(...(text === undefined ? [] : [text]));
    room -= text === undefined ? 0 : size(text);
  }
  return [...parts, CUT].join('\n\n');
}

/** With the blank line that follows. */
function size(text: string): number {
  return Buffer.byteLength(text) + 2;
}

/** The section with as many of its lines as `room` holds. */
function fit(section: Section, room: number): string | undefined {
  let [fits, tooMany] = [0, section.lines.length + 1];
  while (tooMany - fits > 1) {
    const count = Math.floor((fits + tooMany) / 2);
    [fits, tooMany] = size(render(section, count)) <= room ? [count, tooMany] : [fits, count];
  }
  return fits === 0 ? undefined : render(section, fits);
}

function render({ heading, weight, lines }: Section, count: number): string {
  const body = [
    ...lines.slice(0, count).map(diffLine),
    ...(count < lines.length ? [`  ... and ${lines.length - count} more lines`] : []),
  ].join('\n');
  const longestRun = (body.match(/`+/g) ?? []).reduce((longest, run) => Math.max(longest, run.length), 2);
  const fence = '`'.repeat(longestRun + 1);
  const block = `${fence}diff\n${body}\n${fence}`;
  return weight === 'alert'
    ? `**${heading}**\n\n${block}`
    : `<details><summary><code>${escapeHtml(heading)}</code></summary>\n\n${block}\n\n</details>`;
}

/** GitHub colours a line by its first character, so the mark moves there. */
function diffLine({ tone, depth, text }: Line): string {
  const [, mark = tone === 'danger' ? '!' : ' ', rest] = /^(?:([-+~! ]) )?(.*)$/s.exec(text) ?? [];
  return `${mark} ${'    '.repeat(depth)}${rest.slice(0, MAX_LINE)}${rest.length > MAX_LINE ? '...' : ''}`;
}
