// Code may change freely. These are the ways in which a release breaks code that stays, or runs a stranger's.
import { Json, keysOf, listOf, logicalIdsIn, objectOf, same, show, without } from '../../values';
import { namesOwn, numberOf, tuned } from './directions';
import { Direction, Setting } from './entry';

/** AWS publishes these from accounts of its own. */
const AWS_LAYER = /:layer:(LambdaInsightsExtension|AWS[\w-]+|aws-otel-[\w-]+)(-Arm64)?$/;
const LOWEST_NEW_MEMORY_LIMIT = 256;

export const withNewCode: Direction = {
  words: 'comes with new code',
  holds: (_before, _after, { before, after }) => !same(codeOf(before), codeOf(after)),
};

/** Code that has not changed still reads what it read. */
export const keepsItsWiring: Direction = {
  words: 'loses no variable that names a resource, and not all of several',
  holds: (before, after) => {
    const [old, planned] = [variablesOf(before), variablesOf(after)];
    const lost = without(keysOf(old), keysOf(planned));
    const isEmptied = lost.length > 1 && keysOf(planned).length === 0;
    const namesResource = (name: string) => namesOwn(old[name]) || logicalIdsIn(old[name]).length > 0;
    return !isEmptied && !lost.some(namesResource);
  },
};

/** An image is built for one architecture, whereas most code in a zip runs on both. */
export const runsNoImage: Direction = {
  words: 'changes for code that is no image',
  holds: (_before, _after, { after }) => objectOf(after.Code).ImageUri === undefined,
};

export const newerRuntime: Direction = {
  words: 'is newer, and of the same language',
  holds: (before, after) => {
    const [old, planned] = [show(before), show(after)];
    const languageOf = (runtime: string) => /^[a-z]+/.exec(runtime)?.[0];
    return languageOf(old) === languageOf(planned) && planned.localeCompare(old, 'en', { numeric: true }) > 0;
  },
};

export const keepsItsNumber: Direction = {
  words: 'has no fewer entries',
  holds: (before, after) => listOf(after).length >= listOf(before).length,
};

export const gainsNoForeignLayer: Direction = {
  words: "gains no layer of another account, but for AWS's extensions",
  holds: (before, after, { stack }) => {
    const [old, planned] = [before, after].map((layers) => listOf(layers).map((arn) => show(arn).replace(/:\d+$/, '')));
    const isForeign = (arn: string) => arn.startsWith('arn:') && arn.split(':')[4] !== stack.account;
    return without(planned, old).every((arn) => !isForeign(arn) || AWS_LAYER.test(arn));
  },
};

export const samePublisher: Direction = {
  words: 'comes from the same publisher, or from this account',
  holds: (before, after, setting) =>
    after === undefined || isOfThisAccount(after, setting) || publisherOf(before) === publisherOf(after),
};

export const sameBucket: Direction = {
  words: "is first set, removed, or becomes one of this account's",
  holds: (before, after, setting) => before === undefined || after === undefined || isOfThisAccount(after, setting),
};

/** A container without a limit has all of its task's memory. */
export const leavesEnoughMemory: Direction = {
  words: `keeps at least half, or is first set to ${LOWEST_NEW_MEMORY_LIMIT} or more`,
  holds: (before, after, setting) =>
    before === undefined ? numberOf(after) >= LOWEST_NEW_MEMORY_LIMIT : tuned().holds(before, after, setting),
};

/** Another driver sends the logs elsewhere. */
export const keepsItsLogDriver: Direction = {
  words: 'keeps its driver, or first logs to CloudWatch',
  holds: (before, after) => objectOf(after).LogDriver === (objectOf(before).LogDriver ?? 'awslogs'),
};

function codeOf({ Code, ContainerDefinitions }: Json): unknown {
  return Code ?? listOf(ContainerDefinitions).map((container) => objectOf(container).Image);
}

/** A function has a map of them, and a container a list. */
function variablesOf(environment: unknown): Json {
  if (!Array.isArray(environment)) {
    return objectOf(objectOf(environment).Variables);
  }
  return Object.fromEntries(environment.map(objectOf).map(({ Name, Value }) => [show(Name), Value]));
}

/** The names of ECR registries and of the CDK's asset buckets hold their account. */
function isOfThisAccount(source: unknown, { stack }: Setting): boolean {
  const [home] = typeof source === 'string' ? source.split('/') : [source];
  return namesOwn(home) || logicalIdsIn(home).length > 0 || show(home).includes(stack.account);
}

/** A private registry is one publisher. A shared one has a publisher for each first part of a name. */
function publisherOf(image: unknown): string {
  const parts = show(image)
    .replace(/^(docker\.io\/)?(library\/)?/, '')
    .split('/')
    .slice(0, -1);
  const hasHost = /[.:]/.test(parts[0] ?? '');
  const isShared = hasHost && !parts[0].includes('.dkr.ecr.');
  return parts.slice(0, isShared ? 2 : 1).join('/');
}
