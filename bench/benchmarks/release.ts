import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import * as path from 'node:path';
import { ActionRun, LocalAws } from '../../integ/local-aws';
import { Call } from '../../integ/local-aws/front/call';
import { ActionName } from '../../lib/plan/names';
import { App, placeOf, STAGE } from '../support/app';
import { number, table } from '../support/report';

const STACKS = 20;
const ROUND_TRIP_SECONDS = 0.03;
/** Long enough that calls which are sent together overlap, even on a busy machine. */
const LATENCY_MS = 300;
const MEASURED = path.join(__dirname, '..', 'model', 'measured.json');

/** The actions that production waits for, each with a part of its role's name. */
const ACTIONS = {
  find: { name: ActionName.findChanges, role: 'Skips' },
  diff: { name: ActionName.diff, role: 'Diff' },
  deploy: { name: STAGE, role: 'Deploy' },
};

interface CpuNote {
  readonly build: string;
  readonly seconds: number;
}

/** Releases a change of one function in one stack of twenty, through a gate that opens itself. */
export async function release(aws: LocalAws, write: boolean): Promise<string[]> {
  const app = await new App(aws, { kind: 'waves', waves: 1, stages: 1, stacks: STACKS, extras: ['gate'] }).prepare();
  await app.deploy('PipelineStack');
  await (await aws.pipeline().push(app.folder)).succeeded({ approve: true });

  const notes = path.join(aws.temporaryFolder(), 'cpu.jsonl');
  const NODE_OPTIONS = `--require ${path.join(__dirname, '..', 'support', 'note-cpu.js')}`;
  Object.assign(aws.settings.buildEnvironment, { NODE_OPTIONS, CPU_NOTES: notes });
  aws.faults.latencyMs = LATENCY_MS;
  aws.calls.length = 0;
  app.commitCode();
  const run = await (await aws.pipeline().push(app.folder)).succeeded();
  assert.equal(aws.calls.filter(({ operation }) => operation === 'UpdateStack').length, 1, 'stacks updated');

  const cpu = fs
    .readFileSync(notes, 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line) as CpuNote);
  const rows = Object.entries(ACTIONS).map(([key, { name, role }]) => {
    const action = run.action(name);
    const calls = callsOf(action, role, aws.calls);
    const cpuSeconds = cpu
      .filter(({ build }) => build === action.externalId)
      .reduce((sum, each) => sum + each.seconds, 0);
    const roundTrips = inSeries(calls);
    return { key, name, calls, cpuSeconds, roundTrips, seconds: cpuSeconds + roundTrips * ROUND_TRIP_SECONDS };
  });
  if (write) {
    const seconds = rows.map(({ key, seconds }) => [key, Number(seconds.toFixed(1))] as const);
    fs.writeFileSync(MEASURED, `${JSON.stringify(Object.fromEntries(seconds), undefined, 2)}\n`);
  }
  const cells = rows.map(({ name, calls, cpuSeconds, roundTrips, seconds }) => [
    `\`${name}\``,
    ...[calls.length, calls.filter(isInTarget).length, roundTrips].map(String),
    cpuSeconds === 0 ? '' : `${number(cpuSeconds, 1)} s`,
    `${number(seconds, 1)} s`,
  ]);
  return [
    table(['action', 'calls', 'to the target account', 'in series', 'CPU time', 'own work'], cells),
    `The whole release makes ${aws.calls.filter(isInTarget).length} calls to the target account.`,
  ];
}

function isInTarget({ account }: Call): boolean {
  return account === placeOf(0).account;
}

/** Of FindChanges, only those after its wait for Synth. */
function callsOf({ startTime, endTime = new Date() }: ActionRun, role: string, all: readonly Call[]): Call[] {
  const during = all.filter(({ time }) => time >= startTime && time <= endTime);
  const own = during.filter(({ principal }) => principal.includes(role) || principal.includes(':role/cdk-'));
  const lastOfWait = own.findLastIndex(({ input }) => String(input.Key).includes('/inventories/of-'));
  return own.slice(Math.max(lastOfWait, 0));
}

/** The longest chain of calls of which each was sent after the one before had arrived. */
function inSeries(calls: readonly Call[]): number {
  const chain: number[] = [];
  for (const { time } of calls) {
    if (time.getTime() >= (chain.at(-1) ?? 0) + LATENCY_MS) {
      chain.push(time.getTime());
    }
  }
  return chain.length;
}
