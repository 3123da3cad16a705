// Everything that can happen in a history. To add an event, add a row.
import type { Execution } from '../local-aws/codepipeline/execution';
import { AwsError } from '../memory-aws';
import { Commit, Design, keysOf, Layout, StackKey, stageOfKey, stagesOf } from './commits';
import type { Terminal } from './machine/hosts';
import { ALARM, HOME } from './shapes';
import { MINUTE, SECOND } from './weather';
import { byHandAt, World } from './world';

/** Chooses from a list. An event's choices follow from its own seed, so they stay when other events are left out. */
export type Pick = <T>(choices: readonly T[]) => T;

export interface EventKind {
  /** How often it happens, against the others, in a history whose mix has it. */
  readonly weight: number;
  /** Whether every history's mix has it. */
  readonly isStaple?: boolean;
  /** Whether it can happen now. By default it can. */
  readonly when?: (world: World) => boolean;
  /** The next event does not wait for what this starts. */
  readonly happen: (world: World, pick: Pick) => unknown;
}

const keysIn = (commit: Commit) => stagesOf(commit).flatMap(keysOf);
const deployedWaves = (world: World) => world.facts.pipelineAt(Date.now()).waves;
const stageIds = (waves: Commit['waves']) =>
  waves.flatMap(({ id, stages }) => stages.map(({ name }) => `${id}_${name}`));
const running = (world: World) => world.executions.filter((each) => each.visible && each.unfinished && !each.cutOff);
const runningBuilds = (world: World) => world.aws.codeBuild.builds.filter(({ status }) => status === 'IN_PROGRESS');
const pushed = (world: World) => world.aws.codePipeline.revisions.map(({ id }) => world.commitWith(id));
const mainLine = (world: World) => pushed(world).filter(({ layout }) => !layout.older);
const hasEndedBadly = ({ status }: { status: string }) => status === 'Failed' || status === 'Stopped';
const failedRuns = ({ engine: { pipeline } }: World) =>
  pipeline.definition.stages.flatMap(({ name }) => pipeline.latestRunOf(name) ?? []).filter(hasEndedBadly);

function mayBeFrozen({ facts }: World): boolean {
  const thaw = facts.commands.findLast(({ args }) => args[0] === 'unfreeze' && !args.includes('--wave'));
  return facts.commands.some(
    ({ args, ended = Infinity }) => /^(freeze|rollback)$/.test(args[0]) && ended > (thaw?.began ?? 0),
  );
}

/** All stacks, those of one stage, or one. */
function someKeys(commit: Commit, pick: Pick): StackKey[] {
  return pick([keysIn(commit), keysOf(pick(stagesOf(commit))), [pick(keysIn(commit))]]);
}

function pushOf(what: string, weight: number, design: Partial<Design> = {}): EventKind {
  return {
    weight,
    happen: (world, pick) =>
      world.push(world.commit({ designs: world.newDesigns(someKeys(world.head, pick), design) }), what),
  };
}

/** The commit does or undoes it, and may change some stacks too. */
function reshaping(trait: keyof Layout, weight: number): EventKind {
  return {
    weight,
    happen(world, pick) {
      const layout = { [trait]: !world.head.layout[trait] };
      const designs = world.newDesigns(pick([[], someKeys(world.head, pick)]));
      world.push(world.commit({ layout, designs }), `${layout[trait] ? '' : 'no longer '}${trait}`);
    },
  };
}

function hotfix(world: World, pick: Pick): Commit {
  const [first] = world.facts.commits;
  const designs = world.newDesigns(someKeys(first, pick));
  const key = 'Eu/Api';
  designs[key] = { ...(designs[key] ?? first.designs[key]), lacksTable: pick([false, true]) };
  return world.commit({ designs, layout: { older: true }, version: `0.9.${world.facts.commits.length}` }, first);
}

function command(weight: number, line: (world: World, pick: Pick) => string, when?: EventKind['when']): EventKind {
  return {
    weight,
    when: (world) => world.hasFreeOperator && (when?.(world) ?? true),
    happen: (world, pick) => world.command(line(world, pick)),
  };
}

/** A command that asks: from a script, or at a terminal where the person may take a while, or say no. */
function asking(world: World, pick: Pick, line: string, commit?: Commit): Promise<unknown> {
  const terminal: Terminal = {
    answer: pick([true, true, true, false]),
    thinkingMs: pick([5 * SECOND, 3 * MINUTE, 10 * MINUTE]),
  };
  return pick([true, false]) ? world.command(line, { terminal, commit }) : world.command(`${line} --yes`, { commit });
}

function askingCommand(
  weight: number,
  line: (world: World, pick: Pick) => string,
  when?: EventKind['when'],
): EventKind {
  return { ...command(weight, line, when), happen: (world, pick) => asking(world, pick, line(world, pick)) };
}

