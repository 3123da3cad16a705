import * as fs from 'node:fs';
import * as path from 'node:path';
import Ajv from 'ajv';
import { parse } from 'yaml';
import { DeploymentMap } from '../../lib';
import { ENTRY_KEYS, PARAMS_KEYS } from '../../lib/map/entries';
import { TARGET_KEYS } from '../../lib/map/targets';
import mapSchema from '../../schema/deployment-map.schema.json';
import parametersSchema from '../../schema/parameters.schema.json';
import { blocksIn, parsePage, ROOT } from '../docs/pages';
import { mapOf, rolloutOf, sampleText, targeting } from './support';

const ajv = new Ajv({ strictTypes: false });
const [isMap, isParameterFile] = [mapSchema, parametersSchema]
  .map((schema) => ajv.compile(schema))
  .map((validate) => (text) => validate(parse(text, { merge: true })));

test('the schemas take the sample files', () => {
  expect(isMap(sampleText('deployment_map.yml'))).toBe(true);
  expect(isParameterFile(sampleText('params/global.yml'))).toBe(true);
});

test.each([
  ['Parameters: { A: "resolve:eu-west-1:/a?" }', true],
  ['Parameters: { A: "import:111111111111:eu-west-1:vpc:Id" }', true],
  ['Parameters: { A: "upload:path:eu-west-1:map.yml" }', true],
  ['Parameters: { A: "resolve:ssm:/a" }', false],
  ['Parameters: { A: "import:vpc:Id" }', false],
  ['Parameters: { A: "upload:map.yml" }', false],
  ['Tags: { A: "resolve:/a" }', false],
])('the schema and synthesis agree on the parameter file %s', (text, valid) => {
  const read = () => rolloutOf(mapOf(targeting('111111111111'), { 'params/global.yml': text }));
  expect(isParameterFile(text)).toBe(valid);
  (valid ? expect(read).not : expect(read)).toThrow();
});

test("the manual's and the example's files are valid, and make waves", () => {
  const [map, parameters] = blocksIn([parsePage('docs/deployment-maps.md')], 'yaml').map(({ text }) => text);
  const example = path.join(ROOT, 'examples', 'fleet', 'deployment_map.yml');
  expect([isMap(map), isParameterFile(parameters), isMap(fs.readFileSync(example, 'utf8'))]).toEqual([
    true,
    true,
    true,
  ]);
  expect(rolloutOf(mapOf(map, { 'params/global.yml': parameters })).waves[1].stages[0].parameters).toEqual({
    RetentionDays: '4',
  });
  expect(rolloutOf(DeploymentMap.fromFile(example), {}, 'fleet').waves.map(({ stages }) => stages.length)).toEqual([
    2, 4,
  ]);
});

test('an editor offers the keys that are read', () => {
  const { pipeline, target } = mapSchema.definitions;
  expect([pipeline, pipeline.properties.params, target].map(({ properties }) => Object.keys(properties))).toEqual([
    ENTRY_KEYS,
    PARAMS_KEYS,
    TARGET_KEYS,
  ]);
});

test.each([
  ['[111111111111, [/banking/testing]]', true],
  ['{ target: approval, properties: { message: Go? } }', true],
  [
    '{ tags: { tier: [canary] }, exclude: [], wave: { size: 1 }, provider: cloudformation, properties: { change_set_approval: true } }',
    true,
  ],
  ['banking', false],
  ['{ name: nowhere }', false],
  ['{ path: /, target: / }', false],
  ['{ path: /, region: eu-west-1 }', false],
  ['{ path: /, regions: europe }', false],
  ['{ path: /, wave: { size: 1001 } }', false],
  ['{ path: /, provider: lambda }', false],
  ['{ path: /, properties: { message: Go? } }', false],
])('the schema and synthesis agree on %s', (target, valid) => {
  const text = targeting(target, '/');
  expect(isMap(text)).toBe(valid);
  (valid ? expect(() => rolloutOf(mapOf(text))).not : expect(() => rolloutOf(mapOf(text)))).toThrow();
});
