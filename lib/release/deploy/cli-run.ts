import { stripVTControlCharacters } from 'node:util';
import { Plan, PlannedStack } from '../../plan/plan';
import { commandLine } from '../../plan/shell';
import { Aws } from '../../system/sessions';
import { bootstrapAdvice } from '../../system/bootstrap-advice';
import { withScratch } from '../../system/scratch';
import { Advice } from './advice';
import { DeployContext } from './context';
import { LiveStack } from './live-stack';
import { writeView } from './view';

/** The CLI's name for the change sets that it makes. */
export const CHANGE_SET_NAME = 'cdk-deploy-change-set';

const THROTTLED = /Rate exceeded|Throttling|TooManyRequests|SlowDown/;
const NOT_BOOTSTRAPPED = [
  /Has the environment been bootstrapped/i,
  /requires bootstrap stack version/i,
  /bootstrap stack version .* required/i,
  /No bucket named/i,
  /run 'cdk bootstrap'/i,
];
const LAST_LINES = 8;

/** One `cdk deploy`. */
export interface CliJob {
  readonly selectors: readonly string[];
  readonly stacks: readonly LiveStack[];
  readonly method: Plan['method'];
  /** Whether CloudFormation is asked for an update even where the CLI sees no change. */
  readonly force: boolean;
}

export interface CliRun {
  readonly method: Plan['method'];
  readonly started: Date;
  readonly exitCode: number;
  readonly output: readonly string[];
}

/** Stands for the run of a job without stacks. */
export function noRun({ method }: CliJob): CliRun {
  return { method, started: new Date(), exitCode: 0, output: [] };
}

/** @param stage all stacks of the job's stage */
export function runCli(job: CliJob, stage: readonly PlannedStack[], context: DeployContext): Promise<CliRun> {
  const { assembly, aws, cli, log, imagesArePublished = false } = context;
  const planned = job.stacks.map(({ planned }) => ({ ...planned, dependencies: upstreamOf(planned, stage) }));
  const parameters = job.stacks.flatMap(({ planned: { stackName }, boundValues }) =>
    Object.entries(boundValues).map(([name, value]) => ({ flag: `--parameters=${stackName}:${name}`, value })),
  );
  const args = argumentsOf(job, context);
  return withScratch(async (scratch) => {
    // A forced run comes second, and would build again the images that the first has published.
    const app = writeView(assembly, planned, scratch, { withoutImages: imagesArePublished || job.force });
    log(`$ cdk ${commandLine([...args, ...parameters.map(({ flag }) => `${flag}=...`)])}`);
    const unlogged = [...parameters.map(({ flag, value }) => `${flag}=${value}`), '--app', app, '--progress', 'events'];
    const needsRegion = planned.some(({ region }) => region === undefined);
    const started = new Date();
    const output: string[] = [];
    const exitCode = await cli.run([...args, ...unlogged], {
      // Not the project's folder: its cdk.json would make a laptop's deployment differ from the pipeline's.
      cwd: scratch,
      signal: context.signal,
      env: needsRegion ? { AWS_REGION: (await aws.caller()).region } : {},
      log: (line) => {
        output.push(stripVTControlCharacters(line));
        if (line.trim() !== '') {
          log(line);
        }
      },
    });
    return { method: job.method, started, exitCode, output };
  });
}

/** Two stacks keep their order also if the one between them is not in the job. */
function upstreamOf({ dependencies }: PlannedStack, stage: readonly PlannedStack[]): string[] {
  const upstream = new Set(dependencies);
  // A set's loop also visits what is added on the way.
  for (const id of upstream) {
    stage.find((stack) => stack.id === id)?.dependencies.forEach((further) => upstream.add(further));
  }
  return [...upstream];
}

function argumentsOf({ selectors, method, force }: CliJob, { plan, aws }: DeployContext): string[] {
  const { profile } = aws.options;
  return [
    ...['deploy', ...selectors, '--exclusively'],
    ...(force ? ['--force'] : []),
    ...['--method', method],
    ...['--concurrency', String(plan.stackConcurrency)],
    ...['--require-approval', 'never'],
    ...(profile === undefined ? [] : ['--profile', profile]),
  ];
}

/** What the CLI said of a stack. `unchanged`: it passed the stack over, or CloudFormation found nothing to update. */
export function wordOn({ planned }: LiveStack, { output }: CliRun): 'updated' | 'unchanged' | 'failed' | undefined {
  const names = [planned.id, `${planned.id} (${planned.stackName})`];
  for (const line of output) {
    const [, name = '', noChanges] = /^\s*✅\s+(.*?)( \(no changes\))?\s*$/.exec(line) ?? [];
    if (names.includes(name)) {
      return noChanges ? 'unchanged' : 'updated';
    }
  }
  const isBlamed = output.some((line) => line.includes('❌') && line.includes(` ${planned.stackName} failed`));
  return isBlamed ? 'failed' : undefined;
}

export function wasThrottled(run: CliRun): boolean {
  return run.exitCode !== 0 && lastLines(run).some((line) => THROTTLED.test(line));
}

function lastLines({ output }: CliRun): string[] {
  return output.filter((line) => line.trim() !== '').slice(-LAST_LINES);
}

/** For a failure that CloudFormation has no record of. */
export async function explainCli(run: CliRun, stacks: readonly LiveStack[], aws: Aws, advice: Advice): Promise<string> {
  if (run.exitCode === 0) {
    return `The CDK CLI reported no error. First ${advice.retry}; if this happens again, upgrade aws-cdk.`;
  }
  const lines = lastLines(run);
  const quoted = [`The CDK CLI exited with ${run.exitCode}:`, ...lines.map((line) => `  ${line}`)];
  const complaint = lines.find((line) => NOT_BOOTSTRAPPED.some((pattern) => pattern.test(line)));
  if (complaint === undefined) {
    return [...quoted, advice.mend('the error above')].join('\n');
  }
  const isNamed = ({ planned }: LiveStack) =>
    complaint.includes(`${planned.stackName}:`) || complaint.includes(planned.id);
  const { environment, planned } = stacks.find(isNamed) ?? stacks[0];
  return [...quoted, bootstrapAdvice(environment, (await aws.caller()).account, planned.qualifier)].join('\n');
}
