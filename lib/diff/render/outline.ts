import { Change, DiffGroup, DiffReport, ReportedStack } from '../report';
import { groupBy } from '../values';
import { changeLines } from './changes';
import { commitSections } from './commits';
import { line, printable, Section } from './lines';
import { namesOfStacks } from './naming';
import { riskLines } from './risks';
import { stepLines } from './steps';
import { counted } from './summary';

const OPERATIONS: Readonly<Record<DiffGroup['operation'], string>> = {
  create: 'New',
  recreate: 'Created again',
  update: 'Changed',
  delete: "Deleted after the wave's checks",
};

const OUTCOMES: Readonly<Record<Change['action'], string>> = {
  add: 'added',
  update: 'changed',
  replace: 'replaced',
  mayReplace: 'perhaps replaced',
  remove: 'removed',
  mayRemove: 'perhaps removed',
  orphan: 'left unmanaged',
};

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
    { heading: 'Risky changes', weight: 'alert', lines: riskLines(groups, 'risks') },
    { heading: 'Steps that change', weight: 'alert', lines: stepLines(report.steps ?? []) },
    ...commitSections(report.commits ?? []),
    { heading: 'Allowed by rules', weight: 'body', tally: reasonsIn(groups), lines: riskLines(groups, 'allowed') },
    ...groups.map((group): Section => ({
      heading: `${OPERATIONS[group.operation]}: ${namesOfStacks([group])}`,
      weight: 'body',
      tally: tallyOf(group),
      lines: [...group.stacks.map((stack) => line('quiet', 0, locate(stack))), ...changeLines(group, width)],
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

export function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

function tallyOf({ changes }: DiffGroup): string {
  const counts = Object.entries(OUTCOMES).map(([action, outcome]) =>
    counted(changes.filter((change) => change.action === action).length, outcome, outcome),
  );
  return counts.filter(Boolean).join(', ');
}

function reasonsIn(groups: readonly DiffGroup[]): string {
  const reasons = groups.flatMap(({ allowed = [] }) => allowed.flatMap(({ reason }) => reason ?? []));
  return printable([...new Set(reasons)].join('; '));
}

function locate({ id, stackName, account = 'unknown account', region = 'unknown region' }: ReportedStack): string {
  return `${id} (${stackName} in ${account}/${region})`;
}
