import { gzipSync } from 'node:zlib';
import { loadAwsServiceSpecSync } from '@aws-cdk/aws-service-spec';
import type { Plugin } from 'esbuild';

type Database = ReturnType<typeof loadAwsServiceSpecSync>;
type Properties = ReturnType<typeof definitionsOf>[number]['properties'];
type PropertyType = Properties[string]['type'];

let source: string | undefined;

/**
 * Stands in for `@aws-cdk/aws-service-spec` in a bundle. The package reads its database from a file beside itself, and
 * takes over a second to index it. A diff only asks which properties exist, replace their resource or hold a policy.
 */
export const specDatabase: Plugin = {
  name: 'spec-database',
  setup(build) {
    build.onResolve({ filter: /^@aws-cdk\/aws-service-spec$/ }, ({ path }) => ({ path, namespace: 'spec-database' }));
    build.onLoad({ filter: /.*/, namespace: 'spec-database' }, () => ({
      contents: (source ??= slimModule(loadAwsServiceSpecSync())),
    }));
  },
};

export function slimModule(database: Database): string {
  const replacing = definitionsThatReplace(database);
  const slim = (properties: Properties) =>
    Object.fromEntries(
      Object.entries(properties).map(([name, { causesReplacement, scrutinizable, type }]) => [
        name,
        { causesReplacement, scrutinizable, type: replacing.has(definitionOf(type)) ? type : undefined },
      ]),
    );
  const entities = [
    ...database
      .all('resource')
      .map(({ cloudFormationType, isStateful, properties }) => [
        cloudFormationType,
        { isStateful, properties: slim(properties) },
      ]),
    ...definitionsOf(database)
      .filter(({ $id }) => replacing.has($id))
      .map(({ $id, properties }) => [$id, { properties: slim(properties) }]),
  ];
  const packed = gzipSync(JSON.stringify(entities)).toString('base64');
  return `
    let entities;
    exports.loadAwsServiceSpecSync = () => {
      entities ??= new Map(JSON.parse(require('node:zlib').gunzipSync(Buffer.from('${packed}', 'base64'))));
      return {
        lookup: (_entity, _field, _operator, type) => (type.includes('::') && entities.has(type) ? [entities.get(type)] : []),
        get: (_entity, reference) => entities.get(reference.$ref),
      };
    };`;
}

function definitionsOf(database: Database) {
  return database.all('typeDefinition');
}

/** The ids of the property types with a part, at any depth, whose change replaces the resource. */
function definitionsThatReplace(database: Database): Set<string | undefined> {
  const found = new Set<string | undefined>();
  for (let known = -1; known < found.size;) {
    known = found.size;
    for (const { $id, properties } of definitionsOf(database)) {
      if (
        Object.values(properties).some(
          ({ causesReplacement = 'no', type }) => causesReplacement !== 'no' || found.has(definitionOf(type)),
        )
      ) {
        found.add($id);
      }
    }
  }
  return found;
}

function definitionOf(type: PropertyType): string | undefined {
  if (type.type === 'array' || type.type === 'map') {
    return definitionOf(type.element);
  }
  return type.type === 'ref' ? type.reference.$ref : undefined;
}
