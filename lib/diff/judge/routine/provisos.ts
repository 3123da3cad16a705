import { logicalIdsIn, objectOf, show, valuesAt } from '../../values';
import { namesOwn } from './directions';
import { Direction, Proviso, Setting, wordsOf } from './entry';

/** The ARN of a queue, a topic, a function, a workflow, a stream or a cluster, with its account. */
const RECEIVER = /^arn:[\w-]+:(?:sqs|sns|lambda|states|kinesis|firehose|ecs|batch):[\w-]+:(\d{12}):/;

export function lacks(paths: string): Proviso {
  return {
    words: `it has no ${quoted(paths, ' or ')}`,
    holds: (properties) => wordsOf(paths).every((path) => valuesAt(properties, path).length === 0),
  };
}

export function has(path: string, ...values: readonly string[]): Proviso {
  return {
    words: `its \`${path}\` is ${quoted(values.join(' '), ' or ')}`,
    holds: (properties) => {
      const found = valuesAt(properties, path);
      return found.length > 0 && found.every((value) => values.includes(show(value)));
    },
  };
}

export function sets(paths: string): Proviso {
  return {
    words: `it has a ${quoted(paths, ' or ')}`,
    holds: (properties) => wordsOf(paths).some((path) => valuesAt(properties, path).length > 0),
  };
}

/** Whatever it sends stays at home. */
export function pointsAtOwn(paths: string): Proviso {
  return {
    words: `each ${quoted(paths, ' and ')} is the app's own`,
    holds: (properties, { stack }) => {
      const isOwn = (value: unknown) => namesOwn(value) || RECEIVER.exec(show(value))?.[1] === stack.account;
      return wordsOf(paths).every((path) => valuesAt(properties, path).every(isOwn));
    },
  };
}

/** It acts on another resource, which can do no harm while that one is empty and unused. */
export function belongsToNew(path: string): Proviso {
  return {
    words: `its \`${path}\` is new too`,
    holds: (properties, setting) => isNewResource(valuesAt(properties, path), setting),
  };
}

export function allOf(...provisos: readonly Proviso[]): Proviso {
  return {
    words: provisos.map(({ words }) => words).join(', and '),
    holds: (properties, setting) => provisos.every(({ holds }) => holds(properties, setting)),
  };
}

export function oneOf(...provisos: readonly Proviso[]): Proviso {
  return {
    words: provisos.map(({ words }) => words).join(', or '),
    holds: (properties, setting) => provisos.some(({ holds }) => holds(properties, setting)),
  };
}

/** For a property or a list's item that was not there. */
export function isNewAnd({ words, holds }: Proviso): Direction {
  return {
    words: `is new, and ${words}`,
    holds: (before, after, setting) =>
      before === undefined && valuesAt({ after }, 'after').every((item) => holds(objectOf(item), setting)),
  };
}

function isNewResource(reference: unknown, { stack }: Setting): boolean {
  const ids = logicalIdsIn(reference);
  return ids.length > 0 && ids.every((id) => stack.before[id] === undefined && stack.after[id] !== undefined);
}

function quoted(paths: string, separator: string): string {
  return wordsOf(paths)
    .map((path) => `\`${path}\``)
    .join(separator);
}
