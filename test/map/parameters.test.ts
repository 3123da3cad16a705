import { WaveStack } from '../../lib';
import { mapOf, rolloutOf, sampleText, stagesOf, targeting, warningsIn } from './support';

function stageWith(files, target = '/banking/testing') {
  const params = Object.fromEntries(Object.entries(files).map(([name, text]) => [`params/${name}`, text]));
  return stagesOf(rolloutOf(mapOf(targeting(target), params)))[0];
}

test('each layer wins over those before it', () => {
  const layers = [
    'global',
    'global_eu-west-1',
    'ou-ab12-testing',
    'banking/testing_eu-west-1',
    'testone',
    '111111111111_eu-west-1',
  ];
  const files = layers.map((name, index) => [
    `${name}.json`,
    JSON.stringify({ Parameters: Object.fromEntries(layers.slice(index).map((key) => [key, name])) }),
  ]);
  const others = ['global_us-east-1', 'loans', 'banking/production'].map((name) => [
    `${name}.yml`,
    'Parameters: { global: wrong }',
  ]);
  expect(stageWith(Object.fromEntries([...files, ...others])).parameters).toEqual(
    Object.fromEntries(layers.map((name) => [name, name])),
  );
});

test("an OU's file applies where the target reaches the account through that OU, outermost first", () => {
  const files = { 'banking.yml': 'Parameters: { A: outer, B: outer }', 'testing.yml': 'Parameters: { B: inner }' };
  expect(stageWith(files, '/banking/**/*').parameters).toEqual({ A: 'outer', B: 'inner' });
  expect(stageWith(files, '/banking/testing').parameters).toEqual({ B: 'inner' });
  expect(stageWith(files, '111111111111').parameters).toEqual({});
});

test('values stay as they are written', () => {
  expect(
    stageWith({
      'global.yml': 'Parameters: { A: 007, B: 1.10, C: no, D: 2024-01-02, E: " x ", F: "", constructor: c }',
    }).parameters,
  ).toEqual({ A: '007', B: '1.10', C: 'no', D: '2024-01-02', E: ' x ', F: '', constructor: 'c' });
});

