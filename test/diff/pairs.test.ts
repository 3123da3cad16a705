// Commits as pairs of templates, each with whether a person should see it. All labels are model-labelled.
import * as fs from 'node:fs';
import * as path from 'node:path';
import { judge } from './pairs/judge';
import { synthesize } from './pairs/kit';

const FOLDER = path.join(__dirname, 'pairs');
const SETS = fs.readdirSync(FOLDER).filter((file) => file.endsWith('.ts') && !['judge.ts', 'kit.ts'].includes(file));

/** Everyday commits that ask all the same, with the kinds of risk that they get. */
const STILL_ASKING = {
  // The resource database says that naming the default deployment controller replaces the service.
  'a circuit breaker': ['replacement'],
  "a record's TTL": ['notRoutine'],
  // Without its feature flag, the CDK switches the ACLs of the receiving bucket on.
  'a bucket gets access logs': ['notRoutine', 'notRoutine'],
  // The path went to another target before, perhaps behind a rule that signs users in.
  'a listener rule takes one more path': ['notRoutine'],
  // An imported bucket's name does not tell whose it is.
  'a bucket gets an inventory of itself': ['notRoutine'],
};

const kindsOf = async ({ before, after }) => (await judge(before, after)).risks.map(({ kind }) => kind);

describe.each(SETS)('built from constructs: %s', (file) => {
  const { EVERYDAY, HARMFUL } = jest.requireActual(path.join(FOLDER, file));
  let pairs;
  const named = (name) => pairs.find((pair) => pair.name === name);
  beforeAll(() => {
    const warnings = jest.spyOn(console, 'warn').mockImplementation();
    pairs = synthesize({ ...EVERYDAY, ...HARMFUL });
    warnings.mockRestore();
  });

  test.each(Object.keys(EVERYDAY))('is everyday: %s', async (name) => {
    const { before, after } = named(name);
    const { changes, risks } = await judge(before, after);
    expect(changes).not.toEqual([]);
    expect(risks).toMatchObject((STILL_ASKING[name] ?? []).map((kind) => ({ kind })));
  });

  test.each(Object.keys(HARMFUL))('asks: %s', async (name) => expect(await kindsOf(named(name))).not.toEqual([]));
});

describe('kept as templates, some from an older aws-cdk-lib', () => {
  const lines = fs.readFileSync(path.join(FOLDER, 'templates.jsonl'), 'utf8').trim().split('\n');
  const pairs = lines.map((line) => JSON.parse(line));

  test.each(pairs)('$name', async (pair) => expect((await kindsOf(pair)).length > 0).toBe(pair.risky));

  test.each([
    ['S3 lifecycle expiry', 'dataLoss', 'objects will expire after 1 day'],
    ['Aurora backup retention', 'dataLoss', 'backups will expire after 1 day'],
    ['RemovalPolicy to DESTROY', 'dataLoss', 'is no longer retained'],
    ['DynamoDB GSI dropped', 'dataLoss', 'loses its index byG'],
    ['KMS key disabled', 'outage', 'nothing that it encrypted can be read'],
    ['ECS desired count 0', 'outage', 'is scaled to zero'],
    ['gains Deny for everyone', 'outage', 'now denies s3:*'],
    ['without enableVersionUpgrade', 'replacement', 'without the update policy EnableVersionUpgrade'],
    ['DynamoDB local index added', 'replacement', 'because of LocalSecondaryIndexes'],
    ['self sign-up on', 'iam', 'lets anyone sign up'],
    ['foreign queue', 'iam', 'account 999999999999'],
  ])('the harm of "%s" is named', async (part, kind, words) => {
    const { before, after } = pairs.find(({ name }) => name.includes(part));
    expect((await judge(before, after)).risks).toMatchObject([{ kind, message: expect.stringContaining(words) }]);
  });
});
