import { DiffGroup, Risk } from '../report';
import { harmOf, RISK_KINDS } from '../risk-kinds';
import { groupBy } from '../values';
import { Line, line, Tone } from './lines';
import { namesOfStacks, Naming } from './naming';

const NAMED_RESOURCES = 4;
const MOST_HINTS = 4;
const MAX_MESSAGE = 400;

/** What is said once: of one resource, or in the same words of several. */
interface Item {
  readonly naming: Naming;
  readonly harm: number;
  readonly risks: readonly Risk[];
  /** The names of the changes that are replacements only because of these. */
  readonly followers: readonly string[];
}

/** The risks of all stacks, the most harmful first. A line names the stacks wherever they are others than before. */
export function riskLines(groups: readonly DiffGroup[], which: 'risks' | 'allowed'): Line[] {
  const items = groups.flatMap((group) => itemsOf(group[which] ?? [], new Naming(group)));
  const linesOf = (item: Item) => [
    ...statementLines(item, which === 'risks' ? 'danger' : 'plain'),
    ...followerLines(item),
    ...hintLines('to keep it', distinct(item.risks, 'remedy')),
  ];
  const ranked = items.sort((a, b) => b.harm - a.harm);
  // Stacks that differ in some other change still share a risk.
  const shared = groupBy(ranked, (item) => JSON.stringify(linesOf(item)));
  const stacks = shared.map((alike) => alike.map(({ naming }) => naming.group));
  const keys = stacks.map((each) => each.map((group) => groups.indexOf(group)).join());
  const suggested = new Set<string>();
  const isNew = (suggestion: string) => !suggested.has(suggestion) && Boolean(suggested.add(suggestion));
  return shared.flatMap(([item], index) => [
    ...(keys[index - 1] === keys[index] ? [] : [line('plain', 0, namesOfStacks(stacks[index]))]),
    ...linesOf(item),
    ...hintLines('to allow it', distinct(item.risks, 'suggestion').filter(isNew)),
  ]);
}

function itemsOf(risks: readonly Risk[], naming: Naming): Item[] {
  const gone = new Set(
    risks.filter(({ kind }) => kind === 'replacement' || kind === 'removal').map(({ name }) => name),
  );
  const causeOf = (risk: Risk) => (risk.kind === 'replacement' ? firstCauseOf(risk.name, gone, naming) : undefined);
  const followers = risks.filter((risk) => causeOf(risk) !== undefined);
  const own = risks.filter((risk) => !followers.includes(risk));

  const harm = (risk: Risk) => harmOf(risk, naming.change(risk.name));
  const labelOf = (risk: Risk) => JSON.stringify([risk.kind, harm(risk), risk.reason]);
  const byResource = groupBy(own, (risk) => labelOf(risk) + risk.name);
  const byWords = groupBy(byResource, (alike) => labelOf(alike[0]) + alike.map((risk) => wordsOf(risk, naming)).join());
  return byWords.map((resources) => {
    const alike = resources.flat();
    const isCause = (name: string | undefined) =>
      alike.some((risk) => risk.name === name && (risk.kind === 'replacement' || risk.kind === 'removal'));
    const following = followers.filter((risk) => isCause(causeOf(risk))).map(({ name }) => name);
    return { naming, harm: harm(alike[0]), risks: alike, followers: following };
  });
}

/** The change that sets off a chain of replacements. A resource that holds data always speaks for itself. */
function firstCauseOf(name: string, gone: ReadonlySet<string>, naming: Naming): string | undefined {
  const chain = [name];
  for (;;) {
    const { details = [], holdsData } = naming.change(chain[0]) ?? {};
    const reasons = details.filter(({ replaces }) => replaces);
    const followed = reasons.every(({ follows }) => follows !== undefined) ? reasons[0]?.follows : undefined;
    const cause = followed === undefined ? undefined : (naming.change(followed)?.succeeds ?? followed);
    if (cause !== undefined && chain.includes(cause)) {
      return undefined;
    }
    if (holdsData || cause === undefined || !gone.has(cause)) {
      return chain.length > 1 ? chain[0] : undefined;
    }
    chain.unshift(cause);
  }
}

/** Leaves out what would keep the same words about several resources apart, and the list of changes tells too. */
function wordsOf({ name, message, remedy }: Risk, naming: Naming): string {
  if (remedy !== undefined) {
    return message.replace(/; \S+ is created just like it.*/, '; it seems to be renamed');
  }
  return message.replace(/, attached to (\$\{\w+\})(?=$| if )/, (phrase, holder: string) =>
    naming.of(name).startsWith(`${naming.inProse(holder).replace(/^role /, 'policy ')}/`) ? '' : phrase,
  );
}

function statementLines({ naming, risks }: Item, tone: Tone): Line[] {
  const [{ kind, reason }] = risks;
  const names = [...new Set(risks.map(({ name }) => name))];
  const messages = [...new Set(risks.map((risk) => wordsOf(risk, naming)))].map((message) =>
    shortened(naming.inProse(message)),
  );
  const who = naming.ofAll(names, NAMED_RESOURCES);
  const subject = `${RISK_KINDS[kind].label}: ${who}${names.length > 1 ? ': each' : ''}`;
  const why = reason === undefined ? '' : ` (rule: ${reason})`;
  return messages.length === 1
    ? [line(tone, 1, `${subject} ${messages[0]}${why}`)]
    : [line(tone, 1, subject + why), ...messages.map((message) => line(tone, 2, message))];
}

function followerLines({ naming, followers }: Item): Line[] {
  return followers.length === 0
    ? []
    : [line('plain', 2, `replaced with it: ${naming.ofAll(followers, NAMED_RESOURCES)}`)];
}

function hintLines(lead: string, hints: readonly string[]): Line[] {
  const more =
    hints.length > MOST_HINTS ? [`and ${hints.length - MOST_HINTS} more such lines, in the report's JSON`] : [];
  return [...hints.slice(0, MOST_HINTS).map((hint) => `${lead}: ${hint}`), ...more].map((text) =>
    line('quiet', 2, text),
  );
}

function distinct(risks: readonly Risk[], key: 'remedy' | 'suggestion'): string[] {
  return [...new Set(risks.flatMap((risk) => risk[key] ?? []))];
}

/** 's3:GetObject, s3:PutObject' becomes 's3:{GetObject, PutObject}'. The list of changes has what is cut. */
function shortened(message: string): string {
  const folded = message.replace(/\b([a-z0-9-]+):[A-Z][\w*]*(?:, \1:[A-Z][\w*]*){2,}/g, (list, service: string) => {
    return `${service}:{${list.replaceAll(`${service}:`, '')}}`;
  });
  return folded.length > MAX_MESSAGE
    ? `${folded.slice(0, MAX_MESSAGE / 2)} ... ${folded.slice(-MAX_MESSAGE / 2)}`
    : folded;
}
