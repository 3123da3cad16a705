// npm run simulate -- --histories N --seed S
import { fork } from 'node:child_process';
import { availableParallelism } from 'node:os';
import * as path from 'node:path';
import { Command, InvalidArgumentError, Option } from 'commander';
import { EVENTS } from './events';
import { History, play, Played } from './history';
import { Product } from './machine/product';
import { Violation } from './oracle/facts';
import { GUARD_NAMES, without } from './sabotage';
import { historyOf, shrink } from './search';
import { SHAPES } from './shapes';

const PROGRESS_EVERY = 50;

interface Options {
  readonly histories: number;
  readonly seed: number;
  readonly workers: number;
  readonly shape?: string[];
  readonly event?: string[];
  readonly only?: string;
  readonly shrink: boolean;
  readonly bail?: boolean;
  readonly trace?: boolean;
  readonly verbose?: boolean;
  readonly without?: string;
  readonly checkout?: string;
}

interface Result {
  readonly events: number;
  readonly violation?: Violation;
  readonly report?: string;
}

function wholeNumber(least: number): (text: string) => number {
  return (text) => {
    if (!/^\d{1,9}$/.test(text) || Number(text) < least) {
      throw new InvalidArgumentError(`Expected a whole number from ${least} to 999999999.`);
    }
    return Number(text);
  };
}

const options = new Command('npm run simulate --')
  .description('Plays random histories against the product, and checks the ten promises')
  .option('--histories <n>', 'how many histories to play', wholeNumber(1), 100)
  .option('--seed <n>', 'the seed of the first; each further one has the next', wholeNumber(0), Date.now() % 9e8)
  .option('--workers <n>', 'how many processes play them', wholeNumber(1), availableParallelism())
  .addOption(new Option('--shape <name...>', 'only these pipelines').choices(Object.keys(SHAPES)))
  .addOption(
    new Option('--event <kind...>', 'only these events, and those that every history needs').choices(
      Object.keys(EVENTS),
    ),
  )
  .option('--only <pattern>', "only violations whose 'promise N, kind' matches this regular expression")
  .option('--no-shrink', 'print a line for each violation, and no history')
  .option('--bail', 'stop at the first violation')
  .option('--trace', 'print every history, also one that breaks no promise')
  .option('--verbose', "add the product's own output to a printed history")
  .addOption(new Option('--without <guard>', 'switch a guard off, to see it missed').choices(GUARD_NAMES))
  .option('--checkout <folder>', 'simulate the product in another checkout')
  .parse()
  .opts<Options>();

const titleOf = ({ promise, kind }: Violation) => `promise ${promise}, ${kind}`;

function describe({ seed, shape, climate }: History, { violation, happened, trace }: Played): string {
  const faults = Object.entries(climate).filter(([, value]) => !['', '0'].includes(String(value)));
  const weather = faults.map(([name, value]) => `${name} ${String(value)}`).join('; ') || 'calm';
  const verdict = violation ? `${titleOf(violation)}: ${violation.text}` : 'no violation';
  const lines =
    options.shrink || options.trace ? [`The pipeline is '${shape}', and AWS is: ${weather}.`, ...trace, ''] : [];
  return [`Seed ${seed}, ${happened} events: ${verdict}`, ...lines].join('\n');
}

async function playSeed(product: Product, seed: number, shrunk: Set<string>): Promise<Result> {
  const history = historyOf(seed, options.shape, options.event);
  const counts = (violation: Violation) => new RegExp(options.only ?? '').test(titleOf(violation));
  const played = await play(product, history, { counts, verbose: options.verbose });
  const { violation, happened: events } = played;
  if (violation === undefined || !options.shrink) {
    return { events, violation, report: (violation ?? options.trace) ? describe(history, played) : undefined };
  }
  // One history of each kind is enough to read, and shrinking plays hundreds.
  if (shrunk.has(violation.kind)) {
    return { events, violation, report: describe(history, played).split('\n')[0] };
  }
  shrunk.add(violation.kind);
  const smallest = await shrink(product, history, played, { verbose: options.verbose });
  return { events, violation, report: describe(smallest.history, smallest.played) };
}

/** Plays each seed that the parent sends. */
async function work(): Promise<void> {
  // Most errors are answers of AWS, and their stack traces take a tenth of the time.
  Error.stackTraceLimit = options.trace ? Error.stackTraceLimit : 0;
  const root = options.checkout && path.resolve(options.checkout);
  const product = await Product.build({ root, sabotage: options.without ? without(options.without) : undefined });
  const shrunk = new Set<string>();
  process.on('message', (seed: number) => {
    playSeed(product, seed, shrunk).then(
      (result) => process.send?.(result),
      (error: unknown) => {
        console.error(`The simulation itself has failed, with the seed ${seed}:`, error);
        process.exit(1);
      },
    );
  });
  process.send?.('ready');
}

async function search(): Promise<void> {
  const started = Date.now();
  const totals = { sent: 0, played: 0, events: 0, violations: 0 };
  const counts = () => `${totals.played} histories, ${totals.events} events, ${totals.violations} violations`;
  let isInterrupted = false;
  process.once('SIGTERM', () => (isInterrupted = true));
  const kinds = new Map<string, number>();
  const runWorker = () =>
    new Promise<number | null>((resolve) => {
      const worker = fork(__filename, process.argv.slice(2), {
        execArgv: [...process.execArgv, '--max-semi-space-size=64'],
        env: { ...process.env, SIMULATION_WORKER: 'true' },
      });
      worker.on('exit', resolve).on('message', (result: Result | 'ready') => {
        const { events = 0, violation, report }: Partial<Result> = result === 'ready' ? {} : result;
        totals.events += events;
        totals.played += Number(result !== 'ready');
        if (result !== 'ready' && totals.played % PROGRESS_EVERY === 0) {
          console.error(`So far: ${counts()}`);
        }
        if (report) {
          console.log(report);
        }
        if (violation) {
          totals.violations++;
          kinds.set(titleOf(violation), (kinds.get(titleOf(violation)) ?? 0) + 1);
        }
        const isDone = isInterrupted || totals.sent === options.histories || (options.bail && totals.violations > 0);
        return isDone ? worker.disconnect() : worker.send(options.seed + totals.sent++);
      });
    });
  const exitCodes = await Promise.all(Array.from({ length: Math.min(options.workers, options.histories) }, runWorker));

  [...kinds].sort().forEach(([title, count]) => console.log(`${count} × ${title}`));
  console.log(`The seeds from ${options.seed} took ${Math.round((Date.now() - started) / 1000)} s.`);
  console.log(counts());
  process.exitCode = totals.violations > 0 || exitCodes.some((code) => code !== 0) ? 1 : 0;
}

void (process.send && process.env.SIMULATION_WORKER ? work() : search());
