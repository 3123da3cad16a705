import { CfnParameter, DefaultStackSynthesizer, Stack } from 'aws-cdk-lib';
import { partitionOf } from '../../plan/partitions';
import { Target } from '../../plan/plan';
import { OutputSource, ParameterSource, ValueSource } from '../../plan/values';
import { concreteEnv, defaultRoleArn, isPendingRegion, targetOf } from '../arguments/environments';
import { ExternalValue } from '../external-value';
import { StackPlacement } from './stack-placement';

export function planValue(
  { _source: source }: ExternalValue,
  into: CfnParameter,
  placement: StackPlacement,
): ValueSource {
  const consumer = `parameter '${into.node.path}'`;
  const { region: home } = concreteEnv(placement.home, concreteEnv(into.stack));
  const isKnown = home !== undefined && !isPendingRegion(home);
  if (isKnown && source.region !== undefined && partitionOf(source.region) !== partitionOf(home)) {
    throw new Error(
      `${consumer} takes a value from ${source.region}, which no role in ${home} can reach; ` +
        'copy it into a parameter of this partition',
    );
  }
  if (source.kind === 'parameter') {
    return planParameter(source, consumer, placement);
  }
  refuseOwnStack(source, consumer, placement);
  return { ...source, via: wayInto(source, into.stack, placement) };
}

function planParameter(source: ParameterSource, consumer: string, { home, rollout }: StackPlacement): ParameterSource {
  if (rollout._host === undefined) {
    // Or else two people with different profiles would read different parameters.
    return { ...source, region: source.region ?? rollout.defaultEnv.region };
  }
  const region = source.region === home.region ? undefined : source.region;
  if (source.startsRelease && region !== undefined && !isPendingRegion(home.region)) {
    throw new Error(
      `${consumer} takes '${source.name}' from ${region} with startsRelease, but only a change in the pipeline's ` +
        'own region can start it; keep the parameter there and leave out its region, or remove startsRelease',
    );
  }
  return { ...source, region };
}

/** A release reads its values before it deploys, so it would get what the release before it has left. */
function refuseOwnStack(source: Omit<OutputSource, 'via'>, consumer: string, placement: StackPlacement): void {
  const isIt = (stack: Stack) => {
    const { account = source.account, region = source.region } = concreteEnv(stack, placement.home);
    return stack.stackName === source.stackName && account === source.account && region === source.region;
  };
  const own = [...placement.stacks, ...placement.ownStacks].find(isIt);
  if (own !== undefined) {
    const way = placement.stageOf(own) ? 'use' : 'move the output into a stack of an earlier wave, and use';
    throw new Error(
      `${consumer} takes the output '${source.outputKey}' of '${own.node.path}' as a value from outside, but ` +
        `'${placement.id}' deploys that stack, so the value would be a release behind; ${way} bindParameterToOutput()`,
    );
  }
}

/** The lookup role of a stack in that environment, else the one that a bootstrap like the consumer's has there. */
function wayInto({ account, region }: Omit<OutputSource, 'via'>, consumer: Stack, placement: StackPlacement): Target {
  const known = [...placement.stacks, ...placement.ownStacks]
    .map((stack) => targetOf(stack, placement.home))
    .filter((target) => target.account === account && target.lookupRoleArn !== undefined);
  // A lookup role reads every region of its account, and the value's own region may have no bootstrap.
  const neighbour = known.find((target) => target.region === region) ?? known.at(0);
  const place = { account, region, qualifier: consumer.synthesizer.bootstrapQualifier };
  const byDefault = { ...place, lookupRoleArn: defaultRoleArn(DefaultStackSynthesizer.DEFAULT_LOOKUP_ROLE_ARN, place) };
  return { ...(neighbour ?? byDefault), deployRoleArn: undefined };
}
