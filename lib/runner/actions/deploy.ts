import * as path from 'node:path';
import { ReleaseRequest } from '../../plan/journal';
import { ActionName, BUNDLE_FILE, removalSubject, waveOf } from '../../plan/names';
import { findOrphans } from '../../plan/orphans';
import { readPlans } from '../../plan/plan-files';
import { cleanUpName, DeployTask, hasPreSteps, roundsOf, stageDeployedBy, taskName } from '../../plan/sequence';
import { outputsAt } from '../../release/gate';
import { partOf } from '../../release/parts';
import { promote } from '../../release/promote';
import { passOver } from '../../release/reach';
import { Accounts } from '../../state/accounts';
import { isForced } from '../../state/pipeline/executions';
import { admitNextActions } from '../admit-step';
import { cleanUpAction } from '../ephemeral';
import { checkGateHolds, passedGate } from '../gate';
import { checkEarlierParts } from '../parts';
import { removeOrphansAction } from '../remove-orphans';
import { checkEarlierWaves } from '../tested';
import { RunningAction } from '../running-action';

/** Deploys one stage, or a part of it. The wave's deletions run in the same project, and so come here too. */
export async function deployAction(action: RunningAction): Promise<void> {
  const { subject } = action;
  if (subject === removalSubject(waveOf(subject))) {
    return removeOrphansAction(action);
  }
  const [stageId] = subject.split('.');
  if (subject === cleanUpName(stageId)) {
    return cleanUpAction(action, stageId);
  }
  const tasks = action.plan.waves.flatMap(roundsOf).flat();
  const task = tasks.find((each): each is DeployTask => each.kind === 'deploy' && taskName(each) === subject);
  const assignment = await action.assignment(task, task && [task.stage]);
  const request = await action.request();
  if (assignment.isDue) {
    await deploy(assignment.subject, request, action);
    await mentionOrphans(action);
    await admitNextActions(action);
  } else if (stageDeployedBy(subject) === subject) {
    const origin = (await action.isRollback()) ? 'pipeline-rollback' : 'release';
    await passOver(subject, { ...request, origin }, assignment.reason, action);
  }
}

async function deploy(task: DeployTask, request: ReleaseRequest, action: RunningAction): Promise<void> {
  const { plan, assembly, cli, retry, records, isTracked } = action;
  const { stage } = task;
  const part = partOf(stage, task.part);
  const gate = await passedGate(action);
  const afterSteps = plan.waves.some((wave) => wave.id === waveOf(stage.id) && hasPreSteps(wave));
  const release = {
    ...{ plan, assembly, cli, retry, part },
    request: { ...request, isHotfix: (await action.reach()).isHotfix || undefined, approval: await approvalOf(action) },
    outputs: outputsAt(gate, records),
    imagesArePublished: plan.pipeline?.publishesImages,
    bundleFile: isTracked ? path.resolve(process.env.CODEBUILD_SRC_DIR ?? '.', BUNDLE_FILE) : undefined,
    leavesOutUnchanged: !isForced(await action.identify()),
    checkAtStart: async (accounts: Accounts) => {
      await checkEarlierWaves(action, request);
      await checkGateHolds(action, gate, { afterSteps, accounts });
      await checkEarlierParts(action, part);
    },
  };
  await promote(stage, release, await action.asking(action.subject), action);
}

/** CodePipeline can take half a minute to list an answer, and the deployment does not wait for that. */
async function approvalOf(action: RunningAction): Promise<ReleaseRequest['approval']> {
  const attempts = action.isGated && action.isTracked ? await action.pipeline.attempts(action.executionId) : [];
  const answer = attempts.find(
    ({ stageName = '', actionName }) =>
      actionName === ActionName.approve && waveOf(stageName) === waveOf(action.subject),
  );
  if (answer?.status !== 'Succeeded') {
    return undefined;
  }
  return { by: answer.updatedBy, comment: answer.output?.executionResult?.externalExecutionSummary };
}

async function mentionOrphans(action: RunningAction): Promise<void> {
  const record = await action.records.readStage(action.subject).catch(() => undefined);
  const hasFormerStacks = record !== undefined && record.knownStacks.length > (record.deployment?.stacks.length ?? 0);
  // An older line lacks the stacks that came after it, and those are no orphans.
  const isRemoved = action.plan.waves.some(({ id, removeOrphans }) => removeOrphans && id === waveOf(action.subject));
  if (!hasFormerStacks || isRemoved || (await action.reach()).isHotfix) {
    return;
  }
  const orphans = findOrphans(readPlans(action.assembly.directory), [record], await action.aws.caller());
  for (const { stackName, account, region } of orphans) {
    action.log(
      `Orphan: the app no longer has stack '${stackName}' in ${account}/${region}. It was left as it is. ` +
        "'cdk-waves orphans' lists such stacks, and 'cdk-waves destroy --orphans' deletes them.",
    );
  }
}
