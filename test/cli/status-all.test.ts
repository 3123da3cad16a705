import * as fs from 'node:fs';
import * as path from 'node:path';
import { fault, page, useAws } from '../support/aws';
import { commit, ScriptedPipeline } from './support/scripted-pipeline';
import { shop, temporaryFolder } from './support/plans';
import { typed } from './support/terminal';
import { RecordKeys } from '../../lib/plan/record-keys';

const aws = useAws();
const all = (...flags) => typed(['status', '--all', '--region', 'eu-west-1', ...flags]);

/** A pipeline for each story, which gets it and the operations that answer for it. */
function fleet(stories) {
  const operations = Object.entries(stories).map(([name, story]) => {
    const own = { ...aws(), operations: {} };
    Object.setPrototypeOf(own, aws());
    story(Object.assign(new ScriptedPipeline(own, shop()), { keys: new RecordKeys(name) }), own.operations);
    return [name, own.operations];
  });
  const byName = Object.fromEntries(operations);
  for (const operation of Object.keys(operations[0][1])) {
    aws().operations[operation] = (input) => byName[input.name ?? input.pipelineName][operation](input);
  }
  const listed = Object.keys(stories).map((name) => ({ name }));
  aws().operations.ListPipelines = ({ nextToken }) => page(listed, nextToken, 'pipelines', 'nextToken');
}

const released = (pipeline) => pipeline.release('one', commit('a'));

test('gives each pipeline a line, the failed and waiting ones first with their commands, though one cannot be read', async () => {
  fleet({
    Accounts: released,
    Billing: (pipeline) => released(pipeline).start('two', commit('b')).gate('Prod', '2 stacks change', ''),
    Cards: (_pipeline, operations) => {
      operations.GetPipelineState = () => {
        throw fault('AccessDeniedException', 'not authorized to perform: codepipeline:GetPipelineState');
      };
    },
    Foreign: (pipeline) => (pipeline.stages = [{ name: 'Source' }, { name: 'Build' }]),
    Loans: (pipeline) => released(pipeline).start('two', commit('b')).fail('Prod', 'Prod_Eu', 'no').end('Failed'),
    New: () => undefined,
  });
  const { code, out } = await all();
  expect([code, ...out.split('\n').map((line) => line.replace(/ +/g, ' '))]).toEqual([
    0,
    '5 pipelines in 111111111111/eu-west-1',
    expect.stringMatching(/^✗ Loans failed bbbbbbb .*Prod_Eu: cdk-waves logs --pipeline Loans --region eu-west-1$/),
    expect.stringMatching(
      /^\? Billing waits .* bbbbbbb .*: cdk-waves approve --wave Prod --pipeline Billing --region eu-west-1$/,
    ),
    expect.stringMatching(/^! Cards not known .*lack the right codepipeline:GetPipelineState/),
    expect.stringMatching(/^✓ Accounts succeeded aaaaaaa/),
    '○ New not deployed',
  ]);
  expect(aws().inputsOf('AssumeRole')).toEqual([]);
});

test('an old failure does not hide the question of the release that mends it', async () => {
  fleet({
    Shop: (pipeline) => {
      pipeline.start('one', commit('a')).fail('Test', 'Test_Dev', 'no').end('Failed');
      pipeline.start('two', commit('b')).gate('Prod', '2 stacks change', '');
    },
  });
  expect((await all('--json')).json().pipelines).toMatchObject([{ name: 'Shop', state: 'waiting' }]);
});

test("the page has each stage's release and outputs, as text", async () => {
  const withOutput = (Url) => (pipeline) => pipeline.start('one', commit('a')).deploy('Test_Dev', { outputs: { Url } });
  fleet({ Cards: withOutput('https://cards'), Loans: withOutput('<script>') });
  const file = path.join(temporaryFolder(), 'fleet.html');
  await all('--html', file);
  const text = fs.readFileSync(file, 'utf8');
  expect(text).toMatch(/id="Cards".*Test_Dev.*aaaaaaa.*https:\/\/cards.*id="Loans".*&#60;script/s);
  expect(text).not.toContain('<script');
});

test("each pipeline takes a handful of CodePipeline's calls", async () => {
  fleet(Object.fromEntries(Array.from({ length: 20 }, (_, index) => [`Service${index}`, released])));
  expect((await all('--json')).json().pipelines.map(({ state }) => state)).toEqual(Array(20).fill('succeeded'));
  expect(aws().calls.filter(({ service }) => service === 'codepipeline').length).toBeLessThan(20 * 8);
});

test('an option that is about one pipeline is refused', async () => {
  expect(await all('--wave', 'Prod')).toMatchObject({ code: 2, err: expect.stringContaining('--wave') });
});
