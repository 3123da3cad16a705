const TIMES = { CreationTime: 'created', LastUpdatedTime: 'updated' };
const STATE = {
  StackId: 'id',
  StackName: 'name',
  StackStatus: 'status',
  StackStatusReason: 'reason',
  EnableTerminationProtection: 'terminationProtection',
  RoleARN: 'roleArn',
};
const CONTENT = { Parameters: 'parameters', Tags: 'tags', Outputs: 'outputs', TemplateBody: 'templateBody' };

/** A stack of the in-memory AWS under the names of CloudFormation's API, with times as text. */
export function describedAs(stack) {
  const described = {};
  const define = (fields, get, set) =>
    Object.entries(fields).forEach(([field, key]) =>
      Object.defineProperty(described, field, {
        enumerable: true,
        get: () => get(key),
        set: (value) => set(key, value),
      }),
    );
  define(
    TIMES,
    (key) => stack[key]?.toISOString(),
    (key, value) => (stack[key] = value && new Date(value)),
  );
  define(
    STATE,
    (key) => stack[key],
    (key, value) => (stack[key] = value),
  );
  define(
    CONTENT,
    (key) => stack.shown[key],
    (key, value = []) => (stack.shown = stack.content = { ...stack.shown, [key]: value }),
  );
  return described;
}

/** What a test has set that the in-memory AWS does not model, such as `ParentId`. */
export function otherFieldsOf(described = {}) {
  return Object.fromEntries(
    Object.entries(described).filter(([field]) => !(field in { ...TIMES, ...STATE, ...CONTENT })),
  );
}
