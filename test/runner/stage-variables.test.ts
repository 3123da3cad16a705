import { stageVariables } from '../../lib/runner/step/stage-variables';
import { Aws } from '../../lib/system/sessions';
import { useAws } from '../support/aws';
import { DEV, EU, stack, stage, TOOLING, US } from '../cli/support/plans';

const aws = useAws();
const told = async (task) => Object.values(await stageVariables({ kind: 'step', ...task }, new Aws())).join(' ');
const stacks = [stack('Edge', US), stack('Data', DEV)];
const spread = stage('Prod_Eu', EU, { env: EU, stacks, parts: [{ stepsOf: 'Data', stacks: [], steps: [] }] });

test.each([
  ["a stage's step", { stage: stage('Prod_Eu', EU) }, 'Prod_Eu 333333333333 eu-central-1'],
  ['that of a stage whose first stack is elsewhere', { stage: spread }, 'Prod_Eu 333333333333 eu-central-1'],
  ["a stack's step", { stage: spread, part: 0 }, 'Prod_Eu 222222222222 eu-west-1'],
  ["a wave's step", {}, ''],
])('%s learns where it stands', async (_name, task, values) => {
  expect(await told(task)).toBe(values);
});

test("in a pipeline, a stage without an environment is in the build's, and no call is needed to say so", async () => {
  const build = {
    CDK_WAVES_PIPELINE: 'Shop',
    CODEBUILD_BUILD_ARN: `arn:aws:codebuild:eu-north-1:${TOOLING.account}:b`,
  };
  const environment = jest.replaceProperty(process, 'env', { ...process.env, ...build });
  const values = await told({ stage: stage('Test_Dev', {}) }).finally(() => environment.restore());
  expect([values, aws().calls]).toEqual(['Test_Dev 111111111111 eu-north-1', []]);
});
