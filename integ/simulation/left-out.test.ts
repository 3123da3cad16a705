// A stage's build shows the CDK CLI only the stacks that it cannot prove to have the release.
import { placeOf } from './commits';
import { tell } from './story';

const HIDES_ONE = 'The CDK CLI is not shown 1 stack that this release does not change.';

const logOf = (world, action) => world.facts.builds.findLast((build) => build.action.name === action).lines.join('\n');

test("neither the diff nor the deployment reads an unchanged stack's template, and the diff reads a changed one once", () =>
  tell('gated', async ({ world, push, until, finish, codeIn }) => {
    push(['Eu/Api']);
    const calls = world.aws.record();
    const reads = () =>
      calls
        .filter(({ account, service }) => account === placeOf('Eu').account && service === 'cloudformation')
        .map(({ operation, input }) => `${operation} ${/Api|Db/.exec(input.StackName)}`);
    await until('approval');
    expect(
      reads()
        .filter((read) => /GetTemplate|Db/.test(read))
        .sort(),
    ).toEqual(['DescribeStacks Db', 'GetTemplate Api']);
    await finish();
    expect(codeIn('Eu/Api')).toBe('c2');
    expect(logOf(world, 'Prod_Eu')).toContain(HIDES_ONE);
    expect(reads()).not.toContain('GetTemplate Db');
  }));

test('a stage without a change starts no CLI and is on record, and --force starts one', () =>
  tell('plain', async ({ world, push, finish }) => {
    push([]);
    await finish();
    expect(logOf(world, 'Staging_Dev')).not.toContain('$ cdk deploy');
    const { output } = await world.command('history --stage Staging_Dev --json');
    expect(JSON.parse(output.join('\n')).stages[0].releases[0]).toMatchObject({ message: 'c2', outcome: 'succeeded' });
    await world.command('start --force');
    await finish();
    expect(logOf(world, 'Staging_Dev')).toContain('$ cdk deploy');
  }));

test('a stack that was changed by hand is deployed, although its record has the release', () =>
  tell('plain', async ({ world, push, finish, codeIn }) => {
    world.deployByHand('Eu/Db');
    await finish();
    push(['Eu/Api']);
    await finish();
    expect([codeIn('Eu/Db'), codeIn('Eu/Api')]).toEqual(['c1', 'c2']);
  }));

test('a change by hand to a stack that was left out fails the deployment, and a retry mends it', () =>
  tell('plain', async ({ world, push, until, finish, codeIn }) => {
    push(['Eu/Api']);
    await until(/Prod_Eu of c2 .* starts cdk deploy/);
    world.deployByHand('Eu/Db');
    await finish();
    expect(logOf(world, 'Prod_Eu')).toMatch(/'Prod_Eu_Db'.* was changed by someone else during the deployment/);
    await world.command('retry');
    await finish();
    expect([codeIn('Eu/Db'), world.executions.at(-1).status]).toEqual(['c1', 'Succeeded']);
  }));

test('a stack is deployed when only its value in Parameter Store is new', () =>
  tell('gated', async ({ world, push, finish }) => {
    world.setParameter('Eu', '2048');
    push([]);
    await finish();
    expect(world.facts.changes.at(-1)).toMatchObject({ key: 'Eu/Api', newParameter: '2048', succeeded: true });
    expect(logOf(world, 'Prod_Us')).not.toContain('$ cdk deploy');
  }));

test('the bundle is stored while CloudFormation works, and goes again if the deployment fails', () =>
  tell('plain', async ({ world, push, until, finish }) => {
    const calls = world.aws.record();
    const onBundles = () =>
      calls.filter(({ input }) => input.Key?.includes('/bundles/Prod/')).map(({ operation }) => operation);
    push(['Eu/Api'], { flaw: 'fails to deploy' });
    await until(/begins to take Eu\/Api/);
    expect(onBundles()).toEqual(['PutObject']);
    await finish();
    expect(onBundles()).toEqual(['PutObject', 'DeleteObject']);
  }));
