import { Verdict } from '../../plan/gate';
import { DiffReport } from '../report';
import { Line, Section } from './lines';
import { escapeHtml, outline, titleOf } from './outline';

const VALUE_WIDTH = 4000;
/** In a longer section each entry starts folded, so that the section reads as a list of what changes. */
const OPEN_LINES = 60;
/** A longer page starts as its alerts and a list of its other sections, of which only the short ones are open. */
const LONG_PAGE = 150;
const SHORT_SECTION = 10;

const VERDICTS: Readonly<Record<Verdict, string>> = {
  unchanged: 'Unchanged',
  safe: 'Nothing risky',
  risky: 'Risky',
  unknown: 'Incomplete',
};

const STYLE = `
:root { color-scheme: light dark; --page: #fff; --panel: #f5f6f8; --rule: #d5d9e0; --text: #1c2128;
  --quiet: #59626e; --green: #14692e; --red: #b3202c; --amber: #7d5400; --alert: #fff1f0; }
@media (prefers-color-scheme: dark) {
  :root { --page: #12151a; --panel: #1b2027; --rule: #363d48; --text: #e4e8ee;
    --quiet: #9aa4b1; --green: #62d07f; --red: #ff9088; --amber: #e6b94f; --alert: #2b181a; }
}
body { max-width: 76rem; margin: 0 auto; padding: 1.5rem 1rem 3rem; background: var(--page); color: var(--text);
  font: 1rem/1.5 system-ui, sans-serif; overflow-wrap: anywhere; }
header p { margin: 0; color: var(--quiet); }
h1 { margin: .4rem 0 1.2rem; font-size: 1.45rem; line-height: 1.3; }
.verdict { margin-right: .6rem; padding: .1rem .7rem; border: 1px solid; border-radius: 1rem; color: var(--green); }
.verdict.risky, .verdict.unknown { color: var(--red); }
details { margin: .8rem 0; border: 1px solid var(--rule); border-radius: .4rem; background: var(--panel); }
details.alert { border-color: var(--red); background: var(--alert); }
summary { padding: .6rem .9rem; font-weight: 600; cursor: pointer; }
summary small, li small { margin-left: 1ch; color: var(--quiet); font-weight: 400; }
ul { margin: 0; padding: 0 .9rem .8rem; list-style: none; font: .85rem/1.55 ui-monospace, monospace; }
li { padding-left: 2ch; text-indent: -2ch; white-space: pre-wrap; }
li.depth1 { margin-left: 3ch; } li.depth2 { margin-left: 6ch; }
li.depth0:not(.quiet) { margin-top: .5rem; font-weight: 600; }
li details { margin: 0; border: 0; } li summary { padding: 0; font-weight: inherit; }
li ul { padding: 0; font: inherit; font-weight: 400; color: var(--text); }
.alert ul { font: .95rem/1.5 system-ui, sans-serif; }
.alert li.depth1 { margin-top: .3rem; } .alert li.quiet { font: .8rem/1.6 ui-monospace, monospace; }
.alert li.danger { color: var(--text); } .alert li b { color: var(--red); }
a { color: inherit; } .quiet { color: var(--quiet); } .added { color: var(--green); }
.removed, .danger { color: var(--red); } .changed { color: var(--amber); }
`;

/** One page that loads nothing and runs nothing. */
export function renderHtml(report: DiffReport): string {
  const title = escapeHtml(titleOf(report));
  const sections = outline(report, VALUE_WIDTH);
  const isLongPage = sections.flatMap(({ weight, lines }) => (weight === 'body' ? lines : [])).length > LONG_PAGE;
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${title}</title>
<style>${STYLE}</style>
</head>
<body>
<header>
<p><strong class="verdict ${escapeHtml(report.verdict)}">${VERDICTS[report.verdict]}</strong>${title}</p>
<h1>${escapeHtml(report.summary)}</h1>
</header>
<main>
${sections.map((section) => renderSection(section, isLongPage)).join('\n')}
</main>
</body>
</html>
`;
}

function renderSection({ heading, weight, tally, lines }: Section, isLongPage: boolean): string {
  const isLong = weight === 'body' && lines.length > OPEN_LINES;
  const entries = entriesOf(lines);
  const items = isLong ? entries.map(renderFolded) : lines.map((line) => renderLine(line, weight === 'alert'));
  const open = weight === 'alert' || (weight === 'body' && (!isLongPage || lines.length <= SHORT_SECTION));
  const size = open || weight === 'aside' ? '' : `<small>${escapeHtml(tally ?? `${lines.length} lines`)}</small>`;
  const summary = `<summary>${escapeHtml(heading)}${size}</summary>`;
  return `<details class="${weight}"${open ? ' open' : ''}>${summary}<ul>\n${items.join('\n')}\n</ul></details>`;
}

/** Each line at the margin, with the lines below it. */
function entriesOf(lines: readonly Line[]): Line[][] {
  const starts = lines.flatMap(({ depth }, index) => (depth === 0 || index === 0 ? [index] : []));
  return starts.map((start, index) => lines.slice(start, starts[index + 1]));
}

function renderFolded([head, ...inner]: readonly Line[]): string {
  if (inner.length === 0) {
    return renderLine(head);
  }
  const body = `<ul>${inner.map((line) => renderLine(line)).join('\n')}</ul>`;
  return `<li class="${head.tone} depth0"><details><summary>${contentOf(head)}</summary>${body}</details></li>`;
}

function renderLine(line: Line, hasLabel = false): string {
  const content = hasLabel && line.depth === 1 ? contentOf(line).replace(/^[A-Za-z ]+:/, '<b>$&</b>') : contentOf(line);
  return `<li class="${line.tone} depth${line.depth}">${content}</li>`;
}

function contentOf({ text, aside, url }: Line): string {
  const words = url?.startsWith('https://') ? `<a href="${escapeHtml(url)}">${escapeHtml(text)}</a>` : escapeHtml(text);
  return words + (aside === undefined ? '' : ` <small>${escapeHtml(aside)}</small>`);
}
