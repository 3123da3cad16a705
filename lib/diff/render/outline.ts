import { Change, Detail, DiffGroup, DiffReport, ReportedStack, Risk, RiskKind } from '../report';
import { groupBy } from '../values';
import { counted } from './summary';

export type Tone = 'plain' | 'quiet' | 'added' | 'removed' | 'changed' | 'danger';

export interface Line {
  readonly tone: Tone;
  readonly depth: number;
  readonly text: string;
}

export interface Section {
  readonly heading: string;
  /** An `alert` is never folded away, and an `aside` always. */
  readonly weight: 'alert' | 'body' | 'aside';
  readonly lines: readonly Line[];
}

const RISK_LABELS: Readonly<Record<RiskKind, string>> = {
  denied: 'Denied',
  asked: 'A rule asks',
  removal: 'Removal',
  replacement: 'Replacement',
  dataLoss: 'Loss of data',
  outage: 'Outage',
  iam: 'IAM',
  network: 'Network',
  unclear: 'Unknown effect',
  notRoutine: 'Not known to be routine',
};
const OPERATIONS: Readonly<Record<DiffGroup['operation'], string>> = {
  create: 'New',
  recreate: 'Created again',
  update: 'Changed',
};
const ACTIONS: Readonly<Record<Change['action'], readonly [mark: string, tone: Tone, remark: string]>> = {
  add: ['+', 'added', ''],
  update: ['~', 'changed', ''],
  replace: ['!', 'danger', ': replaced'],
  mayReplace: ['!', 'danger', ': may be replaced'],
  remove: ['-', 'removed', ''],
  mayRemove: ['!', 'danger', ': may be removed'],
  orphan: ['-', 'removed', ': kept, unmanaged'],
};
const NAMED_STACKS = 3;
const CONTEXT = 40;

/** The report in reading order, for every renderer. It holds no control character, and no value over `width`. */
export function outline(report: DiffReport, width: number): Section[] {
  const { problems, groups, passedOver, orphans, notes, unchanged, refusals = [] } = report;
  const sections: Section[] = [
    { heading: 'Stopped by a deny rule', weight: 'alert', lines: refusals.map((text) => line('danger', 0, text)) },
    {
      heading: 'Could not be compared',
      weight: 'alert',
      lines: groupBy(problems, ({ message }) => message).flatMap((alike) => [
        ...alike.map(({ stack }) => line('danger', 0, locate(stack))),
        ...alike[0].message.split('\n').map((text) => line('plain', 1, text)),
      ]),
    },
    {
      heading: 'Risky changes',
      weight: 'alert',
      lines: groups.flatMap((group) => riskLines(group, group.risks, 'danger')),
    },
    {
      heading: 'Allowed by rules',
      weight: 'body',
      lines: groups.flatMap((group) => riskLines(group, group.allowed ?? [], 'plain')),
    },
    ...groups.map((group): Section => ({
      heading: `${OPERATIONS[group.operation]}: ${nameStacks(group.stacks)}`,
      weight: 'body',
      lines: [
        ...group.stacks.map((stack) => line('quiet', 0, locate(stack))),
        ...group.changes.flatMap((change) => changeLines(change, width)),
      ],
    })),
    {
      heading: 'Passed over',
      weight: 'body',
      lines: passedOver.map(({ stage, reason }) => line('plain', 0, `${stage}: ${reason}`)),
    },
    {
      heading: 'No longer in the app, and not deleted by a deployment',
      weight: 'body',
      lines: [
        ...orphans.map(({ stackName, account, region, stage }) =>
          line('plain', 0, `${stackName} in ${account}/${region}, from ${stage}`),
        ),
        ...(orphans.length === 0 ? [] : [line('quiet', 1, 'To delete them: cdk-waves destroy --orphans')]),
      ],
    },
    { heading: 'Notes', weight: 'body', lines: notes.map((note) => line('plain', 0, note)) },
    {
      heading: `Unchanged: ${counted(unchanged.length, 'stack', 'stacks')}`,
      weight: 'aside',
      lines: unchanged.map((stack) => line('quiet', 0, locate(stack))),
    },
  ];
  return sections
    .filter(({ lines }) => lines.length > 0)
    .map((section) => ({ ...section, heading: printable(section.heading) }));
}

