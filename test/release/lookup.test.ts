import { AwsError, answerSdk, failing, MemoryAws, throttled, VirtualTime } from '../../integ/memory-aws';
import { Lookup } from '../../lib/state/lookup';
import { Aws } from '../../lib/system/sessions';
import { DEV } from '../support/apps';

const NAMES = Array.from({ length: 200 }, (_, index) => `Stack${index}`);
const template = { Resources: { Queue: { Type: 'AWS::SQS::Queue' } } };

let aws, disconnect;
beforeEach(() => {
  aws = new MemoryAws();
  disconnect = answerSdk(aws, DEV);
  NAMES.forEach((stackName) => aws.cloudFormation.deploy(DEV, { stackName, template }));
});
afterEach(() => disconnect());

/** The SDK repeats no call, as when its budget of retries is spent. */
const newLookup = () => new Lookup({ ...new Aws().own(DEV.region), maxAttempts: 1 });

/** Gives the results, and how many seconds they took. */
function readAll(lookup = newLookup()) {
  return new VirtualTime().run(async () => {
    const start = Date.now();
    const results = await Promise.allSettled(NAMES.map((name) => lookup.stack(name)));
    return { statuses: [...new Set(results.map(({ status }) => status))], seconds: (Date.now() - start) / 1000 };
  });
}

test.each([10, 5, 1])('200 stacks are all read at %i calls a second, nearly as fast as that allows', async (rate) => {
  aws.rateLimits.set('cloudformation', rate);
  const { statuses, seconds } = await readAll();
  expect(statuses).toEqual(['fulfilled']);
  expect(seconds).toBeLessThan((NAMES.length / rate) * 1.5);
});

test('an environment that throttles every call is given up after two minutes, for all stacks at once', async () => {
  aws.intercept(failing('DescribeStacks', throttled('cloudformation')));
  const { statuses, seconds } = await readAll();
  expect([statuses, Math.round(seconds / 60)]).toEqual([['rejected'], 2]);
});

test('a refusal is not waited out', async () => {
  aws.intercept(failing('DescribeStacks', new AwsError('AccessDenied', 'no', 403)));
  expect(await readAll()).toEqual({ statuses: ['rejected'], seconds: 0 });
});