function answering(verb: string, weight: number): EventKind {
  const line = (world: World, pick: Pick) => {
    const { stage, name } = pick(world.approvals);
    return `${verb} ${name === 'Approve' ? `--wave ${stage.split('.')[0]}` : `--action ${name}`}`;
  };
  return askingCommand(weight, line, (world) => world.approvals.length > 0);
}

function scope(waves: Commit['waves'], pick: Pick): string {
  return pick([`--wave ${pick(waves).id}`, `--stage ${pick(stageIds(waves))}`]);
}

/** What a person does to a stack past the product. CloudFormation may refuse it. */
function byHand(what: string, weight: number, act: (world: World, key: StackKey) => unknown): EventKind {
  return {
    weight,
    happen(world, pick) {
      const key = pick(keysIn(world.head));
      world.note(`> by hand: ${what} ${key}`);
      try {
        void act(world, key);
      } catch (error) {
        if (!(error instanceof AwsError)) {
          throw error;
        }
        world.note(`CloudFormation says: ${error.message}`);
      }
    },
  };
}

const inConsole = (execution: Execution) => ({ pipelineExecutionId: execution.id });

export const EVENTS: Record<string, EventKind> = {
  'push a change': { ...pushOf('a change', 6), isStaple: true },
  'push a flaw': pushOf('fails its tests', 2, { flaw: 'fails its tests' }),
  'push what cannot deploy': pushOf('fails to deploy', 1, { flaw: 'fails to deploy' }),
  'push a removal': pushOf('without the table', 1, { lacksTable: true }),
  'push a revert': {
    weight: 2,
    happen(world, pick) {
      const { designs, layout, name } = pick(mainLine(world).slice(-4));
      const undone = { renamed: false, moved: false, dropped: false, retooled: false, ...layout };
      world.push(world.commit({ designs, layout: undone }), `back to ${name}`);
    },
  },
  'push words': { weight: 2, happen: (world) => world.push(world.commit(), 'words only') },
  'push a change of the pipeline': reshaping('retooled', 2),
  'push a new command': {
    ...reshaping('rescripted', 1),
    when: ({ shape }) => shape.waves.some(({ preStep }) => preStep),
  },
  'push a renamed wave': reshaping('renamed', 1),
  'push a moved stage': reshaping('moved', 1),
  'push a dropped stack': reshaping('dropped', 2),
  'push a hotfix': {
    weight: 2,
    when: ({ shape }) => shape.versions === true,
    happen: (world, pick) => world.push(hotfix(world, pick), 'a hotfix'),
  },
  'push a pre-release': {
    weight: 2,
    when: ({ shape }) => shape.versions === true,
    happen(world) {
      const version = `1.0.${world.facts.commits.length + 1}-rc.1`;
      world.push(world.commit({ designs: world.newDesigns(), version }), 'a pre-release');
    },
  },

  approve: { ...answering('approve', 6), isStaple: true },
  reject: answering('reject', 2),
  retry: command(
    4,
    (world, pick) =>
      `retry ${pick(['', '', '--all', '--fresh-diff'])} ${pick(['', `--wave ${pick(deployedWaves(world)).id}`])}`,
    (world) => failedRuns(world).length + world.approvals.length > 0,
  ),
  stop: command(
    2,
    (world, pick) => `stop --execution ${pick(running(world)).id} ${pick(['', '--abandon'])}`,
    (world) => running(world).length > 0,
  ),
  start: command(1, (world, pick) => `start ${pick(['', '--force', `--revision ${pick(pushed(world)).id}`])}`),
  freeze: command(
    2,
    (world, pick) => `freeze --reason incident ${pick(['', ...deployedWaves(world).map(({ id }) => `--wave ${id}`)])}`,
  ),
  unfreeze: {
    ...command(8, (world, pick) => `unfreeze ${pick(['', `--wave ${pick(deployedWaves(world)).id}`])}`, mayBeFrozen),
    isStaple: true,
  },
  rollback: askingCommand(4, (world, pick) => {
    const to = pick(['', '', `--to ${pick(pushed(world).slice(-5)).id}`]);
    return `rollback --json ${scope(deployedWaves(world), pick)} ${to}`;
  }),
  deploy: {
    weight: 3,
    when: (world) => world.hasFreeOperator,
    happen(world, pick) {
      const mended = () => world.commit({ designs: world.newDesigns(someKeys(world.head, pick)) });
      const commit = pick([() => world.head, mended, world.shape.versions ? () => hotfix(world, pick) : mended])();
      return asking(world, pick, `deploy ${pick([scope(commit.waves, pick), scope(commit.waves, pick), ''])}`, commit);
    },
  },
  destroy: askingCommand(1, (world, pick) => `destroy ${scope(world.head.waves, pick)}`),
  'destroy orphans': askingCommand(
    3,
    () => 'destroy --orphans',
    ({ facts }) => facts.commits.some(({ layout }) => layout.dropped ?? layout.renamed ?? layout.moved),
  ),
  status: command(2, () => 'status --json'),
  history: command(1, () => 'history --json --limit 1000'),
  look: command(1, (_world, pick) => pick(['status', 'history', 'logs', 'logs --why', 'orphans', 'diff'])),

  'reject in the console': {
    weight: 1,
    when: (world) => world.approvals.length > 0,
    happen: (world, pick) => world.answer(pick(world.approvals), 'Rejected'),
  },
  'approve in the console': {
    weight: 4,
    when: (world) => world.approvals.length > 0,
    happen: (world, pick) => world.answer(pick(world.approvals), 'Approved'),
  },
  'stop in the console': {
    weight: 1,
    when: (world) => running(world).length > 0,
    happen(world, pick) {
      const [execution, abandon] = [pick(running(world)), pick([true, false])];
      const what = `${abandon ? 'abandon' : 'stop'} ${world.facts.nameOf(execution)}`;
      return world.console('StopPipelineExecution', { ...inConsole(execution), abandon }, what);
    },
  },
  'retry in the console': {
    weight: 2,
    when: (world) => failedRuns(world).length > 0,
    happen(world, pick) {
      const [{ execution, stage }, retryMode] = [pick(failedRuns(world)), pick(['FAILED_ACTIONS', 'ALL_ACTIONS'])];
      const what = `retry ${retryMode} of ${world.facts.nameOf(execution)} in ${stage.name}`;
      return world.console('RetryStageExecution', { ...inConsole(execution), stageName: stage.name, retryMode }, what);
    },
  },

  'cdk deploy': byHand('cdk deploy', 2, (world, key) => world.deployByHand(key)),
  'delete a stack': byHand('delete', 1, ({ aws }, key) => aws.cloudFormation.delete(byHandAt(key), key.split('/')[1])),
  'protect a stack': byHand('switch the termination protection of', 0.5, ({ aws }, key) => {
    const stack = aws.cloudFormation.find(byHandAt(key), key.split('/')[1]);
    return stack && (stack.terminationProtection = !stack.terminationProtection);
  }),
  'set the parameter': {
    ...byHand('a new parameter for', 2, (world, key) =>
      world.setParameter(stageOfKey(key), String(2000 + world.facts.parameters.length)),
    ),
    when: ({ shape }) => shape.readsParameter === true,
  },
  'set the tag': {
    weight: 5,
    isStaple: true,
    when: ({ shape }) => shape.takesTag === true,
    happen(world, pick) {
      const { tags } = world.facts;
      const next = `v${tags.length + 1}`;
      world.setTag(pick([next, next, pick(tags).value]));
    },
  },

  'a change in the console': byHand('set in the console the timeout of', 2, (world, key) =>
    world.drift(key, 700_000 + world.facts.drifts.length),
  ),
  'a check for drift': {
    weight: 2,
    when: ({ shape }) => shape.checksDrift === true,
    happen: (world) => world.checkDrift(),
  },
  drift: command(1, () => 'drift'),
  audit: command(1, () => 'history --csv'),
  expedite: askingCommand(
    4,
    () => 'expedite --reason hurry',
    (world) => running(world).length > 0 && world.shape.waves.some((wave) => wave.bakeMinutes ?? wave.entryAlarm),
  ),

  'a test fails': {
    weight: 1,
    happen(world) {
      world.note('> the next step will fail');
      world.weather.flakyTests++;
    },
  },
  'an alarm rings': {
    weight: 3,
    when: ({ shape, facts }) =>
      shape.waves.some((wave) => wave.bakeMinutes ?? wave.entryAlarm) && facts.alarms.every(({ ended }) => ended),
    async happen(world, pick) {
      const [alarm, minutes] = [{ began: Date.now(), ended: undefined as number | undefined }, pick([3, 15])];
      world.note(`> the alarm rings for ${minutes} minutes`);
      world.facts.alarms.push(alarm);
      world.aws.alarms.set(HOME, ALARM, 'ALARM');
      await world.time.sleep(minutes * MINUTE);
      world.aws.alarms.set(HOME, ALARM, 'OK');
      alarm.ended = Date.now();
    },
  },
  'a build is killed': {
    weight: 2,
    when: (world) => runningBuilds(world).length > 0,
    happen(world, pick) {
      const build = pick(runningBuilds(world));
      world.note(`> the build of ${build.order.action?.name} is killed`);
      build.end('FAULT');
    },
  },
  'a command is killed': {
    weight: 2,
    when: ({ terminals }) => terminals.size > 0,
    happen(world, pick) {
      const [operator, process] = pick([...world.terminals]);
      world.note(`> ${operator}'s command is killed`);
      process.kill();
    },
  },
  'a service is down': {
    weight: 1,
    happen(world, pick) {
      const [service, seconds] = [
        pick(['s3', 'cloudformation', 'codepipeline', 'sts', 'codebuild']),
        pick([15, 45, 100]),
      ];
      world.note(`> ${service} is down for ${seconds} seconds`);
      world.weather.outages.set(service, Date.now() + seconds * SECOND);
    },
  },
};
