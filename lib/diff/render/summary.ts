import { DiffReport } from '../report';
import { RISK_KINDS } from '../risk-kinds';

type Compared = Pick<DiffReport, 'problems' | 'groups' | 'passedOver' | 'steps'>;

export function summaryOf({ problems, groups, passedOver, steps = [] }: Compared): string {
  const total = (count: (group: Compared['groups'][number]) => number) =>
    groups.reduce((sum, group) => sum + count(group) * group.stacks.length, 0);
  const risks = Object.entries(RISK_KINDS).map(([kind, { summary }]) => {
    const count = total((group) => group.risks.filter((risk) => risk.kind === kind).length);
    if (typeof summary === 'string') {
      return count === 0 ? '' : summary;
    }
    return counted(count, ...summary);
  });
  const changing = total(() => 1);
  return [
    counted(problems.length, 'stack could not be compared', 'stacks could not be compared'),
    changing + problems.length + steps.length === 0
      ? 'No changes'
      : counted(changing, 'stack changes', 'stacks change'),
    counted(steps.length, 'step changes', 'steps change'),
    ...risks,
    counted(passedOver.length, 'stage passed over', 'stages passed over'),
  ]
    .filter(Boolean)
    .join(', ');
}

/** Empty for none. */
export function counted(count: number, one: string, many: string): string {
  return count === 0 ? '' : `${count} ${count === 1 ? one : many}`;
}
