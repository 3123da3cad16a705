import { checkStillWanted } from '../../lib/release/execution';
import { PipelineView } from '../../lib/state/pipeline/view';
import { useAws } from '../support/aws';

const aws = useAws();

function checkLateBuild(inWave, own, hasWaited = false) {
  Object.assign(aws().operations, {
    GetPipelineState: () => ({
      pipelineVersion: 2,
      stageStates: [{ stageName: 'Prod', latestExecution: { pipelineExecutionId: inWave } }],
    }),
    GetPipelineExecution: () => ({ pipelineExecution: { pipelineVersion: 2, status: 'InProgress', ...own } }),
  });
  const owner = { pipeline: new PipelineView({ region: 'eu-west-1' }, 'Shop'), rights: 'journal' };
  return checkStillWanted({ route: 'release', executionId: 'mine' }, 'Prod', owner, hasWaited);
}

test.each([
  ['was abandoned', { status: 'Stopped' }, 'it is Stopped'],
  ['was cut off by an update', { pipelineVersion: 1 }, 'the pipeline was updated'],
])('a late build deploys nothing over a newer release when its execution %s', async (_how, own, reason) => {
  await expect(checkLateBuild('newer', own)).rejects.toThrow(new RegExp(`^nothing was deployed.*${reason}`));
});

test.each([
  ['its execution is being stopped, and still has the wave', 'mine', { status: 'Stopping' }],
  ['a stage beside it has failed', 'mine', { status: 'Failed' }],
  ['a newer execution has only skipped the wave', 'newer', {}],
])('a build deploys when %s', async (_when, inWave, own) => {
  await expect(checkLateBuild(inWave, own)).resolves.toBeUndefined();
});

test('an abandoned build deploys nothing, although no other release has come', async () => {
  await expect(checkLateBuild('mine', { status: 'Stopped' })).rejects.toThrow('it is Stopped');
});

test('a plain stop ends a build that has had to wait for its turn', async () => {
  await expect(checkLateBuild('mine', { status: 'Stopping' }, true)).rejects.toThrow('it is Stopping');
});
