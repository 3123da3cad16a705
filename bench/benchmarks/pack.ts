import { randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import * as path from 'node:path';
import { LocalAws } from '../../integ/local-aws';
import { BUNDLE_FILE } from '../../lib/plan/names';
import { Actions } from '../support/actions';
import { App, STAGE } from '../support/app';
import { interleave, Usage } from '../support/measure';
import { number, spread, table } from '../support/report';

const ROUNDS = 3;
const SMALL_FILES = 10_000;
const SMALL_BYTES = 20_000;
/** So large that reading it whole would show in the peak. */
const LARGE_MEGABYTES = 800;

export async function pack(aws: LocalAws): Promise<string[]> {
  const app = await new App(aws, { kind: 'waves', waves: 1, stages: 2 }).prepare();
  const actions = await Actions.of(app);
  const [asset] = fs.readdirSync(app.assembly).filter((name) => name.startsWith('asset.'));
  fillAsset(path.join(app.assembly, asset));
  // Each pack writes the same bytes, so the order within a round does not matter after the first.
  const samples = await interleave(ROUNDS, { pack: () => actions.pack(), unpack: () => actions.unpack(STAGE) });
  const megabytes = fs.statSync(path.join(actions.download, BUNDLE_FILE)).size / 1e6;
  [app.assembly, actions.download].forEach((folder) => fs.rmSync(folder, { recursive: true }));

  const row = (label: string, usages: readonly Usage[]) => [label, spread(usages), spread(usages, 'megabytes')];
  const rows = [
    row(`packing ${number(megabytes)} MB, at the end of Synth`, samples.pack),
    row('the checksum and the unpacking, in each later action', samples.unpack),
  ];
  return [table(['', 'time', 'peak memory'], rows)];
}

function fillAsset(folder: string): void {
  const megabyte = randomBytes(1e6);
  for (let written = 0; written < LARGE_MEGABYTES; written++) {
    fs.appendFileSync(path.join(folder, 'large.bin'), megabyte);
  }
  for (let index = 0; index < SMALL_FILES; index++) {
    fs.writeFileSync(path.join(folder, `small-${index}.bin`), megabyte.subarray(index, index + SMALL_BYTES));
  }
}
