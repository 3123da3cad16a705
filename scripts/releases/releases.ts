export interface Release {
  readonly version: string;
  /** The whole id of the commit that it was built from. */
  readonly commit: string;
}

/** Every version that users may have, oldest first. docs/compatibility.md says how to add one. */
export const RELEASES: readonly Release[] = [
  { version: '0.1.0', commit: '9c22a0c262ba1f1e15ecfaab46b0c691e60a0b79' },
  { version: '0.2.0', commit: 'f5233380d1847bd5d3543d341db73701006a5501' },
];

export const LAST_RELEASE = RELEASES[RELEASES.length - 1];
