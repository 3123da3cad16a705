/** A notification, before a channel formats it. Every string may hold text from a commit or a build. */
export interface Message {
  readonly kind: 'started' | 'succeeded' | 'failed' | 'approval' | 'command' | 'drift';
  /** One line that makes sense alone. */
  readonly title: string;
  readonly facts: readonly Labelled[];
  /** The command that leads on after a failure. */
  readonly wayOn?: readonly Labelled[];
  /** Each `text` is an https URL. */
  readonly links: readonly Labelled[];
}

export interface Labelled {
  readonly label: string;
  readonly text: string;
}

/** A fact, or none when there is nothing to say. */
export function fact(label: string, text: string | undefined): Labelled[] {
  return text?.trim() ? [{ label, text: text.trim() }] : [];
}

/** A link, or none when `url` is not a web address: builds and users' own actions supply some of them. */
export function link(label: string, url: string | undefined): Labelled[] {
  return url?.startsWith('https://') && URL.canParse(url) ? [{ label, text: new URL(url).href }] : [];
}
