import * as fs from 'node:fs';
import * as path from 'node:path';
import { gunzipSync } from 'node:zlib';
import fc from 'fast-check';
import { differencesOf } from '../../lib/diff/judge/differences';
import { directionsOf, entriesOf, entryOf, EVERY_TYPE, FAMILIES } from '../../lib/diff/judge/routine';
import { same } from '../../lib/diff/values';
import { ROUTINE_PAGE, routinePage } from '../../scripts/routine-reference';
import { judge } from './pairs/judge';

// The database's own loader takes seconds to index it.
const folder = path.dirname(require.resolve('@aws-cdk/aws-service-spec/package.json'));
const { schema } = JSON.parse(gunzipSync(fs.readFileSync(path.join(folder, 'db.json.gz'))).toString());
const resources = new Map(schema.resource.entities.map((entity) => [entity.cloudFormationType, entity.properties]));
const definitions = new Map(schema.typeDefinition.entities.map((entity) => [entity.$id, entity.properties]));

const entries = FAMILIES.flatMap(entriesOf);
const listed = entries.filter(([type]) => !type.startsWith('Custom::') && type !== 'AWS::CDK::Metadata');
const pathsOf = (entry) => directionsOf(entry).map(([listedPath]) => listedPath.replace('[]', ''));
const elementOf = (type) => (type.type === 'array' ? elementOf(type.element) : type);
const partsOf = (type) => definitions.get(elementOf(type).reference?.$ref);

/** A property that once took any JSON is still written as it was then, as `RedrivePolicy` is. */
const isFreeForm = ({ type, previousTypes = [] }) => [type, ...previousTypes].some((each) => each.type === 'json');

/** The database's properties along a path. It ends early inside free-form JSON, and is empty for a wrong path. */
function along(properties, [key, ...rest]) {
  const property = properties?.[key];
  if (property === undefined) {
    return [];
  }
  if (rest.length === 0 || isFreeForm(property)) {
    return [property];
  }
  const inner = along(partsOf(property.type), rest);
  return inner.length === 0 ? [] : [property, ...inner];
}

describe('the table', () => {
  test('has each type once', () => {
    const types = entries.map(([type]) => type);
    expect(types.filter((type, index) => types.indexOf(type) !== index)).toEqual([]);
  });

  test('has only types and paths that exist', () => {
    const wrong = listed.flatMap(([type, entry]) =>
      resources.has(type)
        ? pathsOf(entry)
            .filter((each) => along(resources.get(type), each.split('.')).length === 0)
            .map((each) => `${type} ${each}`)
        : [type],
    );
    const common = pathsOf(EVERY_TYPE).filter(
      (key) => ![...resources.values()].some((properties) => key in properties),
    );
    expect([...wrong, ...common]).toEqual([]);
  });

  test('names in its provisos only paths that exist', () => {
    const wrong = listed.flatMap(([type, { added }]) => {
      const named = [...(added?.words ?? '').replace(/ is `.*?(?=, (and|or) it|$)/g, '').matchAll(/`([\w.]+)`/g)];
      return named
        .filter(([, each]) => along(resources.get(type), each.split('.')).length === 0)
        .map(([, each]) => `${type} ${each}`);
    });
    expect(wrong).toEqual([]);
  });

  test('calls no property routine that is sure to replace a resource with state', () => {
    const replacing = listed
      .filter(([, { replaced }]) => !replaced)
      .flatMap(([type, entry]) =>
        pathsOf(entry)
          .filter((each) =>
            along(resources.get(type), each.split('.')).some(({ causesReplacement }) => causesReplacement === 'yes'),
          )
          .map((each) => `${type} ${each}`),
      );
    expect(replacing).toEqual([]);
  });

  test('is what the manual shows', () => expect(fs.readFileSync(ROUTINE_PAGE, 'utf8')).toBe(routinePage()));
});

describe('for any resource of the database', () => {
  const scalar = fc.oneof(
    fc.constantFrom(true, false, 'ENABLED', 'a', ['a'], { a: 'a' }),
    fc.nat(400),
    fc.constant({ 'Fn::ImportValue': 'a' }),
  );
  const side = fc.option(scalar, { nil: undefined });

  /** A path into the type's properties, and what puts a value there. */
  function descend(properties, [choice, ...choices]) {
    const keys = Object.keys(properties);
    const key = keys[choice % keys.length];
    const { type } = properties[key];
    const parts = partsOf(type) ?? {};
    const inner = choices.length > 0 && Object.keys(parts).length > 0 ? descend(parts, choices) : undefined;
    const wrap = (value) => (inner && type.type === 'array' ? [inner.put(value)] : (inner?.put(value) ?? value));
    const { defaultValue } = inner ?? properties[key];
    return { defaultValue, path: inner ? `${key}.${inner.path}` : key, put: (value) => ({ [key]: wrap(value) }) };
  }

  test.each([
    ['any type', [...resources.keys()]],
    ["the table's types", listed.map(([type]) => type)],
  ])('no change of a property outside the table is safe: %s', async (_which, types) => {
    const withProperties = types.filter((type) => Object.keys(resources.get(type) ?? {}).length > 0);
    const choices = fc.array(fc.nat(), { minLength: 1, maxLength: 5 });
    const property = fc.asyncProperty(
      fc.constantFrom(...withProperties),
      choices,
      side,
      side,
      async (Type, picks, old, planned) => {
        const { path: changed, put, defaultValue } = descend(resources.get(Type), picks);
        const table = [...pathsOf(entryOf(Type) ?? {}), ...pathsOf(EVERY_TYPE)];
        const isListed = table.some((each) => `${changed}.`.startsWith(`${each}.`) || each.startsWith(`${changed}.`));
        fc.pre(
          !isListed && defaultValue === undefined && String(JSON.stringify(old)) !== String(JSON.stringify(planned)),
        );
        const template = (value) => ({ Resources: { It: { Type, Properties: put(value) } } });
        expect((await judge(template(old), template(planned))).risks).not.toEqual([]);
      },
    );
    await fc.assert(property, { seed: 11, numRuns: 1200 });
  });

  test('no new resource of a type outside the table is safe', async () => {
    const passed = [];
    for (const Type of [...resources.keys()].filter((type) => entryOf(type)?.added === undefined)) {
      const { risks } = await judge({ Resources: {} }, { Resources: { It: { Type } } });
      passed.push(...(risks.length === 0 ? [Type] : []));
    }
    expect(passed).toEqual([]);
  });
});

test('two values that differ always have a difference to show', () => {
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom('a', 'b'),
      fc.array(tie('value'), { maxLength: 3 }),
      fc.dictionary(fc.constantFrom('Name', 'Value'), tie('value')),
    ),
  }));
  const property = fc.property(value, value, (a, b) => differencesOf({ It: a }, { It: b }).length > 0 === !same(a, b));
  fc.assert(property, { seed: 11, numRuns: 3000 });
});
