// npm run bench [-- NAME... --write]. The Markdown goes to stdout, and the progress to stderr.
import * as os from 'node:os';
import { Argument, Command } from 'commander';
import { LocalAws } from '../integ/local-aws';
import { Project } from '../integ/scenarios/support/project';
import { version } from '../package.json';
import { installedVersion } from '../scripts/installed-version';
import { builds } from './benchmarks/builds';
import { diff } from './benchmarks/diff';
import { model } from './benchmarks/model';
import { pack } from './benchmarks/pack';
import { release } from './benchmarks/release';
import { size } from './benchmarks/size';
import { synth } from './benchmarks/synth';
import { placeOf } from './support/app';
import { checkPlaceFor, writeFigures } from './support/page';
import { number } from './support/report';

/** Gives blocks of Markdown. */
type Benchmark = (aws: LocalAws, write: boolean) => Promise<string[]>;

/** These give the same figures on any machine. */
const COUNTED: Record<string, Benchmark> = { builds, model, size };
const TIMED: Record<string, Benchmark> = { release, synth, diff, pack };
const BENCHMARKS = { ...COUNTED, ...TIMED };

async function run(name: string, write: boolean): Promise<string> {
  const conditions = conditionsOf(name);
  const { aws } = await Project.start([placeOf(0)]);
  try {
    const blocks = await BENCHMARKS[name](aws, write);
    return `${[...blocks, conditions].join('\n\n')}\n`;
  } finally {
    await aws.stop();
  }
}

function conditionsOf(name: string): string {
  const date = new Date().toISOString().slice(0, 10);
  const cdk = `aws-cdk-lib ${installedVersion('aws-cdk-lib')} and aws-cdk ${installedVersion('aws-cdk')}`;
  const origin = `From \`npm run bench -- ${name}\` on ${date}, with version ${version}, ${cdk}.`;
  if (name in COUNTED) {
    return origin;
  }
  const cores = `${os.availableParallelism()} cores of ${os.cpus()[0].model.trim()}`;
  const system = `${number(os.totalmem() / 2 ** 30)} GiB, ${os.type()} ${os.arch()}, Node.js ${process.versions.node}`;
  return `${origin}\nMachine: ${cores}, ${system}, with a load average of ${number(os.loadavg()[0], 1)} at the start.`;
}

async function main(chosen: readonly string[], { write = false }: { write?: boolean }): Promise<void> {
  const names = chosen.length > 0 ? chosen : Object.keys(BENCHMARKS);
  if (write) {
    names.forEach(checkPlaceFor);
  }
  for (const name of names) {
    process.stderr.write(`${name}... `);
    const start = Date.now();
    const markdown = await run(name, write);
    process.stderr.write(`${number((Date.now() - start) / 1000)} s\n`);
    process.stdout.write(`\n## ${name}\n\n${markdown}`);
    if (write) {
      writeFigures(name, markdown);
    }
  }
}

void new Command('npm run bench --')
  .addArgument(new Argument('[names...]', 'run only these benchmarks').choices(Object.keys(BENCHMARKS)))
  .option('--write', "put their figures into docs/performance.md, and those of 'release' into the model's next run")
  .action(main)
  .parseAsync();
