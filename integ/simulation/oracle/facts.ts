// The oracle's own account of what really happened. It comes from the in-memory AWS and from the stand-ins, and never
// from a record of the product's. Times are milliseconds of the virtual clock.
import type { ActionRun, Execution } from '../../local-aws/codepipeline/execution';
import { Commit, Design, isSameDesign, StackKey, stacksIn } from '../commits';
import type { StageName } from '../shapes';

export type Route = 'release' | 'automatic rollback' | 'deploy' | 'rollback' | 'destroy' | 'sweep' | 'hand' | 'none';

export interface Span {
  readonly began: number;
  /** Absent while it lasts. */
  ended?: number;
}

/** A build, a function's invocation, a command, or a person who works past the product. */
export interface Actor extends Span {
  readonly label: string;
  readonly route: Route;
  /** The commit of its execution or its checkout. */
  readonly commit?: Commit;
  readonly execution?: Execution;
  readonly action?: ActionRun;
  readonly lines: string[];
  /** Absent for a command that was killed. */
  exitCode?: number;
}

export interface Command extends Actor {
  readonly args: readonly string[];
  /** Its standard output. */
  readonly output: string[];
  readonly questions: { readonly text: string; readonly asked: number; readonly answered: number }[];
  atTerminal?: boolean;
}

/** Work that the product has started in a stage. */
export interface Work extends Span {
  readonly actor: Actor;
  /** When the product started, or last came out of a wait, before this. It could have seen whatever was over by then. */
  readonly decided: number;
}

/** One `cdk deploy` that the product has started. */
export interface Deployment extends Work {
  readonly commit: Commit;
  readonly stage: StageName;
  succeeded?: boolean;
}

export interface StepRun extends Work {
  /** `pre`, `post`, or around a stack `backup` or `migration`. */
  readonly kind: string;
  readonly env: Readonly<Record<string, string>>;
  readonly stages: readonly StageName[];
  passed?: boolean;
}

/** One operation of CloudFormation on a stage's stack. */
export interface Change extends Span {
  readonly key: StackKey;
  readonly stage: StageName;
  readonly actor: Actor;
  readonly deployment?: Deployment;
  readonly before?: Design;
  /** What it is to leave. Absent for a deletion. */
  readonly after?: Design;
  /** The value from Parameter Store, if it gives the stack a new one. */
  readonly newParameter?: string;
  /** The value from outside the app that it is to leave. */
  readonly tag?: string;
  succeeded?: boolean;
}

/** An execution's new status, or that of one of its pipeline stages. */
export interface Turn {
  readonly execution: Execution;
  readonly stage?: string;
  readonly status: string;
  readonly time: number;
}

export const endOf = ({ ended }: Span) => ended ?? Infinity;
export const overlap = (a: Span, b: Span) => a.began < endOf(b) && b.began < endOf(a);
export const isCommand = (actor: Actor): actor is Command => 'args' in actor;

/** Whether `deploy` has warned that it cannot reach the records. The manual says that it then goes on without them. */
export function wasOutOfReach({ route, lines }: Actor): boolean {
  return route === 'deploy' && lines.some((line) => /^warning: this (deployment )?is not recorded/.test(line));
}

/** The values that a command was given for an option. */
export function optionOf({ args }: Command, name: string): string[] {
  return args.filter((_, index) => args[index - 1] === name);
}

export class Facts {
  readonly commits: Commit[] = [];
  readonly builds: Actor[] = [];
  readonly commands: Command[] = [];
  readonly deployments: Deployment[] = [];
  readonly steps: StepRun[] = [];
  readonly changes: Change[] = [];
  readonly turns: Turn[] = [];
  /** What people have set in the console. */
  readonly drifts: { key: StackKey; property: string; value: number; time: number }[] = [];
  readonly parameters: { readonly stage: StageName; readonly value: string; readonly time: number }[] = [];
  /** What the value from outside the app has been set to. */
  readonly tags: { readonly value: string; readonly time: number }[] = [];
  /** The times during which the alarm rang. */
  readonly alarms: Span[] = [];
  /** The commit that the pipeline has had its waves from, since each update. */
  readonly pipelines: { readonly commit: Commit; readonly time: number; readonly by?: Actor }[] = [];
  /** For an execution that the product has started after an update, the one that it takes the place of. */
  readonly restarts = new Map<Execution, Execution>();
  /** Errors of the language that the product has printed. */
  readonly crashes: string[] = [];
  /** What the people found who, at the end, followed the product's advice. */
  readonly deadEnds: { readonly kind: string; readonly text: string }[] = [];
  messages: readonly { readonly Message?: string; readonly time: Date }[] = [];

  /** A pipeline that skips nothing has no function that reads the accounts, as the manual says. */
  checksSeeAccounts = true;

