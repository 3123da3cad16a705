import { StepChange } from '../report';
import { Line, line, Tone } from './lines';

const MOST_FILES = 100;

const LOOKS: Readonly<Record<StepChange['action'] | 'keep', { mark: string; tone: Tone; word: string }>> = {
  add: { mark: '+', tone: 'added', word: 'new' },
  update: { mark: '~', tone: 'changed', word: 'changed' },
  remove: { mark: '-', tone: 'removed', word: 'removed' },
  keep: { mark: ' ', tone: 'quiet', word: 'unchanged' },
};

/** A command is never cut: its end may be what does the harm. */
export function stepLines(steps: readonly StepChange[]): Line[] {
  const marked = (action: keyof typeof LOOKS, text: string) =>
    line(LOOKS[action].tone, 1, `${LOOKS[action].mark} ${text}`);
  return steps.flatMap(({ name, action, commands, details, files }) => [
    line('danger', 0, `Step ${name} is ${LOOKS[action].word}`),
    ...commands.flatMap((command) => command.text.split('\n').map((text) => marked(command.action, `$ ${text}`))),
    ...details.map(({ path, before, after }) => {
      if (before === undefined || after === undefined) {
        return marked(after === undefined ? 'remove' : 'add', `${path}: ${after ?? before}`);
      }
      return marked('update', `${path}: ${before} -> ${after}`);
    }),
    ...files.slice(0, MOST_FILES).map((file) => marked(file.action, `file ${file.path}`)),
    ...(files.length > MOST_FILES
      ? [line('quiet', 1, `and ${files.length - MOST_FILES} more files, in the report's JSON`)]
      : []),
  ]);
}
