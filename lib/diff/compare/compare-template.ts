import { Stack } from '@aws-sdk/client-cloudformation';
import { Environment } from '../../plan/partitions';
import { External, Movement } from '../external';
import { Subject, Surroundings } from '../judge/resource';
import { successionOf } from '../judge/successors';
import { isIndirect, transformConcerns } from '../judge/template';
import { Lookup } from '../../state/lookup';
import { NESTED_STACK } from '../read/planned-templates';
import { Change } from '../report';
import { Json, keysOf, logicalIdsIn, objectOf, same, show } from '../values';
import { compareResource } from './compare-resource';
import { casesOf, changesOf, Entry, movedReferences, movedStoreEntries, namesOf, TemplateDiff } from './entries';
import { evaluate, Evaluated } from './evaluate';
import { KnownTexts, restoreNonAscii } from './non-ascii';
import { compareParameters, ParameterSide, StoreReader } from './parameters';
import { outputChanges, sectionChanges, stackCase, stackCases } from './sections';

export const NO_TEMPLATE: ParameterSide = { template: {}, given: {} };

/** What the comparisons of a stack and of its nested stacks share. */
export interface Context {
  readonly stackId: string;
  readonly environment: Environment;
  readonly lookup: Pick<Lookup, 'template' | 'nestedStack'>;
  readonly readStore: StoreReader;
  readonly externalMoves: (external: External) => Movement;
  /** The template behind a nested stack's URL, where the assembly has it. */
  readonly nestedTemplate: (url: string) => Json | undefined;
  readonly knownTexts: () => Promise<KnownTexts>;
}

/** Compares a deployed template with a planned one, and their nested stacks. `stack` is absent for a new one. */
export async function compareTemplate(
  context: Context,
  stack: Stack | undefined,
  deployed: ParameterSide,
  planned: ParameterSide,
): Promise<TemplateDiff> {
  const { environment, stackId } = context;
  const mayHideText = JSON.stringify(deployed.template).includes('?');
  const { template: old, isInDoubt } = mayHideText
    ? restoreNonAscii(deployed.template, planned.template, await context.knownTexts())
    : { template: deployed.template, isInDoubt: false };
  const parameters = await compareParameters(
    { ...deployed, template: old },
    planned,
    stack?.Parameters ?? [],
    context.readStore,
  );
  const before = evaluate(old, { environment, parameters: parameters.before });
  const { after, entries } = await compareResources(context, stack, before, { ...planned, given: parameters.after });

  const bothExist = deployed !== NO_TEMPLATE && planned !== NO_TEMPLATE;
  const direct = [
    ...entries.flatMap((entry) => changesOf(entry, stackId)),
    ...(planned === NO_TEMPLATE ? [] : [...parameters.changes, ...outputChanges(before, after)]),
  ];
  const sections = bothExist ? sectionChanges(old, planned.template) : [];
  const transforms = transformConcerns(old, planned.template);
  // Where nothing comes of a difference, CloudFormation finds no update to make, and keeps the old template.
  const hasEffect =
    [...direct, ...sections].some(actsByItself) || (transforms.length > 0 && !same(old, planned.template));
  const changes = hasEffect ? orWording([...direct, ...sections]) : [];

  const movedOutputs = Object.keys(after.outputs).filter(
    (name) => !same(before.outputs[name]?.Value, after.outputs[name].Value),
  );
  const exports = movedOutputs
    .map((name) => objectOf(after.outputs[name].Export).Name)
    .filter((name) => name !== undefined);
  return {
    changes,
    cases: [
      ...entries.flatMap((entry) => casesOf(entry, entries, stackId)),
      ...stackCases(sections.filter(actsByItself), stackId),
      ...(hasEffect && transforms.length > 0 ? [stackCase('Transform', transforms, stackId)] : []),
    ],
    names: namesOf(entries, stackId),
    movedOutputs,
    moved: [
      ...exports.map((name): External => ({ kind: 'export', name: show(name), ...environment })),
      ...entries.flatMap((entry) => [...movedStoreEntries(entry, environment), ...(entry.nested?.moved ?? [])]),
    ],
    isReworded: bothExist && !same(deployed.template, planned.template),
    isInDoubt: isInDoubt || entries.some(({ nested }) => nested?.isInDoubt),
  };
}

