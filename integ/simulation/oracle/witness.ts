import type { Execution } from '../../local-aws/codepipeline/execution';
import type { StackContent, StackOperation } from '../../memory-aws';
import { Commit, designIn, keyOfStack, stageOfKey } from '../commits';
import { PARAMETER } from '../shapes';
import { MINUTE, SECOND } from '../weather';
import type { World } from '../world';
import { Actor, Change, Deployment } from './facts';

/** Writes what CloudFormation and CodePipeline do into the facts and the trace. */
export function watch(world: World, first: Commit): void {
  world.facts.pipelines.push({ commit: first, time: Date.now() });
  world.facts.messages = world.aws.topics.published;
  world.facts.checksSeeAccounts = world.shape.skipUnchanged !== false;
  watchStacks(world);
  watchPipeline(world);
}

function watchStacks(world: World): void {
  const { facts, aws } = world;
  const running = new Map<StackOperation, Change>();
  const parameterOf = (content?: StackContent) =>
    content?.parameters.find(({ ParameterValue }) => ParameterValue === PARAMETER)?.ResolvedValue;

  aws.cloudFormation.on('begin', (operation) => {
    const { stack, content, kind } = operation;
    const key = keyOfStack(stack);
    if (key === undefined) {
      return;
    }
    const origin = operation.origin as Actor | Deployment;
    const change: Change = {
      key,
      stage: stageOfKey(key),
      actor: 'actor' in origin ? origin.actor : origin,
      deployment: 'actor' in origin ? origin : undefined,
      began: Date.now(),
      before: facts.designAt(key),
      after: content && designIn(content.templateBody, stack.name),
      newParameter: parameterOf(content) === parameterOf(stack.content) ? undefined : parameterOf(content),
      tag: content?.parameters.find(({ ParameterKey }) => ParameterKey === 'Tag')?.ParameterValue,
    };
    running.set(operation, change);
    facts.changes.push(change);
    const what = kind === 'DELETE' ? `delete ${key}` : `take ${key} to ${change.after?.value}`;
    world.note(`${change.actor.label} begins to ${what}`, 'operation');
  });

  aws.cloudFormation.on('end', (operation) => {
    const { stack, origin } = operation;
    const change = running.get(operation);
    if (change) {
      change.ended = Date.now();
      change.succeeded = !/ROLLBACK|FAILED/.test(stack.status);
      world.note(`${change.key} is ${stack.status}`);
      return;
    }
    const by = (origin as { actor?: Actor } | undefined)?.actor;
    const commit = by?.commit;
    if (commit) {
      facts.pipelines.push({ commit, time: Date.now(), by });
      world.note(`the pipeline is that of ${commit.name}`);
    }
  });
}

function watchPipeline(world: World): void {
  const { facts, engine } = world;
  const attempts = new Map<Execution, number>();

  engine.pipeline.observers.on('execution', (execution) => {
    if (!attempts.has(execution) && execution.trigger.triggerDetail?.includes('AWSCodeBuild')) {
      noteRestart(world, execution);
    }
    const isRetry = execution.attempt > (attempts.get(execution) ?? 1);
    const status = isRetry ? 'Retried' : execution.status;
    attempts.set(execution, execution.attempt);
    facts.turns.push({ execution, status, time: Date.now() });
    world.note(`${facts.nameOf(execution)} is ${status}`);
  });

  engine.pipeline.observers.on('stage', ({ execution, stage: { name }, status }) => {
    facts.turns.push({ execution, stage: name, status, time: Date.now() });
    if (status === 'Skipped' && name !== 'UpdatePipeline') {
      world.note(`${facts.nameOf(execution)} skips ${name}`);
    }
  });

  engine.pipeline.observers.on('action', (run) => {
    const name = `${run.stage}/${run.name} of ${facts.nameOf(engine.pipeline.execution(run.executionId))}`;
    if (run.isApproval && run.status === 'InProgress') {
      world.note(`${name} asks`, 'approval');
      void world.time.sleep(world.weather.between(20 * SECOND, 4 * MINUTE)).then(async () => {
        await (world.approvesAll && run.token !== undefined && world.answer(run, 'Approved'));
      });
    } else if (run.status === 'Failed' && run.declaration.actionTypeId.provider !== 'CodeBuild') {
      world.note(`${name} has failed: ${run.summary?.replace(/\s+/g, ' ')}`);
    }
  });
}

/** Several executions may have had the commit. It is taken for the oldest that still wants a successor, if any does. */
function noteRestart({ facts, executions }: World, restart: Execution): void {
  const taken = new Set(facts.restarts.values());
  const commit = facts.commitOf(restart);
  const candidates = executions
    .slice(0, executions.indexOf(restart))
    .filter((each) => !each.rollbackTarget && (commit === undefined || facts.commitOf(each) === commit));
  const latestUpdate = restart.version - 1;
  const recent = candidates.filter((each) => each.version === latestUpdate && !taken.has(each));
  const isWanted = ({ stop, status }: Execution) => !stop && (status === 'InProgress' || status === 'Cancelled');
  const earlier = recent.findLast(isWanted) ?? candidates.at(-1);
  if (earlier) {
    facts.restarts.set(restart, earlier);
  }
}