export function titleOf({ title, release }: DiffReport): string {
  if (release === undefined) {
    return printable(title);
  }
  const { version, revision } = release;
  return printable(version === undefined ? `${title} at ${revision}` : `${title} at ${version} (${revision})`);
}

/** Spells out the characters that would steer a terminal, break a line or reverse the text. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu, (character) =>
    character === '\n' ? '\\n' : `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

export function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

function line(tone: Tone, depth: number, text: string): Line {
  return { tone, depth, text: printable(text) };
}

function locate({ id, stackName, account = 'unknown account', region = 'unknown region' }: ReportedStack): string {
  return `${id} (${stackName} in ${account}/${region})`;
}

function nameStacks(stacks: readonly ReportedStack[]): string {
  const named = stacks
    .slice(0, NAMED_STACKS)
    .map(({ id }) => id)
    .join(', ');
  return stacks.length > NAMED_STACKS ? `${named} and ${stacks.length - NAMED_STACKS} more` : named;
}

function nameChange({ subject, name, resourceType, constructPath }: Change): string {
  if (subject === 'resource') {
    const label = constructPath === undefined || constructPath === name ? name : `${constructPath} (${name})`;
    return `${resourceType} ${label}`;
  }
  return subject === 'setting' ? name : `${subject[0].toUpperCase()}${subject.slice(1)} ${name}`;
}

function riskLines({ stacks, changes }: DiffGroup, risks: readonly Risk[], tone: Tone): Line[] {
  const resources = new Map(
    changes
      .filter(({ subject }) => subject === 'resource')
      .map((change) => [change.name, `${change.resourceType} ${change.constructPath ?? change.name}`]),
  );
  const linesOf = ({ kind, name, message, reason, suggestion }: Risk) => {
    const why = reason === undefined ? '' : ` (rule: ${reason})`;
    return [
      line(tone, 1, `${RISK_LABELS[kind]}: ${resources.get(name) ?? name} ${message}${why}`),
      ...(suggestion === undefined ? [] : [line('quiet', 1, `  to allow it: ${suggestion}`)]),
    ];
  };
  const lines = Object.keys(RISK_LABELS).flatMap((kind) => risks.filter((risk) => risk.kind === kind).flatMap(linesOf));
  return lines.length === 0 ? [] : [line('plain', 0, nameStacks(stacks)), ...lines];
}

function changeLines(change: Change, width: number): Line[] {
  const [mark, tone, remark] = ACTIONS[change.action];
  return [
    line(tone, 0, `${mark} ${nameChange(change)}${remark}`),
    ...change.details.flatMap((detail) => detailLines(detail, width)),
  ];
}

/** Two long values are shown from just before the place where they part. */
function detailLines({ path, before, after, replaces }: Detail, width: number): Line[] {
  let shared = 0;
  while (before !== undefined && after !== undefined && shared < before.length && before[shared] === after[shared]) {
    shared++;
  }
  const start = Math.max(before?.length ?? 0, after?.length ?? 0) > width ? Math.max(0, shared - CONTEXT) : 0;
  const label = path === '' ? '' : `${path}: `;
  const excerpt = (value: string) => {
    const head = start > 0 ? '...' : '';
    const tail = value.length > start + width ? '...' : '';
    return label + head + (value.slice(start, start + width) || '""') + tail;
  };
  const remark = replaces ? '  (can cause replacement)' : '';
  return [
    ...(before === undefined ? [] : [line('removed', 1, `- ${excerpt(before)}${after === undefined ? remark : ''}`)]),
    ...(after === undefined ? [] : [line('added', 1, `+ ${excerpt(after)}${remark}`)]),
  ];
}
