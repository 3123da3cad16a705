// A checkout lacks what the pipeline pins for a release: the images' digests, and the values from outside the app. A
// command that took today's would swap them, and might bring back the very one that was just rolled back.
import { Command } from 'commander';
import { WavesError } from '../../plan/errors';
import { PlannedDigest, PlannedStage, stagesOf } from '../../plan/plan';
import { Release } from '../../plan/records';
import { isPinned, nameOfValue, pinnedIn, Values, ValueSource, valueSourcesOf, withValues } from '../../plan/values';
import { Accounts } from '../../state/accounts';
import { readValues, requireValues } from '../../state/references/external-values';
import { assemblyFolderOf, LoadedApp, LoadOptions, withApp } from '../app';
import { chooseWaves } from '../choose';
import { NarrowOptions } from '../command';
import { Host } from '../host';
import { homeOf } from '../pipeline/home';
import { safe, safeLines } from '../terminal/text';
import { readStanding, Standing } from './standing';

export interface PinOptions extends NarrowOptions {
  readonly currentValues?: boolean;
  /** Set for a preview: what its stacks' names have before those of the real ones. */
  readonly copyPrefix?: string;
}

/** Where something cannot be read, a deployment stops. A diff says so and goes on, as a pull request's must. */
type Purpose = 'deploy' | 'diff';

export function withPinOption(command: Command): Command {
  return command.option(
    '--current-values',
    'read the values from outside the app as a release would now (default: each stage keeps those that it has)',
  );
}

/** As `withApp`, where the chosen stages keep the digests and the values of the releases that stand in them. */
export async function withPinnedApp<T>(
  purpose: Purpose,
  options: LoadOptions & PinOptions,
  host: Host,
  work: (app: LoadedApp) => Promise<T>,
): Promise<T> {
  const attempt = (env: Record<string, string> | undefined) =>
    withApp({ ...options, env }, host, async (app) => {
      const pins = new Pins(app, purpose, options, host);
      const digests = env === undefined ? await pins.lackingDigests() : {};
      return Object.keys(digests).length > 0 ? { digests } : { result: await work(await pins.appWithValues()) };
    });
  // Only the plan says which variables the app expects, so an app that lacks them is synthesized twice.
  let outcome = await attempt(undefined);
  while (outcome.digests !== undefined) {
    outcome = await attempt(outcome.digests);
  }
  return outcome.result;
}

/** As `withPinnedApp`, for a command that leaves the real stages' images alone. */
export function withAppAndValues<T>(
  options: LoadOptions & PinOptions,
  host: Host,
  work: (app: LoadedApp) => T | Promise<T>,
): Promise<T> {
  return withApp(options, host, async (app) => work(await new Pins(app, 'deploy', options, host).appWithValues()));
}

/** What a deployment from this app is made from, for its record. */
export function inputsFor(stage: PlannedStage, { plan }: LoadedApp): Release['inputs'] {
  const digests = (plan.pipeline?.digests ?? []).flatMap(({ source, digest }) => (digest ? [[source, digest]] : []));
  const inputs = { ...(Object.fromEntries(digests) as Values), ...pinnedIn(stage) };
  return Object.keys(inputs).length > 0 ? inputs : undefined;
}

class Pins {
  private readonly stages: readonly PlannedStage[];
  private knownStanding?: Promise<Standing>;

  constructor(
    private readonly app: LoadedApp,
    private readonly purpose: Purpose,
    private readonly options: LoadOptions & PinOptions,
    private readonly host: Host,
  ) {
    this.stages = stagesOf({ waves: chooseWaves(app.plan, options) });
  }

  /** The variables with which the app has to be synthesized again. One that the caller has set is their choice. */
  public async lackingDigests(): Promise<Record<string, string>> {
    const variables: Record<string, string> = {};
    for (const planned of (this.app.plan.pipeline?.digests ?? []).filter(({ digest }) => digest === undefined)) {
      const { variable } = planned;
      const digest = await this.standingDigest(planned);
      if (digest !== undefined && assemblyFolderOf(this.options, this.host) !== undefined) {
        throw new WavesError(
          'assembly',
          `'${this.options.app}' was synthesized without ${variable}, and would replace the image that the pipeline ` +
            `has pinned; leave out --app, or synthesize it with ${variable}=${digest}`,
        );
      }
      if (digest !== undefined) {
        this.host.err(safe(`Keeping the image that the pipeline has pinned: ${variable}=${digest}`));
        variables[variable] = digest;
      }
    }
    return variables;
  }

  public async appWithValues(): Promise<LoadedApp> {
    const { app, host, options } = this;
    const stages = this.stages.filter(({ stacks }) => !stacks.every(isPinned));
    if (stages.length === 0) {
      return app;
    }
    const kept = new Map<string, Values>();
    for (const stage of stages) {
      kept.set(stage.id, await this.keptValues(stage));
    }
    const isLacking = (source: ValueSource) =>
      stages.some((stage) => takes(stage, source) && !(nameOfValue(source) in (kept.get(stage.id) ?? {})));
    const current = await this.read(valueSourcesOf(stages).filter(isLacking));
    if ([...kept.values()].some((values) => Object.keys(values).length > 0)) {
      host.err(
        options.copyPrefix === undefined
          ? 'Each stage keeps the values from outside the app that it has. --current-values reads them anew.'
          : "The pipeline's account is out of reach, so the preview takes the real stage's outside values.",
      );
    }
    const isChosen = (id: string) => stages.some((stage) => stage.id === id);
    return { ...app, plan: withValues(app.plan, (id) => (isChosen(id) ? { ...current, ...kept.get(id) } : undefined)) };
  }

