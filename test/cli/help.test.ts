import { HELP_NOTES } from '../../lib/cli/commands/help-notes';
import { runCli } from '../../lib/cli/program';

async function help(...args) {
  const lines = [];
  const host = { out: (text) => lines.push(text), err: (text) => lines.push(text) };
  expect(await runCli([...args, '--help'], host)).toBe(0);
  return lines.join('\n');
}

test('the help lists every command under a job', async () => {
  const text = await help();
  expect(text).toMatch(/In an incident:\n {2}freeze [^]*\n {2}rollback [^]*From this machine:/);
  expect(text).not.toContain('Commands:');
});

test.each(Object.keys(HELP_NOTES))("%s's help has its notes, and they fit a terminal", async (name) => {
  expect(await help(name)).toContain(HELP_NOTES[name]);
  expect(HELP_NOTES[name].split('\n').filter((line) => line.length > 80)).toEqual([]);
});
