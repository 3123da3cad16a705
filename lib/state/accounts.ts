import { Stack } from '@aws-sdk/client-cloudformation';
import { Target } from '../plan/plan';
import { sameLocation, StackLocation } from '../plan/records';
import { Aws, ClientConfig, RoleKind } from '../system/sessions';
import { Lookup } from './lookup';
import { contentOf, holdsResources, Snapshot, snapshotOf, StackContent } from './snapshot';

type NamedStack = Target & { readonly stackName: string };

/**
 * The one reader of the target accounts. It asks each question once, so it shows one moment: take a new one to look
 * again.
 */
export class Accounts {
  private readonly lookups = new Map<ClientConfig, Map<string, Lookup>>();

  /** @param known stacks that the caller has read at this moment */
  constructor(
    public readonly aws: Aws,
    private readonly role: RoleKind = 'lookup',
    private readonly known: readonly (StackLocation & { readonly stack?: Stack })[] = [],
  ) {}

  /** @param region another than the target's, since a bootstrap role reads every region of its account */
  public async in(target: Target, region?: string): Promise<Lookup> {
    const session = await this.aws.enter(target, this.role);
    const place = region ?? session.region;
    const byRegion = this.lookups.get(session) ?? new Map<string, Lookup>();
    const lookup =
      byRegion.get(place) ?? new Lookup(place === session.region ? session : { ...session, region: place });
    this.lookups.set(session, byRegion.set(place, lookup));
    return lookup;
  }

  /** Nothing when it does not exist. */
  public async stack(stack: NamedStack): Promise<Stack | undefined> {
    const lookup = await this.in(stack);
    const location = { stackName: stack.stackName, ...(await this.aws.environmentOf(stack)) };
    return this.known.find((other) => sameLocation(other, location))?.stack ?? lookup.stack(stack.stackName);
  }

  public async snapshot(stack: NamedStack): Promise<Snapshot> {
    return snapshotOf(await this.stack(stack));
  }

  /** Nothing for a stack that holds no resource. */
  public async content(named: NamedStack): Promise<StackContent | undefined> {
    const stack = await this.stack(named);
    return holdsResources(stack) ? contentOf(stack, await (await this.in(named)).templateText(stack)) : undefined;
  }
}
