import { deploy, diff, plan, resource, risksOf, template, US, world } from './world';

const job = (Variables, rest = {}) =>
  template({ Job: resource('Lambda::Function', { Environment: { Variables }, ...rest }) });
const task = (Command) =>
  template({ Job: resource('ECS::TaskDefinition', { ContainerDefinitions: [{ Name: 'app', Command }] }) });
const rule = (input) =>
  template({ Job: resource('Events::Rule', { Targets: [{ Id: 'a', Input: JSON.stringify(input) }] }) });

/** The gate's diff of production, once the earlier wave has this release. */
function release(before, after, earlier, input = {}) {
  deploy('Api', earlier, { env: US });
  plan('Test_Dev_Api', earlier, { env: US });
  deploy('Api', before);
  plan('Prod_Eu_Api', after);
  return diff(input);
}

test('a dry run that is switched off in production alone asks', async () => {
  const report = await release(job({ DRY_RUN: 'true' }), job({ DRY_RUN: 'false' }), job({ DRY_RUN: 'true' }));
  expect(report).toMatchObject({
    summary: '1 stack changes, 1 tried in no earlier wave',
    groups: [
      {
        risks: [
          { message: 'changes Environment.Variables.DRY_RUN from true to false, which was tried in no earlier wave' },
        ],
      },
    ],
  });
});

test.each([
  ['the earlier wave lacks the setting', job({ MODE: 'a' }), job({ MODE: 'b' }), job({})],
  ['a flag goes from a command', task(['run', '--dry-run']), task(['run']), task(['run', '--dry-run'])],
  [
    'a flag is flipped beside one that already is off',
    task(['--dry=on', '--log=off']),
    task(['--dry=off', '--log=off']),
    task(['--dry=on', '--log=off']),
  ],
  [
    'a field of an input changes',
    rule({ dry: true, log: false }),
    rule({ dry: false, log: false }),
    rule({ dry: true, log: false }),
  ],
])('asks when %s', async (_when, ...templates) =>
  expect(risksOf(await release(...templates))).toEqual(['untried Job']),
);

test.each([
  ['the earlier wave has the new value', job({ MODE: 'a' }), job({ MODE: 'b' }), job({ MODE: 'b' })],
  ['it gets the same edit', job({ FLAGS: 'a,b' }), job({ FLAGS: 'a,b,new' }), job({ FLAGS: 'verbose,new' })],
  [
    'only account, region and stage differ',
    job({ KEY: 'v1' }),
    job({ KEY: 'v2-prod-333333333333-eu-central-1' }),
    job({ KEY: 'v2-dev-444444444444-us-west-2' }),
  ],
  ['it has no counterpart', job({ MODE: 'a' }), job({ MODE: 'b' }), template({ Other: resource('SQS::Queue') })],
  ['the setting is new', job({}), job({ MODE: 'b' }), job({})],
  [
    'the table gives the setting a direction',
    job({}, { MemorySize: 512 }),
    job({}, { MemorySize: 1024 }),
    job({}, { MemorySize: 128 }),
  ],
  [
    'each stage builds its own asset',
    ...['a', 'b', 'c'].map((hash) => job({}, { Code: { S3Key: `${hash.repeat(64)}.zip` } })),
  ],
  ['only a description differs', ...['a', 'b', 'c'].map((Description) => job({}, { Description }))],
])('passes when %s', async (_when, ...templates) => expect((await release(...templates)).verdict).toBe('safe'));

test('a later wave has tried nothing', async () => {
  deploy('Api', job({ MODE: 'a' }));
  plan('Test_Dev_Api', job({ MODE: 'b' }));
  deploy('Api', job({ MODE: 'a' }), { env: US });
  plan('Prod_Us_Api', job({ MODE: 'a' }), { env: US });
  expect((await diff()).verdict).toBe('safe');
});

test('nor has a stage that the release passes over', async () => {
  deploy('Api', job({ MODE: 'b' }), { env: { ...US, region: 'us-east-1' } });
  plan('Test_Next_Api', job({ MODE: 'b' }), { env: { ...US, region: 'us-east-1' } });
  const passedOver = [{ stage: 'Test_Next', reason: 'its version' }];
  expect(risksOf(await release(job({ MODE: 'a' }), job({ MODE: 'b' }), job({ MODE: 'a' }), { passedOver }))).toEqual([
    'untried Job',
  ]);
});

test('a rule allows it', async () => {
  world.rules['Prod'] = [{ effect: 'allow', reason: 'ours to tune', properties: ['Environment.Variables.MODE'] }];
  expect((await release(job({ MODE: 'a' }), job({ MODE: 'b' }), job({ MODE: 'a' }))).verdict).toBe('safe');
});
