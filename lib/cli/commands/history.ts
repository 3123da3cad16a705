import { InvalidArgumentError } from 'commander';
import { chooseWaves } from '../choose';
import { narrowable, NarrowOptions, Verb } from '../command';
import { readHistories } from '../../state/history/read';
import { historyText } from '../history/text';
import { readLineage } from '../pipeline/lineage';
import { pipelineCommand, PipelineOptions, withPipeline } from '../pipeline/open';
import { coloursOf, printJson } from '../terminal/text';

interface HistoryOptions extends PipelineOptions, NarrowOptions {
  readonly limit: number;
  readonly json?: boolean;
}

export const history: Verb = (program, host) => {
  const description = "list each stage's releases, newest first, and how they ended";
  narrowable(pipelineCommand(program, 'history', description, 'cdk-waves history --stage Prod_Eu --limit 30'))
    .option('--limit <number>', 'how many releases to list for each stage', amount, 10)
    .option('--json', 'print the releases as JSON')
    .action((options: HistoryOptions) =>
      withPipeline(options, host, async (pipeline) => {
        const stageIds = chooseWaves(pipeline, options).flatMap(({ stages }) => stages.map(({ id }) => id));
        const histories = await readHistories(await readLineage(pipeline), stageIds, options.limit);
        const stages = histories.map((stage) => ({ ...stage, releases: stage.releases.slice(0, options.limit) }));
        if (options.json) {
          printJson(host, { format: 1, stages });
        } else {
          host.out(historyText(stages, coloursOf(host)).join('\n'));
        }
      }),
    );
};

function amount(value: string): number {
  if (!/^[1-9]\d*$/.test(value)) {
    throw new InvalidArgumentError('Expected a whole number above 0.');
  }
  return Number(value);
}
