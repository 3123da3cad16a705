// Every route to a stage against every incident. A cell that differs from its row says why.
import { Layout } from './commits';
import { isCommand } from './oracle/facts';
import { Incident, ROUTES } from './routes';
import { Story, tell } from './story';
import { MINUTE } from './weather';
import { byHandAt } from './world';

type Answer = 'goes on' | 'warns, and goes on' | 'asks, and goes on' | 'waits, and goes on' | 'is held' | 'refuses';
type Exemption = readonly [answer: Answer | 'cannot meet it', why: string];

interface Row extends Incident {
  readonly answer: Answer;
  readonly but?: Partial<Record<keyof typeof ROUTES, Exemption>>;
}

const SHOWS_NO_DIFF: Exemption = ['goes on', 'it shows no diff that could be out of date'];
const MEETS_A_BUSY_STACK: Exemption = ['waits, and goes on', 'it starts at once, and shows no diff'];
const HAS_THE_WAVE: Exemption = ['cannot meet it', 'no release enters the wave while it rolls back'];
const NEW_STRUCTURE: Exemption = ['cannot meet it', 'CodePipeline rolls back only within one version of a pipeline'];
const AGAINST_A_RELEASE = {
  'automatic rollback': HAS_THE_WAVE,
  rollback: ['goes on', 'it has frozen the wave before it asks, which holds that release'],
} as const;
const IN_A_FREEZE = {
  'automatic rollback': ['goes on', 'it takes a failed release out'],
  deploy: ['asks, and goes on', 'an operator may mend a frozen wave'],
  ci: ['warns, and goes on', 'a script has nobody to ask'],
  rollback: ['goes on', 'it freezes the wave itself'],
  destroy: ['asks, and goes on', 'an operator may mend a frozen wave'],
} as const;

/** It takes longer than a build takes to start. */
async function changeByHand({ world }: Story) {
  const { operationMs } = world.weather;
  world.weather.operationMs = () => 1.5 * MINUTE;
  world.deployByHand('Eu/Api');
  world.weather.operationMs = operationMs;
  await world.time.sleep(2 * MINUTE);
}

async function switchProtection({ world }: Story) {
  world.aws.cloudFormation.find(byHandAt('Eu/Api'), 'Api').terminationProtection = true;
}

async function abandonBuild({ world, push, until }: Story) {
  world.approvesAll = true;
  push(['Eu/Api']);
  await until(/Prod_Eu of .* starts$/);
  world.weather.slowNext.add('upload');
  await until('deployment');
  await world.command('stop --abandon');
}

const freeze = ({ world }: Story) => world.command('freeze --wave Prod --reason incident');

const freezeAndPush = (layout: Layout) => async (story: Story) => {
  await freeze(story);
  story.push([], { layout });
  await story.world.time.sleep(15 * MINUTE);
  await story.world.command('stop --abandon');
};

const release = (layout: Layout) => async (story: Story) => {
  story.push(['Eu/Api'], { layout });
  await story.until(/the pipeline is that of/);
  story.world.approvesAll = true;
  await story.world.time.sleep(20 * MINUTE);
};