test("the stage's stacks get the tags, and a file that is for nobody is pointed out", () => {
  const stage = stageWith({
    'global.yml': 'Tags: { Team: all, Stage: any }',
    'test one.yml': 'Tags: { Stage: test }',
    'laons.yml': '',
  });
  const app = stage.wave.rollout.node.root;
  const { artifactId } = new WaveStack(app, 'Api', stage);
  expect(app.synth().getStackArtifact(artifactId).tags).toEqual({ Team: 'all', Stage: 'test' });
  expect(stage.wave.rollout.node.metadata.map(({ data }) => data)).toEqual([
    expect.stringMatching(/laons.yml' is named after no account, OU or region.*did you mean 'loans'/),
  ]);
});

test.each([
  ['Tags: { A: " upload:path:a.yml" }', /global.yml:1: the tag 'A' uses 'upload:'.*move it to 'Parameters'/],
  ['Parameters: { A: [1, 2] }', /'A' is a list; expected text/],
  ['Parameters:\n  A:', /global.yml:2: 'A' is empty/],
  ['', /the file is empty/],
  ['StackPolicy: { Statement: [] }', /'StackPolicy' has no meaning.*ChangeRule.deny/],
  ['parameters: { A: 1 }', /did you mean 'Parameters'/],
  ['Tags: { "aws:team": a }', /AWS would refuse the tag/],
])('%j never reaches a stage', (text, message) => {
  expect(() => stageWith({ 'global.yml': text })).toThrow(message);
});

test('a function that a later layer replaces does no harm', () => {
  expect(
    stageWith({ 'global.yml': 'Parameters: { A: "resolve:/a" }', '111111111111.yml': 'Parameters: { A: plain }' })
      .parameters,
  ).toEqual({ A: 'plain' });
});

test('two files of one layer are not merged in an order of our choosing', () => {
  expect(() => stageWith({ 'global.yml': '', 'global.json': '{}' })).toThrow('are for the same stages');
});

test('a name that fits an account and an OU is refused, unless the OU holds that account alone', () => {
  const organization = sampleText('organization.json').replace('"loans"', '"production"');
  const map = mapOf(targeting('/banking/production'), {
    'organization.json': organization,
    'params/production_eu-west-1.yml': 'Parameters: { A: a }',
  });
  expect(() => rolloutOf(map)).toThrow(
    /production_eu-west-1.yml' is named after both the account 222222222222 and the OU '\/banking\/production'; name it after the id/,
  );
  expect(stageWith({ 'cards.yml': 'Parameters: { A: a }' }, '/banking/production/cards').parameters).toEqual({
    A: 'a',
  });
});

describe("ADF's names for parameter files", () => {
  const organization = (...names) =>
    JSON.stringify({
      format: 1,
      units: [
        { id: 'r-ab12', path: '/', tags: {} },
        { id: 'ou-ab12-tools', path: '/R&D', tags: {} },
        { id: 'ou-ab12-shared', path: '/R&D/Shared Tools (Büro)', tags: {} },
      ],
      accounts: names.map((name, index) => {
        const id = String(index + 1).repeat(12);
        return { id, name, path: '/R&D/Shared Tools (Büro)', state: 'ACTIVE', tags: {} };
      }),
    });

  function read(names, { accounts = ['My shop.prod@eu'], target = '/R&D/**/*', ...options } = {}) {
    const files = names.map((name, index) => [
      `params/${name}.json`,
      JSON.stringify({ Parameters: Object.fromEntries(names.slice(index).map((key) => [key, name])) }),
    ]);
    const others = { 'organization.json': organization(...accounts), ...Object.fromEntries(files) };
    const rollout = rolloutOf(mapOf(targeting(target), others, options));
    return { parameters: stagesOf(rollout).map(({ parameters }) => parameters), warnings: warningsIn(rollout) };
  }

  test("are read, in ADF's order", () => {
    const owners = ['R_D/_/_', 'R_D', 'R_D/Shared_Tools_B_ro_', 'Myshop_prod_eu'];
    const names = [
      'global',
      'global_prod',
      'global_eu-west-1',
      ...owners.flatMap((name) => [name, `${name}_eu-west-1`]),
    ];
    expect(read(names, { organizationStage: 'prod' })).toEqual({
      parameters: [Object.fromEntries(names.map((name) => [name, name]))],
      warnings: [],
    });
  });

  test("another organization's file is passed over in silence, but a mistyped region is not", () => {
    const { parameters, warnings } = read(['global_dev', 'global_eu-wset-1', 'global_prod'], {
      organizationStage: 'prod',
    });
    expect(parameters).toEqual([{ global_prod: 'global_prod' }]);
    expect(warnings).toEqual([expect.stringContaining('global_eu-wset-1.json')]);
  });

  test.each([undefined, 'Prod'])("a stage's file names the option where the stage is %s", (organizationStage) => {
    expect(read(['global_prod'], { organizationStage })).toEqual({
      parameters: [{}],
      warnings: [expect.stringContaining("pass organizationStage: 'prod'")],
    });
  });

  test('a file that has the exact name of one account does not reach another, and says so', () => {
    expect(read(['shop_prod'], { accounts: ['shop.prod', 'shop_prod'] })).toEqual({
      parameters: [{}, { shop_prod: 'shop_prod' }],
      warnings: [expect.stringMatching(/ADF gives .*shop_prod.json' to 111111111111 too/)],
    });
  });

  test('two spellings of one account are not merged', () => {
    expect(() => read(['shop.prod', 'shop_prod'], { accounts: ['shop.prod'] })).toThrow('are for the same stages');
  });
});

test('an empty value wins, with a warning where ADF would have kept the earlier one', () => {
  const stage = stageWith({ 'global.yml': 'Parameters: { A: a }', 'testone.yml': 'Parameters: { A: "", B: "" }' });
  expect(stage.parameters).toEqual({ A: '', B: '' });
  expect(warningsIn(stage.wave.rollout)).toEqual([expect.stringMatching(/testone.yml:1: 'A' is '' here/)]);
});

describe('param_filename', () => {
  const files = {
    'global.yml': 'Parameters: { A: global, B: global }',
    'other.json': '{"Parameters": {"A": "other"}}',
  };
  const target = (name) => `{ path: 111111111111, properties: { param_filename: ${name} } }`;

  test('gives the stage that file alone', () => {
    const stage = stageWith(files, target('./other.json'));
    expect([stage.parameters, warningsIn(stage.wave.rollout)]).toEqual([{ A: 'other' }, []]);
  });

  test.each([
    ['other.yml', /map.yml:4: 'param_filename' is 'other.yml', and .* has no such/],
    ['../map.yml', /has no such/],
    ['testone_eu-west-1.json', /which ADF's build writes/],
  ])('%s is refused', (name, message) => {
    expect(() => stageWith(files, target(name))).toThrow(message);
  });
});
