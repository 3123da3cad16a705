import { DiffReport, RiskKind } from '../report';

type Outcome = Pick<DiffReport, 'problems' | 'groups' | 'passedOver'>;

export function summaryOf({ problems, groups, passedOver }: Outcome): string {
  const total = (count: (group: Outcome['groups'][number]) => number) =>
    groups.reduce((sum, group) => sum + count(group) * group.stacks.length, 0);
  const risks = (kind: RiskKind) => total((group) => group.risks.filter((risk) => risk.kind === kind).length);
  const changing = total(() => 1);
  return [
    counted(problems.length, 'stack could not be compared', 'stacks could not be compared'),
    changing + problems.length === 0 ? 'No changes' : counted(changing, 'stack changes', 'stacks change'),
    counted(risks('denied'), 'change denied', 'changes denied'),
    counted(risks('removal'), 'removal', 'removals'),
    counted(risks('replacement'), 'replacement', 'replacements'),
    risks('dataLoss') > 0 ? 'data at risk' : '',
    risks('outage') > 0 ? 'outage possible' : '',
    risks('iam') > 0 ? 'IAM widens' : '',
    risks('network') > 0 ? 'network access widens' : '',
    counted(risks('unclear'), 'unknown effect', 'unknown effects'),
    counted(risks('notRoutine'), 'not routine', 'not routine'),
    counted(risks('asked'), 'held by a rule', 'held by rules'),
    counted(passedOver.length, 'stage passed over', 'stages passed over'),
  ]
    .filter(Boolean)
    .join(', ');
}

/** Empty for none. */
export function counted(count: number, one: string, many: string): string {
  return count === 0 ? '' : `${count} ${count === 1 ? one : many}`;
}
