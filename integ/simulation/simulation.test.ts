import * as fs from 'node:fs';
import * as path from 'node:path';
import { play } from './history';
import { Product } from './machine/product';
import { historyOf } from './search';

test.each([1, 2, 3, 4])('the history with the seed %i breaks no promise', async (seed) => {
  const { violation, happened } = await play(await Product.build(), historyOf(seed));
  expect(violation).toBeUndefined();
  expect(happened).toBeGreaterThanOrEqual(25);
});