  private get standing(): Promise<Standing> {
    return (this.knownStanding ??= readStanding(this.app, this.stages));
  }

  private async standingDigest({ source, variable }: PlannedDigest): Promise<string | undefined> {
    const { inputs, unreadable } = await this.standing;
    const choose = `set ${variable} to the digest or tag that you mean`;
    const stages = [...inputs].map(([id, { [source]: digest }]) => ({ id, digest }));
    const digests = [...new Set(stages.map(({ digest }) => digest))];
    const unknown = stages.find(({ digest }) => digest === undefined);
    const doubt = unreadable ?? (unknown && `the record of '${unknown.id}' does not name it`);
    if (doubt !== undefined) {
      const problem = `the image that the pipeline has pinned is not known (${doubt})`;
      this.stopOrWarn(`${problem}, and the app's own would replace it; ${choose}`);
      return undefined;
    }
    if (digests.length > 1) {
      const holders = (digest?: string) => stages.filter((stage) => stage.digest === digest).map(({ id }) => id);
      const lines = digests.map((digest) => `  ${digest} in ${holders(digest).join(', ')}`);
      const problem = 'the pipeline has pinned different images in these stages, and one synthesis can keep only one:';
      const advice = `Choose stages with one image, with --wave or --stage, or ${choose}.`;
      throw new WavesError('selection', [problem, ...lines, advice].join('\n'));
    }
    return digests.at(0);
  }

  private async keptValues(stage: PlannedStage): Promise<Values> {
    const { aws } = this.app;
    const { copyPrefix, currentValues } = this.options;
    if (copyPrefix === undefined) {
      return currentValues ? {} : this.standingValues(stage);
    }
    const [home, caller] = await Promise.all([homeOf(this.app), aws.caller()]);
    const realStacks = stage.stacks.map((stack) => ({ ...stack, stackName: stack.stackName.replace(copyPrefix, '') }));
    // A pull request's preview must not have a role in the pipeline's account.
    return caller.account === home.account ? {} : deployedValues({ stacks: realStacks }, new Accounts(aws));
  }

  private async standingValues(stage: PlannedStage): Promise<Values> {
    const { inputs, unreadable } = await this.standing;
    const accounts = new Accounts(this.app.aws);
    if (unreadable !== undefined) {
      return deployedValues(stage, accounts);
    }
    if (this.app.plan.pipeline !== undefined && !inputs.has(stage.id)) {
      // Its first deployment may have failed halfway, or be under way. One that is still to come needs no lookup role.
      return deployedValues(stage, accounts).catch(() => ({}));
    }
    const names = valueSourcesOf([stage]).map(nameOfValue);
    const pairs = names.map((name) => [name, inputs.get(stage.id)?.[name]] as const);
    return Object.fromEntries(pairs.flatMap(([name, value]) => (value === undefined ? [] : [[name, value]])));
  }

  private async read(sources: readonly ValueSource[]): Promise<Values> {
    const { aws } = this.app;
    const [home, caller] = await Promise.all([homeOf(this.app), aws.caller()]);
    // The caller's account may well have a parameter of the same name.
    const foreign = sources.filter(({ kind }) => kind === 'parameter' && caller.account !== home.account);
    const { values, problems: unread } = await readValues(
      sources.filter((source) => !foreign.includes(source)),
      aws,
      home,
    );
    const outOfReach = (source: ValueSource) =>
      `${nameOfValue(source)} is in account ${home.account}; choose a profile of that account with --profile`;
    const problems = [...unread, ...foreign.map(outOfReach)];
    if (this.purpose === 'deploy') {
      return requireValues({ values, problems });
    }
    problems.forEach((problem) => this.stopOrWarn(`a value is left out of the diff: ${problem}`));
    return values;
  }

  private stopOrWarn(problem: string): void {
    if (this.purpose === 'deploy') {
      throw new WavesError('deployment', problem);
    }
    this.host.err(safeLines(`warning: ${problem}`).join('\n'));
  }
}

function takes(stage: PlannedStage, source: ValueSource): boolean {
  return valueSourcesOf([stage]).some((other) => nameOfValue(other) === nameOfValue(source));
}

/** Where the records are out of reach, the stacks themselves show what they were given. */
async function deployedValues({ stacks }: Pick<PlannedStage, 'stacks'>, accounts: Accounts): Promise<Values> {
  const found = stacks.map(async (stack) => {
    const { Parameters = [] } = (stack.values && (await accounts.stack(stack))) ?? {};
    return Parameters.flatMap(({ ParameterKey = '', ParameterValue = '' }) => {
      const source = stack.values?.[ParameterKey];
      return source === undefined ? [] : [[nameOfValue(source), ParameterValue] as const];
    });
  });
  return Object.fromEntries((await Promise.all(found)).flat());
}
