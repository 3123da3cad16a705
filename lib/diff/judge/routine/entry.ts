import { Json } from '../../values';

/** The stack around a resource: its account, and its resources by logical id. */
export interface StackView {
  readonly account: string;
  readonly before: Readonly<Record<string, Json | undefined>>;
  readonly after: Readonly<Record<string, Json | undefined>>;
  /** The logical ids that its outputs refer to, before or after. */
  readonly published: ReadonlySet<string>;
  /** The logical id of each resource that takes the place of another, by that other's. */
  readonly newIds: ReadonlyMap<string, string>;
}

/** What a test may look at besides the value that it is about. */
export interface Setting {
  readonly stack: StackView;
  readonly id: string;
  /** The resource as it will be, with its attributes. */
  readonly resource: Json;
  /** All of its properties. `before` is empty for a new resource. */
  readonly before: Json;
  readonly after: Json;
}

/** The way in which a property may change. Each scalar is text, and an absent value is `undefined`. */
export interface Direction {
  /** Completes "routine when it ...", for the manual. */
  readonly words: string;
  readonly holds: (before: unknown, after: unknown, setting: Setting) => boolean;
  /** Set where nothing about the new value shows that it is right, so that an earlier wave must have tried it. */
  readonly isFree?: true;
}

/** What must be true of a new resource. */
export interface Proviso {
  /** Completes "a new one is routine if ...", for the manual. */
  readonly words: string;
  readonly holds: (properties: Json, setting: Setting) => boolean;
}

/**
 * What is routine for one resource type. Whatever widens access is risky all the same.
 *
 * A path is the keys that lead to a value, joined by dots and without list positions. `List[]` is one item of a list.
 * Where several paths stand in one text, white space parts them.
 */
export interface Entry {
  readonly added?: true | Proviso;
  readonly removed?: true;
  /** It holds no state, so a replacement is judged by what differs between the old one and the new. */
  readonly replaced?: true;
  /** The paths that may change freely, short of what `freeChangeOf` holds back. */
  readonly any?: string;
  /** The paths that may change in one way. */
  readonly when?: Readonly<Record<string, Direction>>;
}

/** The entries of some services. A type is written without `AWS::`. */
export interface Family {
  readonly title: string;
  readonly entries: Readonly<Record<string, Entry>>;
  /** More types of which a new one is routine. */
  readonly added: string;
}

export function wordsOf(text: string | undefined): string[] {
  return text?.match(/\S+/g) ?? [];
}

/** The paths, each below each of the prefixes. */
export function below(prefixes: string, paths: string): string {
  return wordsOf(prefixes)
    .flatMap((prefix) => wordsOf(paths).map((path) => `${prefix}.${path}`))
    .join(' ');
}
