import { PutApprovalResultCommand } from '@aws-sdk/client-codepipeline';
import { Command } from 'commander';
import { messageOf, nameOf, WavesError } from '../../plan/errors';
import { ActionName, waveOf } from '../../plan/names';
import { onlyOne, textUpTo } from '../command';
import { Host } from '../host';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';
import { Execution } from '../../state/pipeline/executions';
import { PipelineOptions, withPipeline } from '../pipeline/open';
import { questionOf } from '../status/activities';
import { executionLine } from '../status/text';
import { confirmOrFail } from '../terminal/confirm';
import { coloursOf, safe, safeLines } from '../terminal/text';
import { circumstancesOf, requireFreshDiff } from './checks';
import { AlteredReport, reportOf } from './report';
import { ApprovalChoice, chooseApproval, WaitingApproval, waitingApprovals } from './waiting';

/** The limit of PutApprovalResult's summary. */
const MAX_COMMENT = 512;
const STATUSES = { Approve: 'Approved', Reject: 'Rejected' } as const;

type Answer = keyof typeof STATUSES;

interface AnswerOptions extends PipelineOptions, ApprovalChoice {
  readonly comment?: string;
  readonly yes?: boolean;
}

/** Makes a command show a waiting approval and answer it. */
export function answering(command: Command, answer: Answer, host: Host): void {
  command
    .option(
      '--wave <wave>',
      'the wave, if several wait; UpdatePipeline means the gate for changes to the pipeline',
      onlyOne,
    )
    .option('--action <name>', 'the approval action, where several wait in one wave', onlyOne)
    .option('--execution <id>', 'answer only if this is the execution that waits', onlyOne)
    .option('-m, --comment <text>', 'recorded with the answer', textUpTo(MAX_COMMENT))
    .option('-y, --yes', 'answer without asking for confirmation')
    .action((options: AnswerOptions) =>
      withPipeline(options, host, (pipeline) => run(pipeline, answer, options, host)),
    );
}

async function run(pipeline: DeployedPipeline, answer: Answer, options: AnswerOptions, host: Host): Promise<void> {
  const stages = await pipeline.stages();
  const executions = await pipeline.executionsBackTo(waitingApprovals(stages).map(({ executionId }) => executionId));
  const approval = chooseApproval(stages, options, pipeline.command('status'));
  const subject = approval.name === ActionName.approve ? waveOf(approval.pipelineStage) : approval.name;
  const approves = answer === 'Approve';

  await show(pipeline, approval, subject, executions, host);
  try {
    host.out(await reportOf(pipeline, approval));
  } catch (error) {
    if (approves && error instanceof AlteredReport) {
      const retry = pipeline.command('retry', '--wave', subject, '--fresh-diff');
      throw new WavesError('gate', `${error.message}; nothing was approved. To get a fresh diff: ${retry}`);
    }
    // A person who is told so may approve without the diff. A script is not told.
    if (approves && options.yes) {
      throw new WavesError(
        'gate',
        `${messageOf(error)}; nothing was approved. ` +
          'To approve without it, run the command at a terminal and without --yes',
      );
    }
    host.err(`warning: ${safe(messageOf(error))}`);
  }
  (await circumstancesOf(pipeline, approval, executions)).forEach((note) =>
    host.out(coloursOf(host).yellow(safe(note))),
  );
  if (approves) {
    await requireFreshDiff(pipeline, approval, host);
  }

  const otherwise = `the approval still waits${approves ? `; '${pipeline.command('reject')}' ends it` : ''}`;
  await confirmOrFail(`${answer} ${subject}?`, options, host, otherwise);
  if (approves && !options.yes) {
    // The question may have been open for hours.
    await requireFreshDiff(pipeline, approval, { ...host, err: () => undefined });
  }
  await send(pipeline, approval, answer, options.comment);
  host.out(`${STATUSES[answer]} ${subject} for execution ${approval.executionId}.`);
}

async function show(
  pipeline: DeployedPipeline,
  { executionId, pipelineStage, name }: WaitingApproval,
  subject: string,
  executions: readonly Execution[],
  host: Host,
): Promise<void> {
  const colours = coloursOf(host);
  const actions = await pipeline.actions(executionId);
  const execution = executions.find(({ id }) => id === executionId);
  const action = actions.find(({ stageName, actionName }) => stageName === pipelineStage && actionName === name);
  const { detail, url } = action ? questionOf(action, actions) : {};
  host.out(
    [
      colours.bold(`${subject} waits for approval`),
      ...(execution ? [executionLine(execution, colours, new Date().toISOString())] : []),
      ...[detail, url].flatMap((text) => (text ? safeLines(text) : [])),
    ].join('\n'),
  );
}

async function send(
  pipeline: DeployedPipeline,
  { pipelineStage, name, token, executionId }: WaitingApproval,
  answer: Answer,
  text: string | undefined,
): Promise<void> {
  const status = STATUSES[answer];
  try {
    await pipeline.client.send(
      new PutApprovalResultCommand({
        pipelineName: pipeline.name,
        stageName: pipelineStage,
        actionName: name,
        token,
        result: { status, summary: text ?? `${status} with cdk-waves` },
      }),
    );
  } catch (error) {
    if (/^(InvalidApprovalToken|ApprovalAlreadyCompleted)Exception$/.test(nameOf(error))) {
      throw new WavesError(
        'gate',
        `execution ${executionId} no longer waits there, so this answer was not recorded; ` +
          `'${pipeline.command('status')}' shows what happened to it`,
      );
    }
    throw error;
  }
}
