import { randomUUID } from 'node:crypto';
import { EventBridgeClient, PutEventsCommand } from '@aws-sdk/client-eventbridge';
import { nameOf } from '../../plan/errors';
import { Freeze, sameFreeze } from '../../plan/freeze';
import { OperatorFact } from '../../plan/journal';
import { ANNOUNCED, CommandEvent } from '../../plan/names';
import { Route } from '../../release/guards';
import { Owner, World, Writer } from '../../release/world';
import { Journal } from '../../state/journal';
import { realClock, timeOn } from '../../system/clock';
import { identityOf } from '../../system/identity';
import { Log } from '../../system/log';
import { Aws } from '../../system/sessions';
import { reasonOf } from '../environments/access';
import { freezeWords } from '../freeze/words';
import { Host } from '../host';
import { isDenied, permissionError } from '../permissions';
import { confirmOrFail } from '../terminal/confirm';
import { safe, safeLines } from '../terminal/text';
import { DeployedPipeline } from './deployed-pipeline';

const ANNOUNCED_KINDS: readonly OperatorFact['kind'][] = ['frozen', 'unfrozen', 'started', 'expedited', 'withdrawn'];

export interface OperatorOptions {
  readonly yes?: boolean;
  /** Whether it goes on after any failure of the records, and not only where it lacks a right. */
  readonly isLenient?: boolean;
}

/** The person who runs a command on a pipeline, as the engine and the journal know them. */
export class Operator {
  public static async of(pipeline: DeployedPipeline, host: Host, options: OperatorOptions = {}): Promise<Operator> {
    return new Operator(pipeline, await identityOf(pipeline), host, options);
  }

  public readonly executionId = randomUUID();
  public readonly log: Log;
  public readonly owner: Owner;
  private readonly warnings = new Set<string>();
  private readonly passedFreezes: Freeze[] = [];
  private questions = Promise.resolve();

  private constructor(
    public readonly pipeline: DeployedPipeline,
    public readonly by: string,
    private readonly host: Host,
    private readonly options: OperatorOptions,
  ) {
    this.log = (text) => host.err(safeLines(text).join('\n'));
    const onUnrecorded = (error: unknown) => {
      if (!options.isLenient && !isDenied(error)) {
        throw error;
      }
      this.warn('this is not recorded in full', error);
    };
    this.owner = { store: pipeline.records, pipeline, rights: 'journal', onUnrecorded };
  }

  /** @param aws the way into the accounts, where a release names its own roles */
  public world(aws: Aws = this.pipeline.aws, log = this.log): Required<World> {
    return { aws, log, clock: realClock, owner: this.owner };
  }

  /** Asks for a change, now. */
  public writer(route: Route): Writer {
    const { executionId, by } = this;
    // Stages that deploy together share one terminal.
    const passFreezes = (freezes: readonly Freeze[], subject: string) =>
      (this.questions = this.questions.then(() => this.askAbout(freezes, subject, route)));
    return { route, executionId, by, asked: timeOn(realClock), passFreezes };
  }

  /** Adds a fact to the journal, and has it announced. The deed is done by now, so this does not fail. */
  public async note(fact: Omit<OperatorFact, 'format' | 'by' | 'time'> & { readonly time?: string }): Promise<void> {
    const { records, journalSetting } = this.pipeline;
    const key = await new Journal(records)
      .addOperatorFact({ time: timeOn(realClock), ...fact, by: this.by })
      .catch((error: unknown) => this.warn('this is not recorded in full', error));
    if (key === undefined || !ANNOUNCED_KINDS.includes(fact.kind)) {
      return;
    }
    if (journalSetting === undefined) {
      this.warn(
        'this is not announced',
        new Error('an older cdk-wave-pipeline made the pipeline; let it update itself'),
      );
    } else if (journalSetting === ANNOUNCED) {
      await this.announce(key).catch((error: unknown) => this.warn('this is not announced', error));
    }
  }

  private async announce(key: string): Promise<void> {
    const { aws, home, name } = this.pipeline;
    const { source: Source, detailType: DetailType } = CommandEvent;
    const request = new PutEventsCommand({
      Entries: [{ Source, DetailType, Detail: JSON.stringify({ pipeline: name, key }) }],
    });
    const { Entries = [] } = await new EventBridgeClient(aws.own(home.region)).send(request);
    if (Entries.at(0)?.ErrorCode !== undefined) {
      throw new Error(Entries[0].ErrorMessage ?? Entries[0].ErrorCode);
    }
  }

  private async askAbout(freezes: readonly Freeze[], subject: string, route: Route): Promise<void> {
    const { host, options } = this;
    const [deed, outcome] =
      route === 'destroy' ? ['deleted', 'nothing was deleted'] : ['deployed', `'${subject}' was not deployed`];
    for (const freeze of freezes.filter((each) => !this.passedFreezes.some((other) => sameFreeze(each, other)))) {
      if (options.yes || host.confirm === undefined) {
        host.err(safe(`warning: '${subject}' is ${deed} from here although it is ${freezeWords(freeze)}`));
      } else {
        await confirmOrFail(
          safe(`'${subject}' is ${freezeWords(freeze)}. Go on all the same?`),
          options,
          host,
          outcome,
        );
      }
      this.passedFreezes.push(freeze);
    }
  }

  /** One warning of a kind is enough, and none for a bucket that the command has deleted itself. */
  private warn(what: string, error: unknown): undefined {
    if (!this.warnings.has(what) && nameOf(error) !== 'NoSuchBucket') {
      const why = reasonOf(permissionError(error) ?? error);
      this.host.err(safe(`warning: ${what} with pipeline '${this.pipeline.name}': ${why}`));
    }
    this.warnings.add(what);
    return undefined;
  }
}
