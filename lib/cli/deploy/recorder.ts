import { randomUUID } from 'node:crypto';
import { freezesOn, readFreezes } from '../../plan/freeze';
import { Shipment } from '../../plan/history';
import { waveOf } from '../../plan/names';
import { PlannedStage } from '../../plan/plan';
import { RecordStore } from '../../state/store';
import { deployStage } from '../../release/deploy';
import { DeployContext } from '../../release/deploy/context';
import { deployAndRecord } from '../../runner/records/deploy-and-record';
import { StageLedger } from '../../runner/records/stage-ledger';
import { LoadedApp } from '../app';
import { reasonOf } from '../environments/access';
import { freezeWords } from '../freeze/words';
import { commitOf, git } from '../git';
import { Host } from '../host';
import { permissionError } from '../permissions';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';
import { DIRTY } from '../pipeline/executions';
import { homeOf, placed } from '../pipeline/home';
import { identityOf } from '../pipeline/identity';
import { placeOf, safe } from '../terminal/text';

/** Stands for the revision of an app that is in no repository. */
const NO_REVISION = 'local';

/** A record that cannot be written must not keep a hotfix out. */
class LenientRecords extends RecordStore {
  constructor(
    { s3, records, name }: DeployedPipeline,
    private readonly onFailure: (error: unknown) => void,
  ) {
    super(s3, records.bucket, name);
  }

  public override write(key: string, body: string, contentType: string): Promise<void> {
    return super.write(key, body, contentType).catch(this.onFailure);
  }
}

/** Deploys stages from this machine, and notes that in the records of the pipeline that owns them. */
export class Recorder {
  private hasWarned = false;
  private opening?: Promise<{ pipeline: DeployedPipeline; shipment: Shipment } | undefined>;

  constructor(
    private readonly app: LoadedApp,
    private readonly host: Host,
    private readonly version: string | undefined,
  ) {}

  public async deploy(stage: PlannedStage, context: DeployContext): Promise<void> {
    const ledger = await this.ledgerOf(stage).catch((error: unknown) => this.warnUnrecorded(error));
    await (ledger ? deployAndRecord(stage, { ...context, ledger }) : deployStage(stage, context));
    if (ledger !== undefined || this.hasWarned) {
      context.log(
        `This stage belongs to pipeline '${this.app.plan.pipeline?.name}'. Its next release will replace this.`,
      );
    }
  }

  /** Nothing where no deployed pipeline has the stage. */
  private async ledgerOf(stage: PlannedStage): Promise<StageLedger | undefined> {
    const opened = await (this.opening ??= this.open());
    if (opened === undefined) {
      return undefined;
    }
    const { pipeline, shipment } = opened;
    for (const stack of stage.stacks) {
      // A stack that names no region goes to the caller's from here, and is then not the pipeline's.
      if (placeOf(await this.app.aws.environmentOf(stack)) !== placeOf(placed(stack, pipeline.home))) {
        return undefined;
      }
    }
    for (const freeze of freezesOn(waveOf(stage.id), await readFreezes(pipeline.records))) {
      this.host.err(safe(`warning: '${stage.id}' is deployed from here although it is ${freezeWords(freeze)}`));
    }
    return StageLedger.open(new LenientRecords(pipeline, (error) => this.warnUnrecorded(error)), stage.id, shipment);
  }

  private async open(): Promise<{ pipeline: DeployedPipeline; shipment: Shipment } | undefined> {
    const { aws, plan, folder } = this.app;
    if (plan.pipeline === undefined) {
      return undefined;
    }
    const [home, caller] = await Promise.all([homeOf(this.app), aws.caller()]);
    if (caller.account !== home.account) {
      throw new Error(`its records are in account ${home.account}, and the credentials are for ${caller.account}`);
    }
    const pipeline = await DeployedPipeline.find(aws, plan.pipeline.name, home);
    if (pipeline === undefined) {
      return undefined;
    }
    const [release, by] = await Promise.all([releaseIn(folder), identityOf(pipeline)]);
    return {
      pipeline,
      shipment: { ...release, version: this.version, executionId: randomUUID(), origin: 'manual', by },
    };
  }

  private warnUnrecorded(error: unknown): undefined {
    const warning =
      `warning: this deployment is not recorded with pipeline '${this.app.plan.pipeline?.name}': ` +
      reasonOf(permissionError(error) ?? error);
    if (!this.hasWarned) {
      this.host.err(safe(warning));
    }
    this.hasWarned = true;
    return undefined;
  }
}

/** What has uncommitted changes must not pass for the commit. */
async function releaseIn(folder: string): Promise<Pick<Shipment, 'revision' | 'message'>> {
  const head = await commitOf(folder, 'HEAD');
  if (head === undefined) {
    return { revision: NO_REVISION };
  }
  const [changes, subject] = await Promise.all([
    git(folder, 'status', '--porcelain'),
    git(folder, 'log', '-1', '--format=%s'),
  ]);
  return changes?.length === 0 ? { revision: head, message: subject?.[0] } : { revision: head + DIRTY };
}
