import { ReleaseRequest } from '../../plan/journal';
import { PlannedStage } from '../../plan/plan';
import { DIRTY } from '../../state/pipeline/executions';
import { LoadedApp } from '../app';
import { reasonOf } from '../environments/access';
import { commitOf, git } from '../../system/git';
import { Host } from '../host';
import { permissionError } from '../permissions';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';
import { homeOf, placed } from '../pipeline/home';
import { Operator } from '../pipeline/operator';
import { placeOf, safe } from '../terminal/text';

/** Stands for the revision of an app that is in no repository. */
const NO_REVISION = 'local';

/**
 * The caller as an operator of the app's pipeline. Nothing where that is not deployed or cannot be reached, since a
 * record that cannot be written must not keep a hotfix out.
 */
export async function operatorOf(app: LoadedApp, host: Host, yes: boolean | undefined): Promise<Operator | undefined> {
  const { aws, plan } = app;
  if (plan.pipeline === undefined) {
    return undefined;
  }
  try {
    const [home, caller] = await Promise.all([homeOf(app), aws.caller()]);
    if (caller.account !== home.account) {
      throw new Error(`its records are in account ${home.account}, and the credentials are for ${caller.account}`);
    }
    const pipeline = await DeployedPipeline.find(aws, plan.pipeline.name, home);
    return pipeline && (await Operator.of(pipeline, host, { yes, isLenient: true }));
  } catch (error) {
    const warning =
      `warning: this deployment is not recorded with pipeline '${plan.pipeline.name}', ` +
      `and does not see its freezes and rules: ${reasonOf(permissionError(error) ?? error)}`;
    host.err(safe(warning));
    return undefined;
  }
}

/** A stack that names no region goes to the caller's from here, and is then not the pipeline's. */
export async function isOfPipeline(
  { stacks }: PlannedStage,
  { aws }: LoadedApp,
  { pipeline }: Operator,
): Promise<boolean> {
  const places = await Promise.all(stacks.map((stack) => aws.environmentOf(stack)));
  return stacks.every((stack, index) => placeOf(places[index]) === placeOf(placed(stack, pipeline.home)));
}

/** What has uncommitted changes must not pass for the commit. */
export async function releaseIn(folder: string): Promise<Pick<ReleaseRequest, 'revision' | 'message'>> {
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
