// The six routes to a stage, each taken to `Eu` in the shape `guarded`, for the table in `routes.test.ts`.
import { Commit, Design, Layout, waveWith } from './commits';
import type { Actor, Command } from './oracle/facts';
import type { Story } from './story';
import { MINUTE } from './weather';

/** What a row of the table does to a route. */
export interface Incident {
  /** How the release that the route is to deploy differs from the usual one. */
  readonly release?: { readonly design: Partial<Design>; readonly layout: Layout };
  /** It comes before the route begins. */
  readonly before?: (story: Story) => Promise<unknown>;
  /** It comes when the route has shown what it will do, and waits for a yes. */
  readonly meanwhile?: (story: Story) => Promise<unknown>;
}

/** Takes the route, and gives a test for the builds or commands that are its own. */
type Route = (story: Story, incident: Incident) => Promise<(actor: Actor) => boolean>;

const TERMINAL = { answer: true, thinkingMs: 30 * MINUTE };

const stageIn = (commit: Commit) => `--stage ${waveWith(commit, 'Eu')?.id}_Eu`;

function newRelease({ world }: Story, { release }: Incident): Commit {
  const version = release?.layout.older ? '0.9.1' : undefined;
  return world.commit({ designs: world.newDesigns(['Eu/Api'], release?.design), layout: release?.layout, version });
}

/** Takes a release to production for a rollback to go back to. An empty stage takes one that a rule would deny. */
async function establish(story: Story, incident: Incident): Promise<void> {
  await story.world.command('destroy --stage Prod_Eu --yes');
  story.world.push(newRelease(story, incident));
  await story.finish();
}

async function atTerminal(story: Story, { meanwhile }: Incident, line: string, commit?: Commit) {
  const { world } = story;
  const running = world.command(line, { terminal: TERMINAL, commit });
  if (await Promise.race([world.until('question'), running.then(() => false)])) {
    await meanwhile?.(story);
  }
  const command = await running;
  return (actor: Actor) => actor === command;
}

export const ROUTES = {
  async pipeline(story, incident) {
    const { world } = story;
    await incident.before?.(story);
    const commit = world.push(newRelease(story, incident));
    if (await world.until('approval', 10 * MINUTE)) {
      await incident.meanwhile?.(story);
    }
    await story.finish();
    return (actor) => actor.route === 'release' && actor.commit === commit;
  },

  async 'automatic rollback'(story, incident) {
    const { world } = story;
    await establish(story, incident);
    world.approvesAll = true;
    story.push(['Eu/Api'], { flaw: 'fails its tests' });
    await story.until(/Prod.* has FAILED/);
    const starting = story.until(/Prod_Eu of the rollback .* starts$/);
    await Promise.all([incident.before?.(story), starting]);
    await incident.meanwhile?.(story);
    await story.finish();
    return (actor) => actor.route === 'automatic rollback';
  },

  async deploy(story, incident) {
    await incident.before?.(story);
    const commit = newRelease(story, incident);
    return atTerminal(story, incident, `deploy ${stageIn(commit)}`, commit);
  },

  /** The commands of an exported workflow, whose approval is between the first two. */
  async ci(story, incident) {
    const { world } = story;
    await incident.before?.(story);
    const commit = newRelease(story, incident);
    const notes = await world.command(`ci note-stacks ${stageIn(commit)}`, { commit });
    await incident.meanwhile?.(story);
    const files = { 'notes.json': notes.output.join('\n') };
    const jobs: Command[] = [
      await world.command(`ci check-stacks ${stageIn(commit)} --notes notes.json`, { commit, files }),
    ];
    if (jobs[0].exitCode === 0) {
      jobs.push(await world.command(`deploy ${stageIn(commit)} --yes`, { commit }));
    }
    return (actor) => jobs.some((job) => job === actor);
  },

  async rollback(story, incident) {
    await establish(story, incident);
    story.push(['Eu/Api']);
    await story.finish();
    await incident.before?.(story);
    return atTerminal(story, incident, `rollback ${stageIn(story.world.head)} --json`);
  },

  async destroy(story, incident) {
    await incident.before?.(story);
    const commit = newRelease(story, incident);
    return atTerminal(story, incident, `destroy ${stageIn(commit)}`, commit);
  },
} satisfies Record<string, Route>;