/** A parameter that only comes or goes, like a condition or a mapping, acts through what refers to it. */
function actsByItself({ subject, action, name }: Change): boolean {
  if (subject === 'parameter') {
    return action === 'update';
  }
  return subject !== 'template' || !isIndirect(name);
}

/** A macro may make something of a difference that shows nowhere else. */
function orWording(changes: Change[]): Change[] {
  return changes.length > 0 ? changes : [{ subject: 'template', action: 'update', name: 'wording', details: [] }];
}

/** A replaced resource has a new name, which changes those that refer to it, and may replace them in turn. */
async function compareResources(
  context: Context,
  stack: Stack | undefined,
  before: Evaluated,
  planned: ParameterSide,
): Promise<{ after: Evaluated; entries: Entry[] }> {
  const { environment, externalMoves } = context;
  const moving = new Set<string>();
  const replaced = new Map<string, boolean>();
  const referenceMoves = (id: string, attribute = 'Ref') =>
    [id, `${id}.${attribute}`].some((name) => moving.has(name)) ||
    (moving.has(`${id}.Version`) && /Version/.test(attribute));
  for (;;) {
    const known = moving.size + replaced.size;
    const after = evaluate(planned.template, {
      environment,
      parameters: planned.given,
      referenceMoves,
      replaced,
      externalMoves,
    });
    const sides = { before: before.resources, after: after.resources };
    const published = new Set(logicalIdsIn([before.outputs, after.outputs]));
    const surroundings = { ...sides, account: environment.account, published, ...successionOf(sides) };
    const subjects = keysOf(sides.after, sides.before).map((id) => ({
      id,
      before: sides.before[id],
      after: sides.after[id],
    }));
    const entries = await Promise.all(subjects.map((subject) => compareEntry(context, stack, subject, surroundings)));
    entries.flatMap(movedReferences).forEach((name) => moving.add(name));
    for (const { id, diff } of entries) {
      if (diff?.action === 'replace' || diff?.action === 'mayReplace') {
        replaced.set(id, diff.action === 'replace');
      }
    }
    if (moving.size + replaced.size === known) {
      return { after, entries };
    }
  }
}

async function compareEntry(
  context: Context,
  stack: Stack | undefined,
  subject: Subject,
  surroundings: Surroundings,
): Promise<Entry> {
  const [was, is] = [subject.before, subject.after].map((resource) =>
    resource?.Type === NESTED_STACK ? objectOf(resource.Properties) : undefined,
  );
  if (was === undefined && is === undefined) {
    return { ...subject, diff: compareResource(subject, surroundings) };
  }
  const template = is && context.nestedTemplate(show(is.TemplateURL));
  if (is !== undefined && template === undefined) {
    const diff = compareResource(subject, surroundings);
    const message = 'is a nested stack whose template is not in the cloud assembly';
    const others = diff?.concerns.filter(({ kind }) => kind !== 'notRoutine') ?? [];
    return {
      ...subject,
      diff: diff && { ...diff, concerns: [...others, { kind: 'unclear', message, paths: diff.paths }] },
    };
  }
  // The nested comparison tells what these two do, and knows which of the parameters are secret.
  const diff = compareResource(subject, surroundings, ['TemplateURL', 'Parameters']);
  if (diff?.action === 'orphan') {
    return { ...subject, diff };
  }
  const deployed = was && stack && (await context.lookup.nestedStack(stack, subject.id));
  // The URL holds a hash of the template.
  const isSameFile = was !== undefined && same(was.TemplateURL, is?.TemplateURL);
  const nested = await compareTemplate(
    isSameFile ? { ...context, knownTexts: () => Promise.resolve('all') } : context,
    deployed,
    deployed ? { template: await context.lookup.template(deployed), given: objectOf(was?.Parameters) } : NO_TEMPLATE,
    template ? { template, given: objectOf(is?.Parameters) } : NO_TEMPLATE,
  );
  return { ...subject, diff, nested };
}
