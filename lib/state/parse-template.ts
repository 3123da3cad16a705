import { parse, Tags, YAMLMap, YAMLSeq } from 'yaml';

export type Template = Readonly<Record<string, unknown>>;

const FUNCTIONS = [
  'And',
  'Base64',
  'Cidr',
  'Equals',
  'FindInMap',
  'GetAtt',
  'GetAZs',
  'GetStackOutput',
  'If',
  'ImportValue',
  'Join',
  'Length',
  'Not',
  'Or',
  'Select',
  'Split',
  'Sub',
  'ToJsonString',
  'Transform',
];

/** A character for private use. */
const HIDDEN_MARK = '\ue000';

/** YAML's short forms, such as `!Ref Bucket`. */
const SHORT_FORMS: Tags = ['Ref', 'Condition', ...FUNCTIONS].flatMap((name): Tags => {
  const tag = `!${name}`;
  const call = (argument: unknown) => ({ [FUNCTIONS.includes(name) ? `Fn::${name}` : name]: argument });
  const wrap = (node: YAMLMap | YAMLSeq) => {
    const map = new YAMLMap();
    map.set(Object.keys(call(node))[0], node);
    return map;
  };
  return [
    { tag, resolve: (text: string) => call(text) },
    { tag, collection: 'seq', resolve: wrap },
    { tag, collection: 'map', resolve: wrap },
  ];
});

/** A template as `GetTemplate` returns it: JSON, or YAML 1.1 in which a date such as a policy's version stays text. */
export function parseTemplate(body: string): Template {
  let template: unknown;
  try {
    template = JSON.parse(body);
  } catch {
    template = parseYaml(body);
  }
  if (!isObject(template) || !isObject(template.Resources)) {
    throw new Error('the deployed template has no Resources section');
  }
  return template;
}

/** Nothing for a text that is no template. */
export function templateIn(body: string): Template | undefined {
  try {
    return parseTemplate(body);
  } catch {
    return undefined;
  }
}

/**
 * CloudFormation returns a character outside ASCII as `?`, which at the start of an unquoted text is YAML's mark of a
 * key. A real one is followed by a line that begins with a colon.
 */
function parseYaml(body: string): unknown {
  const hidesMarks = body.includes('?') && !/^\s*: /m.test(body);
  // Without prettyErrors the message quotes no line of the template, which may hold a NoEcho default.
  const parsed: unknown = parse(hidesMarks ? body.replaceAll('?', HIDDEN_MARK) : body, {
    version: '1.1',
    prettyErrors: false,
    logLevel: 'error',
    customTags: (tags) => [...tags.filter(isKept).map(narrowed), ...SHORT_FORMS],
  });
  return hidesMarks ? JSON.parse(JSON.stringify(parsed).replaceAll(HIDDEN_MARK, '?')) : parsed;
}

function isObject(value: unknown): value is Template {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function isKept(tag: Tags[number]): boolean {
  return typeof tag === 'string' || (!tag.tag.endsWith(':timestamp') && tag.format !== 'TIME');
}

/** The library reads `.` and `e1` as numbers, and `y` and `N` as booleans. To CloudFormation they are text. */
function narrowed(tag: Tags[number]): Tags[number] {
  if (typeof tag === 'string' || !('test' in tag) || tag.test === undefined) {
    return tag;
  }
  const isNumber = /:(int|float)$/.test(tag.tag);
  if (!isNumber && !tag.tag.endsWith(':bool')) {
    return tag;
  }
  const guard = isNumber ? '(?=[-+]?\\.?\\d)' : '(?!.$)';
  return { ...tag, test: new RegExp(`^${guard}(?:${tag.test.source})`, tag.test.flags) };
}
