import { Assembly } from '../../lib/assembly/assembly';
import { Aws } from '../../lib/system/sessions';
import { leaveTextReceipt } from '../../lib/diff';
import { changesOf, deploy, diff, plan, resource, synth, template, world } from './world';

const app = (QueueName, AlarmDescription = 'Größe', MemorySize = 128) =>
  template({
    Queue: resource('SQS::Queue', { QueueName }),
    Alarm: resource('CloudWatch::Alarm', { AlarmDescription }),
    Handler: resource('Lambda::Function', { MemorySize }),
  });
const asReturned = (body) => JSON.stringify(body).replace(/[^\0-\x7f]/gu, '?');
const UPDATED = '2026-02-01T00:00:00.000Z';

/** Deploys as the runner does, and then plans another template. */
async function release(before, after, { updated = UPDATED, log = fail } = {}) {
  const { StackId } = deploy('Api', asReturned(before), { LastUpdatedTime: updated });
  plan('Prod_Eu_Api', before);
  const [planned] = synth().waves[0].stages[0].stacks;
  const artifact = new Assembly(world.folder).stack(planned.id);
  const stack = { StackId, LastUpdatedTime: new Date(UPDATED) };
  await leaveTextReceipt({ aws: new Aws(), planned, artifact, stack }, log);
  world.planned.length = 0;
  plan('Prod_Eu_Api', after);
  return diff();
}

function fail(line) {
  throw new Error(line);
}

test('a stack that merely holds non-ASCII text is unchanged', async () => {
  expect(await release(app('café 🚀'), app('café 🚀'))).toMatchObject({ verdict: 'unchanged', notes: [] });
});

test.each([
  ['to another such word', app('für'), app('fär'), ['replace Queue']],
  ['to a plain question mark', app('wer？'), app('wer?'), ['replace Queue']],
  ['of one text, and not of another', app('für', 'Größe'), app('für', 'Grüße'), ['update Alarm']],
  ['of two texts for each other', app('ä', 'ö'), app('ö', 'ä'), ['replace Queue', 'update Alarm']],
  ['beside such text', app('für'), app('für', 'Größe', 256), ['update Handler']],
])('a change %s is seen', async (_what, before, after, changes) => {
  expect(changesOf(await release(before, after))).toEqual(changes);
});

test('after an update by someone else, such text counts as changed, and the report says why', async () => {
  const report = await release(app('jobs'), app('jobs'), { updated: '2026-03-01T00:00:00Z' });
  expect(report).toMatchObject({ verdict: 'safe', notes: [expect.stringContaining('non-ASCII')] });
});

test('a receipt that cannot be written fails no deployment', async () => {
  world.denied.push('PutObject');
  const log = jest.fn();
  expect((await release(app('jobs'), app('jobs'), { log })).verdict).toBe('safe');
  expect(log).toHaveBeenCalledWith(expect.stringContaining('Access Denied'));
});

test('a template in ASCII leaves no receipt', async () => {
  await release(app('jobs', 'size?'), app('jobs', 'size?'));
  expect([...world.objects.keys()]).toEqual([]);
});

test('a nested template with the same hash needs no receipt', async () => {
  const parent = template({ Inner: resource('CloudFormation::Stack', { TemplateURL: 'https://assets/a.json' }) });
  deploy('Api', parent, { nested: { Inner: 'inner' } });
  deploy('inner', asReturned(app('für')));
  plan('Prod_Eu_Api', parent, { files: { 'a.json': app('für') } });
  expect((await diff()).verdict).toBe('unchanged');
});
