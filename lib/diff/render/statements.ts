import { Detail } from '../report';
import { isObject, Json, listOf, objectOf, same, show, without } from '../values';

const LISTS = ['Action', 'Resource'];
const LEADS = {
  Action: '',
  NotAction: 'all but ',
  Resource: 'on ',
  NotResource: 'on all but ',
  Principal: 'to ',
  NotPrincipal: 'to all but ',
};

/** Whether the detail is a whole statement of a policy, which comes or goes. */
export function isStatement({ path, before, after }: Detail): boolean {
  const isOneSided = before === undefined || after === undefined;
  return path.endsWith('Statement[]') && isOneSided && typeof parsed(before ?? after).Effect === 'string';
}

/** The statements of one policy that go and come, in words. Of one that only gains or loses entries, just those. */
export function statementChanges(details: readonly Detail[]): [mark: '-' | '+', words: string][] {
  const lost = details.flatMap(({ before }) => (before === undefined ? [] : [parsed(before)]));
  const gained = details.flatMap(({ after }) => (after === undefined ? [] : [parsed(after)]));
  const marked = (mark: '-' | '+', statements: readonly Json[], others: readonly Json[]) =>
    statements
      .flatMap((statement) => beyond(statement, others))
      .map((rest): ['-' | '+', string] => [mark, wordsOf(rest)]);
  const changes = [...marked('-', lost, gained), ...marked('+', gained, lost)];
  return changes.length > 0 ? changes : [...marked('-', lost, []), ...marked('+', gained, [])];
}

/** What is left of a statement without the one that differs from it in a single list. */
function beyond(statement: Json, others: readonly Json[]): Json[] {
  for (const key of LISTS) {
    const twin = others.find((other) => same({ ...other, [key]: [] }, { ...statement, [key]: [] }));
    if (twin !== undefined) {
      const rest = without(listOf(statement[key]), listOf(twin[key]));
      return rest.length === 0 ? [] : [{ ...statement, [key]: rest }];
    }
  }
  return [statement];
}

function wordsOf(statement: Json): string {
  const phrases = Object.entries(LEADS)
    .filter(([key]) => statement[key] !== undefined)
    .map(([key, lead]) => lead + entriesOf(statement[key]).join(', '));
  const condition = statement.Condition === undefined ? [] : [`if ${show(statement.Condition)}`];
  const sid = statement.Sid === undefined ? [] : [`(${show(statement.Sid)})`];
  return [show(statement.Effect).toLowerCase(), ...phrases, ...condition, ...sid].join(' ');
}

/** Principals are listed by their kind, which their names tell too. */
function entriesOf(value: unknown): string[] {
  const isByKind = isObject(value) && Object.keys(value).every((key) => /^(AWS|Service|Federated)$/.test(key));
  return (isByKind ? Object.values(value).flatMap(listOf) : listOf(value)).map(show);
}

function parsed(text = ''): Json {
  try {
    return objectOf(JSON.parse(text));
  } catch {
    return {};
  }
}
