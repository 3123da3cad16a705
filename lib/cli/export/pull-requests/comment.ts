import { count } from '../../../plan/count';
import { DiffReport, renderMarkdown } from '../../../diff';
import { escapeHtml } from '../../../diff/render/outline';

/** GitHub refuses a comment of more than 65,536 characters. The rest is for the lines that the workflow adds. */
const MAX_BYTES = 62_000;
const MAX_OVERVIEW_BYTES = 20_000;
/** Less than this would hold a report's heading and nothing else. */
const MIN_REPORT_BYTES = 1000;

/** A table with a row for each wave, then the report of each wave that has something to say. */
export function commentOf(reports: readonly DiffReport[]): string {
  const overview = overviewOf(reports);
  const telling = reports.filter(({ verdict }) => verdict !== 'unchanged');
  const texts = fitted(telling, MAX_BYTES - size(overview));
  const shown = telling.flatMap((report) => texts.get(report) ?? []);
  const leftOut = telling.length - shown.length;
  const note = `_There is no room for the details of ${count(leftOut, 'wave')}; \`cdk-waves diff\` prints them._`;
  return [overview, ...shown, ...(leftOut > 0 ? [note] : [])].join('\n\n');
}

/** It is one block of HTML, inside which nothing is read as Markdown. */
function overviewOf(reports: readonly DiffReport[]): string {
  const rows: string[] = [];
  let room = MAX_OVERVIEW_BYTES;
  for (const { title, summary, refusals, ...report } of reports) {
    const verdict = refusals === undefined ? report.verdict : '<b>denied</b>';
    const row = `<tr><td><code>${escapeHtml(title)}</code></td><td>${verdict}</td><td>${escapeHtml(summary)}</td></tr>`;
    room -= size(row);
    if (room < 0) {
      rows.push(`<tr><td colspan="3">and ${count(reports.length - rows.length, 'more wave')}</td></tr>`);
      break;
    }
    rows.push(row);
  }
  return ['<table>', '<tr><th>Wave</th><th>Verdict</th><th>Changes</th></tr>', ...rows, '</table>'].join('\n');
}

/** The reports share the room. Short ones go first, so that long ones get what those leave. */
function fitted(reports: readonly DiffReport[], bytes: number): Map<DiffReport, string> {
  const isSafe = ({ verdict }: DiffReport) => Number(verdict === 'safe');
  const mostUrgent = [...reports].sort((a, b) => isSafe(a) - isSafe(b)).slice(0, Math.floor(bytes / MIN_REPORT_BYTES));
  const shortestFirst = mostUrgent
    .map((report) => ({ report, wholeSize: size(renderMarkdown(report)) }))
    .sort((a, b) => a.wholeSize - b.wholeSize);
  const texts = new Map<DiffReport, string>();
  let room = bytes;
  for (const [index, { report }] of shortestFirst.entries()) {
    const text = renderMarkdown(report, Math.floor(room / (shortestFirst.length - index)));
    if (size(text) <= room) {
      texts.set(report, text);
      room -= size(text);
    }
  }
  return texts;
}

/** With the blank line that follows. */
function size(text: string): number {
  return Buffer.byteLength(text) + 2;
}
