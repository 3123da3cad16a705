import * as fs from 'node:fs';
import * as path from 'node:path';
import { Command } from 'commander';
import { parse as parseShell } from 'shell-quote';
import { parseAllDocuments } from 'yaml';
import { VERBS } from '../../lib/cli/commands';
import { blocksIn, parsePage, ROOT } from './pages';

const LANGUAGES = ['ts', 'yaml', 'json', 'python', 'sh', 'text', 'mermaid'];
const PYTHON_EXAMPLE = 'examples/python/app.py';

export function languageProblems(page) {
  return page.blocks
    .filter(({ language }) => !LANGUAGES.includes(language))
    .map(
      ({ file, line, language }) =>
        `${file}:${line}: no test covers a block in '${language}'; use one of ${LANGUAGES.join(', ')}`,
    );
}

export function dataProblems(page) {
  return blocksIn([page], 'yaml', 'json').flatMap(({ file, line, language, text }) => {
    try {
      const errors =
        language === 'json' ? (JSON.parse(text), []) : parseAllDocuments(text).flatMap((document) => document.errors);
      return errors.map(({ message }) => `${file}:${line}: ${message}`);
    } catch (error) {
      return [`${file}:${line}: ${error.message}`];
    }
  });
}

/** Python is not compiled here, so a block has to be a piece of the example that a scenario deploys. */
export function pythonProblems(page) {
  return blocksIn([page], 'python')
    .filter(({ text }) => !fs.readFileSync(path.join(ROOT, PYTHON_EXAMPLE), 'utf8').includes(text))
    .map(({ file, line }) => `${file}:${line}: this block is not a piece of ${PYTHON_EXAMPLE}`);
}

/** A zipped source has no execute bits. */
export function scriptProblems(page) {
  return blocksIn([page], 'ts', 'python', 'yaml')
    .filter(({ text }) => /(['"]|&& |- )\.\/[\w/-]+(\.sh|w)\b/.test(text))
    .map(({ file, line }) => `${file}:${line}: a build may not execute that script; start it with bash`);
}

export function linkProblems(page) {
  return page.links
    .filter((link) => !/^[a-z]+:/.test(link))
    .flatMap((link) => {
      const [target, anchor] = decodeURIComponent(link).split('#');
      const file = target === '' ? page.file : path.join(path.dirname(page.file), target);
      if (target !== '' && !fs.existsSync(path.join(ROOT, file))) {
        return [`${page.file}: '${link}' leads to no file`];
      }
      const isMissing =
        anchor !== undefined &&
        file.endsWith('.md') &&
        !(target === '' ? page : parsePage(file)).anchors.includes(anchor);
      return isMissing ? [`${page.file}: '${link}' leads to no heading`] : [];
    });
}

export function commandProblems(page) {
  return blocksIn([page], 'sh').flatMap(({ file, line, text }) =>
    text
      .replaceAll('\\\n', ' ')
      .split('\n')
      .flatMap(invocationsIn)
      .flatMap((args) => usageErrors(args).map((error) => `${file}:${line}: cdk-waves ${args.join(' ')}: ${error}`)),
  );
}

/** The arguments of each `cdk-waves` in a line of shell, which may run it through npx or the like. */
function invocationsIn(line) {
  const commands = [[]];
  for (const word of parseShell(line, (name) => `$${name}`)) {
    if (typeof word === 'string' || word.op === 'glob') {
      commands.at(-1).push(word.pattern ?? word);
    } else {
      commands.push([]);
    }
  }
  return commands
    .filter((words) => words.includes('cdk-waves'))
    .map((words) => words.slice(words.indexOf('cdk-waves') + 1));
}

/** Gives the arguments to the real parser, with every action taken out. */
function usageErrors(args) {
  const ignore = () => undefined;
  const program = new Command('cdk-waves')
    .version('0')
    .exitOverride()
    .configureOutput({ writeOut: ignore, writeErr: ignore });
  VERBS.forEach((verb) => verb(program, {}, ignore));
  const disarm = (command) =>
    command.commands.length === 0 ? command.action(ignore) : command.commands.forEach(disarm);
  disarm(program);
  try {
    program.parse(args, { from: 'user' });
    return [];
  } catch (error) {
    return error.exitCode === 0 ? [] : [error.message];
  }
}
