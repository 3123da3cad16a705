import { S3Client } from '@aws-sdk/client-s3';
import { checkNotWithdrawn } from '../../lib/release/execution';
import { Recorder } from '../../lib/release/recorder';
import { Journal } from '../../lib/state/journal';
import { RecordStore } from '../../lib/state/store';
import { realClock } from '../../lib/system/clock';
import { useAws } from '../support/aws';

useAws();
const records = () => new RecordStore(new S3Client({}), 'bucket', 'Shop');
const recorderOf = (origin, checksum, withdraws = undefined) => {
  const request = { revision: checksum, executionId: origin + checksum, origin, checksum, withdraws };
  return new Recorder('Prod_Eu', request, {}, { store: records(), rights: 'journal' }, realClock);
};

/** Each step is an origin, a bundle, and the bundles that it takes out. */
async function deploy(...steps) {
  for (const [origin, checksum, ...withdraws] of steps.map((step) => step.split(' '))) {
    const recorder = recorderOf(origin, checksum, withdraws);
    await recorder.start({ stacks: [] }, []);
    await recorder.succeed({ stacks: [], deleted: [], keep: () => [] });
  }
}

async function rollBackTo(checksum, triggerType = 'AutomatedRollback') {
  const pipeline = { describe: async () => ({ trigger: { triggerType } }), command: (...words) => words.join(' ') };
  const request = { revision: checksum, checksum, origin: 'pipeline-rollback' };
  await checkNotWithdrawn(request, await records().readStage('Prod_Eu'), { pipeline });
  return 'allowed';
}

test('the pipeline does not roll back by itself to a release that an operator has taken out', async () => {
  await deploy('release x', 'release y', 'release z', 'rollback y z', 'rollback x y', 'release fix');

  await expect(rollBackTo('z')).rejects.toThrow(/last success is z.*rollback --wave Prod/s);
  await expect(rollBackTo('y')).rejects.toThrow(/last success is y/);
  expect([await rollBackTo('x'), await rollBackTo('z', 'ManualRollback')]).toEqual(['allowed', 'allowed']);
});

test('a release that was brought back is good to roll back to again', async () => {
  await deploy('release y', 'release z', 'rollback y z', 'release z', 'release fix');

  expect(await rollBackTo('z')).toBe('allowed');
});

test('a deployment that was refused is on record as having changed nothing', async () => {
  await recorderOf('release', 'refused').fail(new Error('no'), []);
  const halfway = recorderOf('release', 'halfway');
  await halfway.start({ stacks: [] }, []);
  await halfway.fail(new Error('no'), []);

  const { entries } = await new Journal(records()).deployments('Prod_Eu', 10);
  expect(entries.filter(({ untouched }) => untouched).map(({ revision }) => revision)).toEqual(['refused']);
});
