import { startNext } from '../../lambda/chain/start-next';
import { Scene } from './scene';

let aws;
beforeEach(async () => {
  aws = await new Scene().start();
});
afterEach(() => aws.stop());

const succeed = () => startNext(aws.event('run-1', 'SUCCEEDED'), aws.host({ CDK_WAVES_STARTS: 'Docs,Reports' }));

test('a release starts each next pipeline, with a token that makes a repeated event harmless', async () => {
  aws.execution('run-1', { status: 'Succeeded', executionType: 'STANDARD' });
  await succeed();
  expect(aws.started.map(({ name, clientRequestToken }) => `${name} ${clientRequestToken}`).sort()).toEqual([
    'Docs run-1',
    'Reports run-1',
  ]);
});

test('a rollback that succeeds starts none', async () => {
  aws.execution('run-1', { status: 'Succeeded', executionType: 'ROLLBACK' });
  await succeed();
  expect(aws.started).toEqual([]);
});

test('an execution that cannot be read starts none, and fails so that it is tried again', async () => {
  await expect(succeed()).rejects.toThrow('does not show execution run-1');
  expect(aws.started).toEqual([]);
});

test('a pipeline that is busy is started a little later', async () => {
  aws.execution('run-1', { status: 'Succeeded' });
  aws.before.StartPipelineExecution = ['ConflictException', 'ConflictException', 'ConflictException'];
  await succeed();
  expect(aws.started).toHaveLength(2);
});

test('a pipeline that cannot be started does not keep the other back', async () => {
  aws.execution('run-1', { status: 'Succeeded' });
  aws.before.StartPipelineExecution = ['PipelineNotFoundException'];
  await expect(succeed()).rejects.toThrow('PipelineNotFoundException');
  expect(aws.started).toHaveLength(1);
});
