import { createHash } from 'node:crypto';
import { aws_events as events, aws_ssm as ssm, CfnResource, Stack, Stage } from 'aws-cdk-lib';
import { IConstruct } from 'constructs';
import { Rollout } from '../rollout';
import { WaveStack } from '../wave-stack';
import { holderOf, WaveStage } from '../wave-stage';
import { StackPlacement, topLevelStack } from './stack-placement';

/** What EventBridge rules and CodePipelines make for another account or region. Several stacks may share one. */
const SHARED_SUPPORT = /^(EventBusPolicy-|cross-account-support-stack-|cross-region-stack-)/;
/** What an `EdgeFunction` and an `HttpsRedirect` make in us-east-1, before the hash of their stack's path. */
const EDGE = 'edge-lambda-stack-';
const REDIRECT = 'certificate-redirect-stack-';

const BUS_POLICY = 'EventBusPolicy-';
const MAX_STATEMENT_ID_LENGTH = 64;

interface EdgeFunction extends IConstruct {
  readonly lambda: IConstruct;
}

/** Gives each stage the stacks that the CDK has made by itself for the stage's own, unless the user has placed them. */
export function adoptCompanions(rollout: Rollout): void {
  const placement = new StackPlacement(rollout);
  const { _host: host, _branchPrefix: branchPrefix } = rollout;
  if (host !== undefined && branchPrefix) {
    keepApartFromMain(host.stack, branchPrefix);
  }
  const { ownStacks } = placement;
  for (const stage of placement.stages) {
    const stacks = [...placement.stacksOf(stage)];
    // The list grows as it is read, so a companion's own companions are found too.
    for (const owner of stacks) {
      const edgeFunctions = edgeFunctionsIn(owner);
      for (const companion of companionsOf(owner, edgeFunctions)) {
        // A stack that holds the functions of two stages would take one of them past its gate.
        const isShared = (other: Stack) => placement.stageOf(other) !== stage && other.dependencies.includes(companion);
        const isSafe = SHARED_SUPPORT.test(companion.node.id) || !placement.stacks.some(isShared);
        if (holderOf(companion) === undefined && !ownStacks.includes(companion) && isSafe) {
          nameCompanion(companion, owner, branchPrefix);
          stageFor(companion, stage, placement)._adopt(companion);
          stacks.push(companion);
        }
      }
      edgeFunctions.forEach((edgeFunction) => keepParameterApart(edgeFunction, branchPrefix));
    }
  }
}

/** The companions of the pipeline's stack deploy with it, which on a branch they do only under the branch's prefix. */
function keepApartFromMain(stack: Stack, branchPrefix: string): void {
  const edgeFunctions = edgeFunctionsIn(stack);
  const unplaced = [...companionsOf(stack, edgeFunctions)].filter((companion) => holderOf(companion) === undefined);
  unplaced.forEach((companion) => nameCompanion(companion, stack, branchPrefix));
  edgeFunctions.forEach((edgeFunction) => keepParameterApart(edgeFunction, branchPrefix));
}

/**
 * The first stage that needs a companion deploys it. A parallel stage that needs it too could not wait for that, so the
 * companion then joins the last earlier stage in its environment: for a bus's policy, that of the rules' target.
 */
function stageFor(companion: Stack, first: WaveStage, placement: StackPlacement): WaveStage {
  const tier = placement.tierOf(first);
  const needsIt = (stage: WaveStage) =>
    placement.stacksOf(stage).some((stack) => stack.dependencies.includes(companion));
  if (!placement.tiers[tier].some((stage) => stage !== first && needsIt(stage))) {
    return first;
  }
  const isThere = (stage: WaveStage) =>
    placement.stacksOf(stage).some(({ environment }) => environment === companion.environment);
  return placement.tiers.slice(0, tier).flat().findLast(isThere) ?? first;
}

function nameCompanion(companion: Stack, owner: Stack, branchPrefix: string): void {
  renameStack(companion, nameFor(companion, owner, branchPrefix));
  if (branchPrefix && companion.node.id.startsWith(BUS_POLICY)) {
    keepStatementsApart(companion, branchPrefix);
  }
}

/** A bus has one policy. Under main's statement id, deleting the branch would take main's permission away. */
function keepStatementsApart(companion: Stack, branchPrefix: string): void {
  for (const policy of companion.node.children) {
    if (policy instanceof events.CfnEventBusPolicy && !policy.statementId.startsWith(branchPrefix)) {
      policy.statementId = (branchPrefix + policy.statementId).slice(0, MAX_STATEMENT_ID_LENGTH);
    }
  }
}

function edgeFunctionsIn(stack: Stack): EdgeFunction[] {
  // Looking for the reader spares apps without such a function the loading of CloudFront's module.
  const isRemote = (construct: IConstruct) => construct.node.tryFindChild('ArnReader') !== undefined;
  return stack.node
    .findAll()
    .filter((construct): construct is EdgeFunction => isRemote(construct) && 'lambda' in construct)
    .filter((edgeFunction) => Stage.of(edgeFunction) === Stage.of(stack));
}

function companionsOf(stack: Stack, edgeFunctions: readonly EdgeFunction[]): Set<Stack> {
  const redirect = stack.node.scope?.node.tryFindChild(REDIRECT + stack.node.addr);
  return new Set([
    ...edgeFunctions.map(({ lambda }) => topLevelStack(Stack.of(lambda))),
    ...(Stack.isStack(redirect) ? [redirect] : []),
    ...stack.dependencies.filter(({ node }) => SHARED_SUPPORT.test(node.id)),
  ]);
}

/** A `WaveStack`'s path changes when its wave is renamed, and is the same on every branch. Its name is neither. */
function nameFor(companion: Stack, owner: Stack, branchPrefix: string): string {
  const kind = [EDGE, REDIRECT].find((start) => new RegExp(`^${start}c8[0-9a-f]{40}$`).test(companion.node.id));
  if (kind === undefined || !(owner instanceof WaveStack)) {
    return companion.stackName.startsWith(branchPrefix) ? companion.stackName : branchPrefix + companion.stackName;
  }
  const hash = createHash('sha256').update(`${owner.stackName} ${owner.region} ${insideOf(owner, companion)}`);
  return branchPrefix + kind + hash.digest('hex').slice(0, 16);
}

/** Each nested stack has a companion of its own. This is the path from the owner to the one that `companion` is for. */
function insideOf(owner: Stack, companion: Stack): string {
  const served = owner.node.findAll().find(({ node }) => companion.node.id.endsWith(node.addr)) ?? owner;
  return served.node.path.slice(owner.node.path.length);
}

/** The CDK takes no name for these stacks, and reads the name from this property when it writes the assembly. */
export function renameStack(stack: Stack, name: string): void {
  if (name !== stack.stackName) {
    Object.defineProperty(stack, 'stackName', { value: name, configurable: true });
  }
}

/** An `EdgeFunction` passes its ARN through a parameter that is named after its path, as main's is. */
function keepParameterApart({ node, lambda }: EdgeFunction, branchPrefix: string): void {
  const parameter = lambda.node.tryFindChild('Parameter')?.node.defaultChild;
  const reader = node.findChild('ArnReader').node.defaultChild;
  const suffix = `/${branchPrefix}`;
  if (branchPrefix && parameter instanceof ssm.CfnParameter && !parameter.name?.endsWith(suffix)) {
    parameter.name += suffix;
    (reader as CfnResource).addPropertyOverride('ParameterName', parameter.name);
  }
}
