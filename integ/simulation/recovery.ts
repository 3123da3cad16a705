import type { Execution } from '../local-aws/codepipeline/execution';
import { stagesOf } from './commits';
import type { Command } from './oracle/facts';
import type { StageShape } from './shapes';
import { CALM, MINUTE } from './weather';
import type { World } from './world';

const MOST_ADVICE = 3;
const SAYS_YES = { answer: true, thinkingMs: 5000 };

/**
 * The end of every history. AWS calms down, people answer what waits and do as the product's messages say, and then a
 * good commit must reach every stage. What stands in their way goes into `facts.deadEnds`.
 */
export async function recover(world: World): Promise<void> {
  const { facts, weather } = world;
  const deadEnd = (kind: string, text: string) => void facts.deadEnds.push({ kind, text });
  world.note('> AWS calms down, and people follow the advice');
  weather.climate = CALM;
  weather.flakyTests = 0;
  for (let minutes = 0; world.terminals.size > 0 || facts.alarms.some(({ ended }) => !ended); minutes++) {
    if (minutes === 120) {
      return deadEnd('command hangs', 'a command has not ended two hours after the last event');
    }
    await world.time.sleep(MINUTE);
  }
  await world.time.sleep(2 * MINUTE);
  await audit(world);
  if ((await world.command('unfreeze')).exitCode !== 0) {
    return deadEnd('cannot unfreeze', 'unfreeze fails, although nothing else runs');
  }
  await world.settle({ approve: true });
  const stuck = world.executions.find((execution) => execution.unfinished && !execution.cutOff);
  if (stuck) {
    return deadEnd('release hangs', `${facts.nameOf(stuck)} has not ended, and waits for no approval or freeze`);
  }
  await followAdvice(world, latest(world), deadEnd);

  const good = world.push(world.commit({ designs: world.newDesigns() }), 'the good commit');
  await world.settle({ approve: true });
  const isThrough = () => latest(world).status === 'Succeeded' && facts.commitOf(latest(world)) === good;
  for (let round = 0; round < MOST_ADVICE && !isThrough(); round++) {
    const release = world.executions.findLast(({ rollbackTarget }) => !rollbackTarget) ?? latest(world);
    await followAdvice(world, release, deadEnd);
  }
  const hasArrived = ({ name, ephemeral }: StageShape) =>
    ephemeral ? facts.stood(name, good, { began: 0 }) : facts.holds(name, good);
  if (!isThrough() || !stagesOf(good).every(hasArrived)) {
    return deadEnd('good commit stuck', `${good.name} does not reach every stage: it is ${latest(world).status}`);
  }
  await audit(world);
  await world.time.sleep(10 * MINUTE);
}

async function audit(world: World): Promise<void> {
  for (const line of ['status --json', 'history --json --limit 1000']) {
    if ((await world.command(line)).exitCode !== 0) {
      world.facts.deadEnds.push({ kind: 'no report', text: `'${line}' fails, although AWS is calm` });
    }
  }
}

function latest({ executions }: World): Execution {
  return executions[executions.length - 1];
}

/** Runs the commands in the message about a failure until one works, unless someone has acted since. */
async function followAdvice(
  world: World,
  execution: Execution,
  deadEnd: (kind: string, text: string) => void,
): Promise<void> {
  const { facts } = world;
  const failure = facts.turns.findLast((turn) => turn.execution === execution);
  const message = facts.messages.findLast(({ Message }) => Message?.includes(execution.id))?.Message;
  const actors = [...facts.commands.filter(({ route }) => route !== 'none'), ...facts.changes, ...facts.builds];
  const isRolledBack = execution !== latest(world);
  const isStale = !isRolledBack && actors.some(({ ended }) => failure && (ended ?? Infinity) > failure.time);
  if (failure?.status !== 'Failed' || message === undefined || isStale) {
    return;
  }
  const commands = [...message.matchAll(/cdk-waves ([a-z]+(?: --[a-z-]+(?: (?!--)[\w.@-]*\w)?)+)/g)].map(
    ([, line]) => line,
  );
  const words = message.replace(/\s+/g, ' ');
  if (commands.length === 0) {
    return deadEnd('message gives no command', `the message about ${facts.nameOf(execution)} is: ${words}`);
  }
  for (const line of commands) {
    const { exitCode, output } = await runUnprotecting(world, line);
    // A diff that a rule denies exits with 1, and has then done its work.
    if (exitCode === 0 || (line.startsWith('diff') && output.join().includes('orders are kept'))) {
      await world.command('unfreeze');
      // That only clears the release's way.
      await (line.startsWith('destroy') && world.command(isRolledBack ? 'start' : 'retry'));
      await world.settle({ approve: true });
      return;
    }
  }
  deadEnd('advice does not work', `no command works of those in: ${words}`);
}

/** A refusal may name a stack whose termination protection has to go first. */
async function runUnprotecting(world: World, line: string): Promise<Command> {
  const first = await world.command(line, { terminal: SAYS_YES });
  const advice = first.lines.filter((each) => each.includes('--no-enable-termination-protection')).join();
  const named = world.aws.cloudFormation.stacks.filter(({ id }) => first.exitCode !== 0 && advice.includes(id));
  named.forEach((stack) => (stack.terminationProtection = false));
  return named.length > 0 ? world.command(line, { terminal: SAYS_YES }) : first;
}
