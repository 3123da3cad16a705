import { InvalidArgumentError } from 'commander';
import { AuditEntry } from '../../state/history/audit';
import { releaseName } from '../../state/pipeline/executions';
import { shortIdentity } from '../../system/identity';
import { clipped, minuteOf, safe, table } from '../terminal/text';

const DAY_MS = 86_400_000;
const DATE = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+-]\d\d:\d\d)?)?$/;

const COLUMNS: Readonly<Record<string, (entry: AuditEntry) => string | undefined>> = {
  time: ({ time }) => time,
  event: ({ event }) => event,
  wave: ({ wave }) => wave,
  stages: ({ stages }) => stages?.join(' '),
  outcome: ({ outcome }) => outcome,
  by: whoOf,
  reason: ({ reason }) => reason,
  revision: ({ revision }) => revision,
  version: ({ version }) => version,
  inputs: ({ inputs }) => inputs && JSON.stringify(inputs),
  message: ({ message }) => message,
  previous: ({ previous }) => previous,
  commits: ({ commits }) => commits?.map(({ revision }) => revision).join(' '),
  commitsFrom: ({ commitsFrom }) => commitsFrom,
  dropped: ({ dropped }) => dropped?.map(({ revision }) => revision).join(' '),
  execution: ({ executionId }) => executionId,
  action: ({ action }) => action,
  stacks: ({ stacks }) =>
    stacks?.map(({ account, region, stackName }) => `${account}/${region}/${stackName}`).join(' '),
  diff: ({ diff }) => diff,
  error: ({ error }) => error,
};

/** A time without a zone is in UTC. A day as the `end` of a period is part of it. */
export function boundary(side: 'start' | 'end'): (value: string) => string {
  return (value) => {
    const [, day = '', time, zone = 'Z'] = (DATE.exec(value) ?? []) as (string | undefined)[];
    const parsed = Date.parse(`${day}T${time ?? '00:00'}${zone}`);
    // JavaScript takes the 30th of February for a day in March.
    if (Number.isNaN(parsed) || !new Date(`${day}T00:00Z`).toISOString().startsWith(day)) {
      throw new InvalidArgumentError('Expected a day such as 2026-03-31, or a time such as 2026-03-31T14:00:00Z.');
    }
    return new Date(parsed + (side === 'end' && time === undefined ? DAY_MS : 0)).toISOString();
  };
}

export function auditCsv(entries: readonly AuditEntry[]): string[] {
  const rows = entries.map((entry) => Object.values(COLUMNS).map((valueOf) => cellOf(valueOf(entry))));
  return [Object.keys(COLUMNS), ...rows].map((cells) => cells.join(','));
}

export function auditText(entries: readonly AuditEntry[]): string[] {
  const rowOf = (entry: AuditEntry) => {
    const { time, event, wave = 'every wave', stages, outcome, revision, reason = '' } = entry;
    const what = outcome === undefined || outcome === 'succeeded' ? event : `${event} (${outcome})`;
    const named = revision === undefined ? '' : releaseName({ ...entry, revision });
    const release = named && event === 'withdrawn' ? `back to ${named}` : named;
    const cells = [minuteOf(time), what, stages?.join(', ') ?? wave, release, shortIdentity(whoOf(entry) ?? '')];
    return [...cells.map(safe), clipped(reason)];
  };
  return entries.length === 0 ? ['The journal has no entry in that time.'] : table(entries.map(rowOf));
}

function whoOf({ by, outcome }: AuditEntry): string | undefined {
  return by ?? (outcome === undefined ? undefined : 'the pipeline');
}

/**
 * A spreadsheet runs a cell that begins like a formula, also in quotes, so such a one gets an apostrophe. Some split a
 * line at semicolons, where a cell could begin too.
 */
function cellOf(value = ''): string {
  const text = safe(value).replace(/(^|;)(?=[\s"]*[-=+@\uff0b\uff0d\uff1d\uff20])/g, "$1'");
  return /[",;]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
