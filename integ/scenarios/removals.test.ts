// One story: each test starts where the one before it ended.
import * as fs from 'node:fs';
import * as path from 'node:path';
import { DEV, Project } from './support/project';

let project, broken;

const at = (name) => `${DEV.account}/${DEV.region}/${name}`;
const appWith = (stacks) => `
  const wave = newPipeline({ skipUnchanged: false }).addWave('Test', { removeOrphans: true });
  const dev = wave.addStage('Dev', { env: DEV });
  ${JSON.stringify(stacks)}.forEach((id) => queueStack(dev, id));
  const trial = wave.addStage('Trial', { env: DEV, ephemeral: true });
  const stack = queueStack(trial, 'Fresh');
  new cdk.CfnResource(stack, 'Kept', { type: 'AWS::SQS::Queue' }).applyRemovalPolicy(cdk.RemovalPolicy.RETAIN);
  const commands = ['test -n "$URL"', 'test ! -e ${broken}'];
  trial.addPost(new ShellStep('Smoke', { commands, envFromOutputs: { URL: stack.url } }));
`;

beforeAll(async () => {
  project = await Project.start([DEV]);
  broken = path.join(project.aws.temporaryFolder(), 'broken');
  await project.app(appWith(['Api', 'Old'])).deployPipeline();
});
afterAll(() => project?.stop());

test('an ephemeral stage goes after its test has failed', async () => {
  fs.writeFileSync(broken, '');
  const run = await (await project.push()).settled();

  expect(run.status).toBe('Failed');
  expect(await project.deployed()).toEqual([at('Api'), at('Old')]);
});

test('it goes after its test has passed, and so does a dropped stack; what is retained is named', async () => {
  fs.rmSync(broken);
  const run = await (await project.app(appWith(['Api'])).push()).succeeded();

  expect(await project.deployed()).toEqual([at('Api')]);
  expect(run.action('Test_Trial.Clean@Up').log).toMatch(/Kept \(AWS::SQS::Queue \S+\): retained/);
});
