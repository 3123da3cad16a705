import { S3Client } from '@aws-sdk/client-s3';
import { readHistory } from '../../lib/plan/history';
import { RecordStore } from '../../lib/state/store';
import { checkNotWithdrawn } from '../../lib/runner/pipeline/admission';
import { StageLedger } from '../../lib/runner/records/stage-ledger';
import { useFakeAws } from '../cli/support/fake-aws';

useFakeAws();
const records = () => new RecordStore(new S3Client({}), 'bucket', 'Shop');
const ledgerOf = (origin, checksum) =>
  StageLedger.open(records(), 'Prod_Eu', { revision: checksum, executionId: origin + checksum, origin, checksum });

async function deploy(...steps) {
  for (const [origin, checksum] of steps.map((step) => step.split(' '))) {
    const ledger = await ledgerOf(origin, checksum);
    await ledger.start([]);
    await ledger.succeed([], []);
  }
}

async function rollBackTo(checksum, triggerType = 'AutomatedRollback') {
  const action = {
    subject: 'Prod_Eu',
    release: { revision: checksum },
    identify: async () => ({ executionType: 'ROLLBACK', trigger: { triggerType } }),
    command: (...words) => words.join(' '),
  };
  await checkNotWithdrawn(action, await records().readStage('Prod_Eu'), checksum);
  return 'allowed';
}

test('the pipeline does not roll back by itself to a release that an operator has taken out', async () => {
  await deploy('release x', 'release y', 'release z', 'rollback y', 'rollback x', 'release fix');

  await expect(rollBackTo('z')).rejects.toThrow(/last success is z.*rollback --wave Prod/s);
  await expect(rollBackTo('y')).rejects.toThrow(/last success is y/);
  expect([await rollBackTo('x'), await rollBackTo('z', 'ManualRollback')]).toEqual(['allowed', 'allowed']);
});

test('a release that was brought back is good to roll back to again', async () => {
  await deploy('release y', 'release z', 'rollback y', 'release z', 'release fix');

  expect(await rollBackTo('z')).toBe('allowed');
});

test('a deployment that was refused is on record as having changed nothing', async () => {
  await (await ledgerOf('release', 'refused')).fail(new Error('no'), []);
  const halfway = await ledgerOf('release', 'halfway');
  await halfway.start([]);
  await halfway.fail(new Error('no'), []);

  const entries = await readHistory(records(), 'Prod_Eu');
  expect(entries.filter(({ untouched }) => untouched).map(({ revision }) => revision)).toEqual(['refused']);
});