  addCommand(label: string, args: readonly string[], commit?: Commit): Command {
    const route = (['deploy', 'rollback', 'destroy'] as const).find((verb) => verb === args[0]) ?? 'none';
    const command: Command = { label, route, args, commit, began: Date.now(), lines: [], output: [], questions: [] };
    this.commands.push(command);
    return command;
  }

  addBuild(execution: Execution, action: ActionRun): Actor {
    const route = execution.rollbackTarget ? 'automatic rollback' : 'release';
    const label = `${action.name} of ${this.nameOf(execution)}`;
    const actor: Actor = {
      label,
      route,
      commit: this.commitOf(execution),
      execution,
      action,
      began: Date.now(),
      lines: [],
    };
    this.builds.push(actor);
    return actor;
  }

  commitWith(id: string | undefined): Commit | undefined {
    return this.commits.find((commit) => commit.id === id);
  }

  commitOf({ revisions, pinned }: Execution): Commit | undefined {
    return this.commitWith(revisions[0]?.id ?? [...pinned.values()][0]);
  }

  /** `c3 (1f0c)`, with the start of the execution's id. */
  nameOf(execution: Execution): string {
    const name = `${this.commitOf(execution)?.name ?? 'the head'} (${execution.id.slice(0, 4)})`;
    return execution.rollbackTarget ? `the rollback to ${name}` : name;
  }

  /** The execution that a person's push or start began, and that this one carries on. */
  originOf(execution: Execution): Execution {
    const earlier = this.restarts.get(execution);
    return earlier ? this.originOf(earlier) : execution;
  }

  pipelineAt(time: number): Commit {
    return (this.pipelines.findLast((each) => each.time <= time) ?? this.pipelines[0]).commit;
  }

  /** What a stack's resources were. Nothing if it did not exist. */
  designAt(key: StackKey, time = Date.now()): Design | undefined {
    return this.changes.findLast((change) => change.key === key && change.succeeded && endOf(change) <= time)?.after;
  }

  holds(stage: StageName, commit: Commit, time = Date.now()): boolean {
    return stacksIn(commit, stage).every((key) => isSameDesign(this.designAt(key, time), commit.designs[key]));
  }

  /** The start of a span, and each time within it at which one of a stage's stacks became something else. */
  timesIn(stage: StageName, span: Span): number[] {
    const ends = this.changes.filter((change) => change.stage === stage).flatMap(({ ended }) => ended ?? []);
    return [span.began, ...ends.filter((time) => time > span.began && time <= endOf(span))];
  }

  /** Whether a stage held a commit's stacks at some time in a span. */
  stood(stage: StageName, commit: Commit, span: Span): boolean {
    return this.timesIn(stage, span).some((time) => this.holds(stage, commit, time));
  }

  /** What a stage holds, for a message. */
  describe(stage: StageName, commit: Commit, time = Date.now()): string {
    const values = stacksIn(commit, stage).map((key) => `${key}=${this.designAt(key, time)?.value ?? 'nothing'}`);
    return values.join(' ');
  }

  /** Whether a person has retried an execution within a span. */
  wasRetried(execution: Execution, span: Span): boolean {
    return this.turns.some(
      (turn) =>
        turn.execution === execution &&
        turn.status === 'Retried' &&
        turn.time >= span.began &&
        turn.time <= endOf(span),
    );
  }
}

const documents = new WeakMap<Command, unknown>();

/** The commands of one verb that have succeeded with `--json`, each with what it printed. */
export function printedBy<T>({ commands }: Facts, verb: string): [Command, T][] {
  const printing = commands.filter(
    ({ args, exitCode }) => args[0] === verb && args.includes('--json') && exitCode === 0,
  );
  return printing.map((command) => {
    documents.set(command, documents.get(command) ?? JSON.parse(command.output.join('\n')));
    return [command, documents.get(command) as T];
  });
}

export function hasSameStacks(a: Commit, b: Commit, stage: StageName): boolean {
  const keys = stacksIn(a, stage);
  return keys.join() === stacksIn(b, stage).join() && keys.every((key) => isSameDesign(a.designs[key], b.designs[key]));
}

export interface Violation {
  readonly promise: number;
  /** A few words, the same for every violation of its kind. */
  readonly kind: string;
  readonly text: string;
}

/** Gives the kind and the text of each violation of one promise. It is asked after every event, about all so far. */
export type Check = (facts: Facts) => Iterable<[kind: string, text: string]>;

/**
 * No check can be made in the same instant as the act that it guards. So the product is not held to what has come
 * after it last woke, nor to the last half minute before it acted.
 */
export function lastLookOf({ decided, began }: Work): number {
  return Math.min(decided, began - 30_000);
}
