// Code may change freely. These are the ways in which a release breaks code that stays, or runs a stranger's.
import { Json, listOf, logicalIdsIn, objectOf, same, show, without } from '../../values';
import { namesOwn } from './directions';
import { Direction, Setting } from './entry';

/** AWS publishes these from accounts of its own. */
const AWS_LAYER = /:layer:(LambdaInsightsExtension|AWS[\w-]+|aws-otel-[\w-]+)(-Arm64)?$/;
const LAST_NODE_WITH_OLD_SDK = 16;

export const withNewCode: Direction = {
  words: 'comes with new code',
  holds: (_before, _after, { before, after }) => !same(codeOf(before), codeOf(after)),
};

/** An image is built for one architecture, whereas most code in a zip runs on both. */
export const runsNoImage: Direction = {
  words: 'changes for code that is no image',
  holds: (_before, _after, { after }) => objectOf(after.Code).ImageUri === undefined,
};

export const newerRuntime: Direction = {
  words: 'is newer, of the same language, and brings the same AWS SDK',
  holds: (before, after) => {
    const [old, planned] = [show(before), show(after)];
    const languageOf = (runtime: string) => /^[a-z]+/.exec(runtime)?.[0];
    const hasOldSdk = (runtime: string) => Number(/^nodejs(\d+)/.exec(runtime)?.[1]) <= LAST_NODE_WITH_OLD_SDK;
    return (
      hasOldSdk(old) === hasOldSdk(planned) &&
      languageOf(old) === languageOf(planned) &&
      planned.localeCompare(old, 'en', { numeric: true }) > 0
    );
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
  isFree: true,
};

export const sameBucket: Direction = {
  words: "is first set, removed, or becomes one of this account's",
  holds: (before, after, setting) => before === undefined || after === undefined || isOfThisAccount(after, setting),
};

/** Another driver sends the logs elsewhere. */
export const keepsItsLogDriver: Direction = {
  words: 'keeps its driver, or first logs to CloudWatch',
  holds: (before, after) => objectOf(after).LogDriver === (objectOf(before).LogDriver ?? 'awslogs'),
};

function codeOf({ Code, ContainerDefinitions }: Json): unknown {
  return Code ?? listOf(ContainerDefinitions).map((container) => objectOf(container).Image);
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
