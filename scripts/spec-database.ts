import { gzipSync } from 'node:zlib';
import { loadAwsServiceSpecSync } from '@aws-cdk/aws-service-spec';
import type { Plugin } from 'esbuild';

type Database = ReturnType<typeof loadAwsServiceSpecSync>;
type Properties = ReturnType<typeof definitionsOf>[number]['properties'];
type PropertyType = Properties[string]['type'];

let source: string | undefined;

/**
 * Stands in for `@aws-cdk/aws-service-spec` in a bundle. The package reads its database from a file beside itself, and
 * takes over a second to index it. A diff only asks which types hold data, and which properties exist, have a default,
 * replace their resource or hold a policy.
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
  const slim = (properties: Properties) =>
    Object.fromEntries(
      Object.entries(properties).map(([name, { causesReplacement, scrutinizable, defaultValue, type }]) => [
        name,
        { causesReplacement, scrutinizable, defaultValue, type: hasParts(type) ? type : undefined },
      ]),
    );
  const entities = [
    ...database
      .all('resource')
      .map(({ cloudFormationType, isStateful, properties }) => [
        cloudFormationType,
        { isStateful, properties: slim(properties) },
      ]),
    ...definitionsOf(database).map(({ $id, properties }) => [$id, { properties: slim(properties) }]),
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

function hasParts(type: PropertyType): boolean {
  return type.type === 'array' || type.type === 'map' ? hasParts(type.element) : type.type === 'ref';
}
