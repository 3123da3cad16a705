import { InvalidArgumentError, Option } from 'commander';
import { WavesError } from '../../plan/errors';
import { waveOf } from '../../plan/names';
import { Period, readAudit } from '../../state/history/audit';
import { chooseWaves } from '../choose';
import { narrowable, NarrowOptions, Verb } from '../command';
import { readHistories } from '../../state/history/read';
import { auditCsv, auditText, boundary } from '../history/audit';
import { historyText } from '../history/text';
import { Host } from '../host';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';
import { readLineage } from '../pipeline/lineage';
import { pipelineCommand, PipelineOptions, withPipeline } from '../pipeline/open';
import { coloursOf, printJson, safe } from '../terminal/text';

interface HistoryOptions extends PipelineOptions, NarrowOptions, Period {
  readonly csv?: boolean;
  readonly limit: number;
  readonly json?: boolean;
}

export const history: Verb = (program, host, exit) => {
  const description = "list each stage's releases, newest first, and how they ended";
  narrowable(pipelineCommand(program, 'history', description, 'cdk-waves history --stage Prod_Eu --limit 30'))
    .addOption(
      new Option('--limit <number>', 'how many releases to list for each stage')
        .argParser(amount)
        .default(10)
        .conflicts(['since', 'until', 'csv']),
    )
    .option(
      '--since <date>',
      'list the whole journal for an audit, from this day or time on, in UTC',
      boundary('start'),
    )
    .option('--until <date>', 'the same, to the end of this day, or up to this time', boundary('end'))
    .addOption(new Option('--csv', 'print the journal as CSV').conflicts('json'))
    .option('--json', 'print the releases as JSON')
    .action((options: HistoryOptions) =>
      withPipeline(options, host, async (pipeline) => {
        if (options.csv ?? options.since ?? options.until) {
          return exit(await audit(pipeline, options, host));
        }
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

/** @returns the exit code: an audit that lacks an entry must not pass for a whole one */
async function audit(pipeline: DeployedPipeline, options: HistoryOptions, host: Host): Promise<number> {
  const { since, until } = options;
  if (since !== undefined && until !== undefined && Date.parse(since) >= Date.parse(until)) {
    throw new WavesError('usage', `--since ${since} is not before --until ${until}; swap them`);
  }
  const sources = await readLineage(pipeline);
  const waves = chooseWaves(pipeline, options);
  const stageIds = waves.flatMap(({ stages }) => stages.map(({ id }) => id));
  const ids = [...stageIds, ...stageIds.flatMap((id) => sources.lineage.formerOf(id).map(({ stage }) => stage))];
  const chosen = new Set([...ids, ...ids.map(waveOf), ...waves.map(({ id }) => id)]);
  const isNarrowed = options.wave !== undefined || options.stage !== undefined;
  const isChosen = (id: string) => !isNarrowed || chosen.has(id) || (!options.stage && chosen.has(waveOf(id)));
  const { entries, unreadable } = await readAudit(sources, { since, until }, isChosen);
  if (options.json) {
    printJson(host, { format: 1, since, until, entries, unreadable });
  } else {
    host.out((options.csv ? auditCsv(entries) : auditText(entries)).join('\n'));
  }
  unreadable.forEach((why) => host.err(safe(`error: an entry is missing: ${why}`)));
  return unreadable.length > 0 ? 1 : 0;
}

function amount(value: string): number {
  if (!/^[1-9]\d*$/.test(value)) {
    throw new InvalidArgumentError('Expected a whole number above 0.');
  }
  return Number(value);
}
