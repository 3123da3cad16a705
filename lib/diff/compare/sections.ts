import { Concern } from '../judge/concern';
import { Case, STACK } from '../judge/rules';
import { propertyOf, stackConcerns } from '../judge/template';
import { Evaluated } from './evaluate';
import { declarationsOf, isSecret } from './parameters';
import { Change } from '../report';
import { detailsOf } from './details';
import { Json, keysOf, same } from '../values';

/** The changes between two sets of named entries. */
export function entryChanges(subject: Change['subject'], before: Json, after: Json): Change[] {
  return keysOf(before, after)
    .filter((name) => !same(before[name], after[name]))
    .map((name) => ({
      subject,
      action: actionOf(before[name], after[name]),
      name,
      details: detailsOf('', before[name], after[name]),
    }));
}

export function outputChanges(before: Evaluated, after: Evaluated): Change[] {
  return entryChanges('output', before.outputs, after.outputs);
}

/** The changes outside resources and outputs, as they are written. A NoEcho parameter's default is left out. */
export function sectionChanges(before: Json, after: Json): Change[] {
  const secrets = [before, after].flatMap((template) =>
    Object.entries(declarationsOf(template))
      .filter(([, declaration]) => isSecret(declaration))
      .map(([name]) => name),
  );
  const sections = (template: Json): Json => ({
    ...template,
    Resources: undefined,
    Outputs: undefined,
    Parameters:
      template.Parameters &&
      Object.fromEntries(
        Object.entries(declarationsOf(template)).map(([name, declaration]) => [
          name,
          secrets.includes(name) ? { Type: declaration.Type, NoEcho: declaration.NoEcho } : declaration,
        ]),
      ),
  });
  return entryChanges('template', sections(before), sections(after));
}

/** To a rule, a change of a setting or a section is an update of the stack. */
export function stackCases(changes: readonly Change[], stackId: string): Case[] {
  return changes.map((change) => stackCase(change.name, stackConcerns(change), stackId));
}

export function stackCase(name: string, concerns: readonly Concern[], stackId: string): Case {
  return { name, types: [STACK], constructPath: stackId, action: 'update', paths: [propertyOf(name)], concerns };
}

function actionOf(before: unknown, after: unknown): Change['action'] {
  if (before === undefined) {
    return 'add';
  }
  return after === undefined ? 'remove' : 'update';
}
