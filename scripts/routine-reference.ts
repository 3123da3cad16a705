// Writes docs/routine.md from the table of routine changes. Run it with `npx tsx scripts/routine-reference.ts`.
import * as fs from 'node:fs';
import * as path from 'node:path';
import { directionsOf, entriesOf, EVERY_TYPE, FAMILIES } from '../lib/diff/judge/routine';
import { LARGEST_RISE } from '../lib/diff/judge/routine/directions';
import { Entry, Family, wordsOf } from '../lib/diff/judge/routine/entry';
import { MOST_FACTOR } from '../lib/diff/judge/routine/free-changes';
import { groupBy } from '../lib/diff/values';

export const ROUTINE_PAGE = path.join(__dirname, '../docs/routine.md');

const INTRODUCTION = `<!-- Written by \`npx tsx scripts/routine-reference.ts\` from lib/diff/judge/routine. Do not edit. -->

# Routine changes

Look up a resource type here to see which of its changes pass \`Approval.onRiskyChanges()\`. For example, the row
\`SQS::Queue\` says that \`MessageRetentionPeriod\` may rise. So a longer retention passes, and a shorter one asks.

Any change that is not listed [asks](diffs.md#what-is-risky). So does a listed one that [widens access](diffs.md#access),
sets a first limit, raises a number ${LARGEST_RISE}-fold, or logs payloads. [What means the same](diffs.md#what-means-the-same) passes for
every type. Routine means that nothing structural changes, and [not that a change is safe](diffs.md#what-routine-means).
Your own [rules](gates.md#rules) can allow more, or less.

| in the tables | means |
|---|---|
| \`A.B\` | the property \`B\` inside \`A\`, and all that is inside it. \`A.{B, C}\` is \`A.B\` and \`A.C\` |
| \`A[]\` | one item of the list \`A\` |
| free | any change of code, text or variables that [an earlier wave has tried](diffs.md#tried-in-no-earlier-wave). A variable or a parameter may not be lost, emptied or pointed elsewhere. A setting may not be switched off, and its number may not fall to zero or move by a factor of over ${MOST_FACTOR} |
| new | adding such a resource is routine |
| removed | removing it is routine |
| replaced | it holds no state, so its replacement is judged by what differs between the old one and the new |
| the app's own | a resource of the stack, an export or output of another stack, or a queue, topic, function, state machine, stream or cluster of the same account |

## Every type

These hold for each type that has the property and is updated in place when it changes. Where a type's own row lists the
same property, that row decides.`;

export function routinePage(): string {
  const common = changesOf(EVERY_TYPE).map((change) => `- ${change}`);
  return `${[INTRODUCTION, common.join('\n'), ...FAMILIES.map(sectionOf)].join('\n\n')}\n`;
}

function sectionOf(family: Family): string {
  const entries = entriesOf(family).map(([type, entry]) => ({ type: type.replace(/^AWS::/, ''), entry }));
  const alike = groupBy(entries, ({ entry }) => cellsOf(entry));
  const rows = alike.map((group) => {
    const types = group.map(({ type }) => type);
    return `| ${folded(types, '::')} | ${cellsOf(group[0].entry)} |`;
  });
  return [`## ${family.title}`, '', '| type | as a whole | its properties |', '|---|---|---|', ...rows].join('\n');
}

function cellsOf(entry: Entry): string {
  const { added, removed, replaced } = entry;
  const addition = typeof added === 'object' ? `new, if ${added.words}` : added && 'new';
  const whole = [addition, removed && 'removed', replaced && 'replaced'].filter(Boolean);
  return `${whole.join('; ')} | ${changesOf(entry).join('<br>')}`;
}

function changesOf({ any, when }: Entry): string[] {
  const directed = groupBy(directionsOf({ when }), ([, { words }]) => words).map((group) => {
    const paths = group.map(([property]) => property);
    return `${folded(paths, '.')}: ${group[0][1].words}`;
  });
  return any === undefined ? directed : [`${folded(wordsOf(any), '.')}: free`, ...directed];
}

/** Names that differ only in their last part are written once, as `A.{B, C}`. */
function folded(names: readonly string[], separator: string): string {
  const stemOf = (name: string) =>
    name.includes(separator) ? name.slice(0, name.lastIndexOf(separator) + separator.length) : name;
  const groups = groupBy(names, stemOf).map((group) => {
    const stem = stemOf(group[0]);
    return group.length === 1 ? group[0] : `${stem}{${group.map((name) => name.slice(stem.length)).join(', ')}}`;
  });
  return groups.map((group) => `\`${group}\``).join(', ');
}

if (require.main === module) {
  fs.writeFileSync(ROUTINE_PAGE, routinePage());
}
