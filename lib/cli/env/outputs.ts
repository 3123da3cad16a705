import { Stack } from '@aws-sdk/client-cloudformation';
import { WavesError } from '../../plan/errors';
import { Target } from '../../plan/plan';
import { locationOf, sameLocation, StackLocation } from '../../plan/records';
import { Accounts } from '../../state/accounts';
import { holdsResources } from '../../state/snapshot';
import { outputsOf } from '../../state/stacks';
import { Aws } from '../../system/sessions';
import { findAppFolder, LoadedApp, withApp } from '../app';
import { chooseWaves, unknownName } from '../choose';
import { Host } from '../host';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';
import { homeOf, placed } from '../pipeline/home';
import { readLineage } from '../pipeline/lineage';
import { PipelineOptions, withPipeline } from '../pipeline/open';
import { findPreviews, SearchOptions } from '../preview/find';

/** The outputs that the CDK adds for references between stacks. */
const OF_THE_CDK = /^(Exports|Publish)Output(Ref|FnGetAtt)/;

export interface StageChoice extends PipelineOptions, SearchOptions {
  readonly stage: string;
  readonly preview?: string;
}

type NamedStack = Target & StackLocation & { readonly id: string };

export interface StackOutputs extends StackLocation {
  /** Its construct path. */
  readonly id: string;
  readonly outputs: Readonly<Record<string, string>>;
}

/** The stacks of a stage or of its preview, as CloudFormation has them now. Fails if none is deployed. */
export async function outputsOfStage(choice: StageChoice, host: Host): Promise<StackOutputs[]> {
  const { stage, preview } = choice;
  const stacks = await (preview === undefined ? ofRealStage(choice, host) : ofPreview(preview, choice, host));
  if (stacks.length === 0) {
    throw new WavesError('deployment', `no stack of stage '${stage}' is deployed, so it has no outputs yet`);
  }
  return stacks;
}

/** Leaves out a stack that is not deployed. */
export async function readOutputs(stacks: readonly NamedStack[], aws: Aws): Promise<StackOutputs[]> {
  const accounts = new Accounts(aws);
  return (await Promise.all(stacks.map(async (stack) => outputsIn(stack, await accounts.stack(stack))))).flat();
}

function outputsIn(stack: NamedStack, deployed: Stack | undefined): StackOutputs[] {
  if (!holdsResources(deployed)) {
    return [];
  }
  const own = Object.entries(outputsOf(deployed)).filter(([key]) => !OF_THE_CDK.test(key));
  return [{ id: stack.id, ...locationOf(stack), outputs: Object.fromEntries(own) }];
}

/** An app needs no deployed pipeline, and no credentials of the pipeline's account. */
function ofRealStage(choice: StageChoice, host: Host): Promise<StackOutputs[]> {
  const hasApp = choice.app !== undefined || findAppFolder(host.cwd) !== undefined;
  if (hasApp && choice.region === undefined) {
    return withApp(choice, host, (app) => ofApp(app, choice.stage));
  }
  return withPipeline(choice, host, (pipeline) => ofPipeline(pipeline, choice.stage));
}

async function ofApp(app: LoadedApp, stageId: string): Promise<StackOutputs[]> {
  const [{ stages }] = chooseWaves(app.plan, { stage: [stageId] });
  const home = await homeOf(app);
  const stacks = stages[0].stacks.map((stack) => placed(stack, home));
  return readOutputs(stacks, app.aws);
}

async function ofPipeline(pipeline: DeployedPipeline, stageId: string): Promise<StackOutputs[]> {
  const { lineage } = await readLineage(pipeline);
  if (!lineage.stageIds.includes(stageId)) {
    throw unknownName('stage', stageId, lineage.stageIds);
  }
  const { deployment, knownStacks = [] } = lineage.standingIn(stageId) ?? {};
  const stacks = (deployment?.stacks ?? []).map((stack) => {
    return { ...stack, lookupRoleArn: knownStacks.find((known) => sameLocation(known, stack))?.lookupRoleArn };
  });
  return readOutputs(stacks, pipeline.aws);
}

async function ofPreview(name: string, choice: StageChoice, host: Host): Promise<StackOutputs[]> {
  const { previews, searched } = await findPreviews(choice, 'lookup', host);
  const stacks = previews.find((preview) => preview.name === name)?.stacks ?? [];
  const own = stacks.filter(({ label }) => label.stage === choice.stage);
  if (own.length === 0) {
    throw new WavesError(
      'deployment',
      `there is no preview '${name}' of stage '${choice.stage}' in ${searched}; 'cdk-waves preview list' shows them`,
    );
  }
  return own.flatMap((stack) => outputsIn({ ...stack, id: stack.label.stack }, stack.deployed));
}
