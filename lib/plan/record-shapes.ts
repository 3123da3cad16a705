// What the records that a wave may write must look like. One that is valid JSON of another shape would otherwise crash
// the commands of every wave.

/** A field may be absent, unless its name ends in `!`. Fields that are not listed are left alone. */
export type Shape = 'text' | readonly [item: Shape] | { readonly [field: string]: Shape };

const LOCATION = { 'stackName!': 'text', 'account!': 'text', 'region!': 'text' } as const;
const MARK = { stackId: 'text', updated: 'text', status: 'text' } as const;
const KNOWN_STACK = { ...LOCATION, lookupRoleArn: 'text' } as const;
const STACK = { ...KNOWN_STACK, 'id!': 'text', mark: MARK, 'outputs!': { '*': 'text' }, undeleted: [{}] } as const;
const RELEASE = { revision: 'text', version: 'text', inputs: { '*': 'text' } } as const;
const DEED = { executionId: 'text', 'time!': 'text', by: 'text', reason: 'text', checksum: 'text' } as const;
const STEPS = [{ id: 'text', commands: ['text'] }] as const;
const DEPLOYMENT = {
  ...RELEASE,
  ...DEED,
  'revision!': 'text',
  'stacks!': [STACK],
  steps: { ofWave: STEPS, ofStage: STEPS },
} as const;
const ATTEMPT = {
  executionId: 'text',
  time: 'text',
  by: 'text',
  asked: 'text',
  marks: [MARK],
  parts: [STACK],
} as const;

export const STAGE_RECORD: Shape = {
  'knownStacks!': [KNOWN_STACK],
  deployment: DEPLOYMENT,
  passedOver: { ...RELEASE, ...DEED, 'revision!': 'text' },
  dropped: [{ ...KNOWN_STACK, 'mark!': MARK, 'arrivals!': ['text'] }],
  destroyedStacks: [LOCATION],
  ephemeral: { 'stacks!': [KNOWN_STACK], passed: DEPLOYMENT },
  lastRun: ATTEMPT,
  lastCommand: ATTEMPT,
  keptBundles: ['text'],
  bundles: [{}],
  withdrawn: ['text'],
};

/** For every kind of entry in the journal. */
export const JOURNAL_ENTRY: Shape = {
  ...RELEASE,
  ...DEED,
  outcome: 'text',
  message: 'text',
  error: 'text',
  approval: { by: 'text', comment: 'text' },
  stages: ['text'],
  stacks: [LOCATION],
};

export const FREEZE: Shape = { 'time!': 'text', 'by!': 'text', 'reason!': 'text', stacks: [LOCATION] };
export const HOLD: Shape = { 'freezes!': [{}] };
export const FAILURE: Shape = { 'message!': 'text' };

/** The path of the first field that does not fit, such as `deployment.stacks[0].region`. */
export function misfitIn(value: unknown, shape: Shape, path = ''): string | undefined {
  if (shape === 'text') {
    return typeof value === 'string' ? undefined : path;
  }
  if (typeof value !== 'object' || value === null || Array.isArray(value) !== isList(shape)) {
    return path;
  }
  const members = value as Record<string, unknown>;
  const misfits = isList(shape)
    ? Object.values(members).map((item, index) => misfitIn(item, shape[0], `${path}[${index}]`))
    : Object.entries(shape).flatMap(([field, inner]) =>
        namesOf(field, members).map((name) => misfitIn(members[name], inner, path ? `${path}.${name}` : name)),
      );
  return misfits.find((misfit) => misfit !== undefined);
}

/** The fields to look at. `*` stands for all that there are. */
function namesOf(field: string, members: Record<string, unknown>): string[] {
  if (field.endsWith('!')) {
    return [field.slice(0, -1)];
  }
  return field === '*' ? Object.keys(members) : members[field] === undefined ? [] : [field];
}

function isList(shape: Shape): shape is readonly [Shape] {
  return Array.isArray(shape);
}
