export type Tone = 'plain' | 'quiet' | 'added' | 'removed' | 'changed' | 'danger';

export interface Line {
  readonly tone: Tone;
  readonly depth: number;
  readonly text: string;
  /** Follows the text, and is for looking things up: a resource's type and logical id. */
  readonly aside?: string;
  /** Where a page links it to. */
  readonly url?: string;
}

export interface Section {
  readonly heading: string;
  /** An `alert` is never folded away, and an `aside` always. */
  readonly weight: 'alert' | 'body' | 'aside';
  /** Stands for the lines while a page has them folded away. */
  readonly tally?: string;
  readonly lines: readonly Line[];
}

export function line(tone: Tone, depth: number, text: string, aside?: string): Line {
  return { tone, depth, text: printable(text), ...(aside === undefined ? {} : { aside: printable(aside) }) };
}

/** Spells out the characters that would steer a terminal, break a line or reverse the text. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu, (character) =>
    character === '\n' ? '\\n' : `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** The first few, and how many more there are. */
export function someOf(items: readonly string[], most: number): string {
  const named = items.slice(0, most).join(', ');
  return items.length > most ? `${named} and ${items.length - most} more` : named;
}
