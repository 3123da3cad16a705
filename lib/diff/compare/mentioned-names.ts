import { Assembly, templateOf } from '../../assembly/assembly';
import { nounOf, pathBelow, titleOfResource } from '../names';
import { Findings, StackDiff } from '../report';
import { intrinsicOf, Json, listOf, objectOf, show } from '../values';
import { constructPathOf } from './compare-resource';

/** What the app calls the resource behind a value that one stack takes from another. */
export type ProducerNamer = (placeholder: string) => string | undefined;

const PLACEHOLDER = /\$\{([^${}"]*?)(?: \([a-z ]+\))?\}/g;

/** The names of all that the findings refer to. `own` has those of the stack's resources. */
export function mentionedNames(
  findings: Findings,
  own: ReadonlyMap<string, string>,
  nameProducer: ProducerNamer,
): Pick<StackDiff, 'names'> {
  const placeholders = new Set([...JSON.stringify(findings).matchAll(PLACEHOLDER)].map(([, body]) => body));
  const named = [...placeholders].flatMap((body) => {
    const [id] = body.split('.');
    const [key, name] = own.has(id) ? [id, own.get(id)] : [body, nameProducer(body)];
    return name === undefined ? [] : [[key, name] as const];
  });
  return named.length === 0 ? {} : { names: Object.fromEntries(named) };
}

/** Names a resource as 'table Data/Orders', by its stack's name and its path in that stack. */
export function producerNamer(assembly: Assembly): ProducerNamer {
  const templates = new Map<string, Json>();
  return (placeholder) => {
    const [, exporter, exported, output = exported, stackName = exporter] =
      /^import ([^:]+):(\w+)$|^output (\w+) of (\S+) in /.exec(placeholder) ?? [];
    const candidates = assembly.stacks.filter(
      ({ artifactId, properties }) => (properties.stackName ?? artifactId) === stackName,
    );
    for (const stack of candidates) {
      const template = templates.get(stack.id) ?? templateOf(stack);
      templates.set(stack.id, template);
      const [, argument] = intrinsicOf(objectOf(objectOf(template.Outputs)[output]).Value) ?? [];
      const [id = '', ...attribute] = listOf(argument).map(show);
      const resource = objectOf(objectOf(template.Resources)[id]);
      if (resource.Type !== undefined) {
        const title = titleOfResource(id, pathBelow(stack.id, constructPathOf(resource)));
        return `${nounOf(show(resource.Type))} ${[`${stackName}/${title}`, ...attribute].join('.')}`;
      }
    }
    return undefined;
  };
}
