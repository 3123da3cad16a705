/** One word of a POSIX shell command that stays text whatever it holds. */
export function quote(word: string): string {
  // zsh takes `=ls` for the path of that program, also after a colon in an assignment.
  const isPlain = /^[\w@%+=:,./-]+$/.test(word) && !/(^|:)=/.test(word);
  return isPlain ? word : `'${word.replace(/'/g, "'\\''")}'`;
}

export function commandLine(words: readonly string[]): string {
  return words.map(quote).join(' ');
}

/** What a shell exits with when it finds a command and may not run it. */
export const NOT_EXECUTABLE = 126;

export const NOT_EXECUTABLE_ADVICE =
  `Exit code ${NOT_EXECUTABLE} means that a file is not executable. A source that arrives as a zip has no execute ` +
  'bits, so start a script as in: bash migrate.sh';

/** What to add to the message about a command that failed with this code. */
export function adviceForExit(exitCode: number): string {
  return exitCode === NOT_EXECUTABLE ? `\n${NOT_EXECUTABLE_ADVICE}` : '';
}
