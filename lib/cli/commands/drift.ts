import { StackDrift } from '../../plan/drift';
import { Accounts } from '../../state/accounts';
import { driftOfStack, standingStacks, whyLeftOut } from '../../state/drift';
import { realClock } from '../../system/clock';
import { chooseWaves } from '../choose';
import { narrowable, NarrowOptions, Verb } from '../command';
import { driftText } from '../drift/text';
import { readLineage } from '../pipeline/lineage';
import { pipelineCommand, PipelineOptions, withPipeline } from '../pipeline/open';
import { inParallel } from '../terminal/progress';
import { coloursOf, printJson } from '../terminal/text';

const STACK_TIMEOUT_MS = 20 * 60_000;

interface DriftOptions extends PipelineOptions, NarrowOptions {
  readonly json?: boolean;
}

export const drift: Verb = (program, host, exit) => {
  const description = 'show what was changed outside CloudFormation; exit with 1 if anything was, or a check failed';
  narrowable(pipelineCommand(program, 'drift', description, 'cdk-waves drift --wave Prod'))
    .option('--json', 'print the findings as JSON')
    .action((options: DriftOptions) =>
      withPipeline(options, host, async (pipeline) => {
        const stageIds = chooseWaves(pipeline, options).flatMap(({ stages }) => stages.map(({ id }) => id));
        const { lineage, unreadable } = await readLineage(pipeline);
        const ignore = (await pipeline.records.readLayout())?.ignoredDrift;
        const stacks = await inParallel(
          standingStacks(lineage, stageIds),
          host,
          'Checking',
          'stack',
          ({ stage, stack }) => {
            const deadline = realClock.now() + STACK_TIMEOUT_MS;
            return driftOfStack(stage, stack, {
              accounts: new Accounts(pipeline.aws),
              clock: realClock,
              deadline,
              ignore,
            });
          },
        );
        const leftOut = stageIds.flatMap((stage) => {
          const reason = unreadable.get(stage) ?? whyLeftOut(lineage, stage);
          return reason === undefined ? [] : { stage, reason };
        });
        if (options.json) {
          printJson(host, { format: 1, stacks, leftOut });
        } else {
          host.out(driftText(stacks, leftOut, coloursOf(host)).join('\n'));
        }
        exit(stageIds.some((id) => unreadable.has(id)) || stacks.some(needsAttention) ? 1 : 0);
      }),
    );
};

function needsAttention({ drifted, problem }: StackDrift): boolean {
  return drifted.length > 0 || problem !== undefined;
}