const TABLE: Record<string, Row> = {
  nothing: { answer: 'goes on' },
  'a change by hand before it': {
    before: changeByHand,
    answer: 'goes on',
    but: { 'automatic rollback': MEETS_A_BUSY_STACK },
  },
  'a change by hand while it asks': {
    meanwhile: changeByHand,
    answer: 'refuses',
    but: { 'automatic rollback': MEETS_A_BUSY_STACK },
  },
  'a switch of termination protection while it asks': {
    meanwhile: switchProtection,
    answer: 'refuses',
    but: { 'automatic rollback': SHOWS_NO_DIFF },
  },
  'a new Parameter Store value while it asks': {
    meanwhile: async ({ world }) => world.setParameter('Eu', '2048'),
    answer: 'refuses',
    but: { 'automatic rollback': SHOWS_NO_DIFF, destroy: ['goes on', 'a deletion reads no value'] },
  },
  'an abandoned build that lands after the diff': {
    before: abandonBuild,
    answer: 'refuses',
    but: {
      'automatic rollback': HAS_THE_WAVE,
      rollback: ['waits, and goes on', 'it shows its diff only when the build has ended'],
    },
  },
  'a freeze before it': { before: freeze, answer: 'is held', but: IN_A_FREEZE },
  'a freeze while it asks': { meanwhile: freeze, answer: 'is held', but: IN_A_FREEZE },
  'an older line, which lacks a table and the rule that keeps it': {
    release: { design: { lacksTable: true }, layout: { older: true } },
    answer: 'refuses',
    but: {
      'automatic rollback': ['goes on', 'nobody is there to mend the rule, and the wave is broken'],
      destroy: ['goes on', 'a person has named the stacks'],
    },
  },
  'a frozen wave that is renamed': {
    before: freezeAndPush({ renamed: true }),
    answer: 'is held',
    but: { ...IN_A_FREEZE, 'automatic rollback': NEW_STRUCTURE },
  },
  'a stage that has moved out of a frozen wave': {
    before: freezeAndPush({ moved: true }),
    answer: 'is held',
    but: { ...IN_A_FREEZE, 'automatic rollback': NEW_STRUCTURE },
  },
  'a release that renames the wave while it asks': {
    meanwhile: release({ renamed: true }),
    answer: 'refuses',
    but: AGAINST_A_RELEASE,
  },
  'a release that moves the stage while it asks': {
    meanwhile: release({ moved: true }),
    answer: 'refuses',
    but: AGAINST_A_RELEASE,
  },
};

async function answerOf(story: Story, route: keyof typeof ROUTES, incident: Incident): Promise<Answer> {
  const { world } = story;
  const isOwn = await ROUTES[route](story, incident);
  const actors = [...world.facts.builds, ...world.facts.commands].filter(isOwn);
  const change = world.facts.changes.find(({ actor, stage }) => stage === 'Eu' && isOwn(actor));
  if (change === undefined) {
    const hasEnded = actors.some(({ exitCode, execution }) => exitCode === 1 || execution?.cutOff);
    const unfrozen = hasEnded ? undefined : await world.command('unfreeze');
    await story.finish();
    const hasGoneOn = world.facts.changes.some(({ actor, stage }) => stage === 'Eu' && isOwn(actor));
    expect(hasGoneOn).toBe(unfrozen !== undefined);
    return hasEnded ? 'refuses' : 'is held';
  }
  expect([change.succeeded, change.actor.exitCode]).toEqual([true, 0]);
  if (route === 'rollback') {
    const later = await world.until('build', 5 * MINUTE);
    expect({ aReleaseHasEntered: later || world.aws.codeBuild.builds.at(-1).status === 'IN_PROGRESS' }).toEqual({
      aReleaseHasEntered: false,
    });
  }
  const says = (pattern: RegExp) => change.actor.lines.some((line) => pattern.test(line));
  if (isCommand(change.actor) && change.actor.questions.some(({ text }) => /frozen|freeze/.test(text))) {
    return route === 'rollback' ? 'goes on' : 'asks, and goes on';
  }
  return says(/^warning: .*frozen/) ? 'warns, and goes on' : says(/[Ww]aiting for/) ? 'waits, and goes on' : 'goes on';
}

describe.each(Object.entries(TABLE))('against %s', (_name, row) => {
  const cells = (Object.keys(ROUTES) as (keyof typeof ROUTES)[])
    .map((route) => ({ route, answer: row.but?.[route]?.[0] ?? row.answer }))
    .filter(({ answer }) => answer !== 'cannot meet it');

  test.each(cells)('$route $answer', ({ route, answer }) =>
    tell('guarded', async (story) => expect(await answerOf(story, route, row)).toBe(answer)),
  );
});
