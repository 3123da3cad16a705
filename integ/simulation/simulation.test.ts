import { spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import * as path from 'node:path';
import { History, play } from './history';
import { Product } from './machine/product';
import { without } from './sabotage';
import { shrink } from './search';
import { CALM } from './weather';

const simulate = (...args) =>
  spawnSync(process.execPath, ['-r', 'tsx/cjs', path.join(__dirname, 'main.ts'), ...args], { encoding: 'utf8' });

const historyWith = (climate, kinds): History => ({
  seed: 1,
  shape: 'plain',
  climate: { ...CALM, ...climate },
  approvesAll: true,
  events: kinds.map((kind, seed) => ({ kind, seed, after: 'later' })),
  length: kinds.length,
});

test('a fixed few histories break no promise, and the last line counts them', () => {
  const { stdout, stderr, status } = simulate(
    '--histories',
    '3',
    '--seed',
    '1',
    '--workers',
    '1',
    '--shape',
    'plain',
    'gated',
    '--no-shrink',
  );
  expect(stderr + stdout).toMatch(/^The seeds .*\n3 histories, (7[5-9]|8\d) events, 0 violations\n$/);
  expect(status).toBe(0);
});

test('a seed replays a history exactly, faults and all', async () => {
  const product = await Product.build();
  const history = historyWith({ serverErrors: 0.1, lostAnswers: 0.1, lags: 0.5 }, ['push a change', 'rollback']);
  const [first, second] = [await play(product, history), await play(product, history)];
  expect(second.trace).toEqual(first.trace);
  expect((await play(product, { ...history, seed: 2 })).trace).not.toEqual(first.trace);
});

test('without a guard a promise is broken, and the history shrinks to the events that matter', async () => {
  const product = await Product.build({ sabotage: without('tested') });
  const history = historyWith({ throttling: 0.05 }, ['status', 'push a change']);
  const byHand = { kind: 'delete a stack', seed: 1, after: 'step' };
  const longer = { ...history, events: [...history.events, byHand], length: 3 };
  const failure = await play(product, longer);
  expect(failure.violation).toMatchObject({ promise: 2 });

  const { climate, events } = (await shrink(product, longer, failure, {})).history;
  expect(events.map(({ kind }) => kind)).toEqual(['push a change', 'delete a stack']);
  expect(climate).toEqual(CALM);
});

test('the oracle imports nothing from the product', () => {
  const folder = path.join(__dirname, 'oracle');
  const sources = fs.readdirSync(folder).map((name) => fs.readFileSync(path.join(folder, name), 'utf8'));
  expect(sources.join().match(/from '[./]*\/(lib|lambda)\b.*/g)).toBeNull();
});
