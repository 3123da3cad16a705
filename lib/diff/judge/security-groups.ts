import { isObject, Json, listOf, logicalIdsIn, objectOf, same, show } from '../values';
import { Concern } from './concern';
import { StackView } from './routine/entry';

const GROUP = 'AWS::EC2::SecurityGroup';
const DIRECTIONS = ['Ingress', 'Egress'];
const ALL_TRAFFIC = { IpProtocol: '-1', CidrIp: '0.0.0.0/0' };
/** What the CDK writes for "no outbound traffic", since a group without any rule allows all. */
const NO_TRAFFIC = '255.255.255.255/32';

/** What a group, or one of its rules, lets through and did not. `before` is absent for a new one. */
export function securityGroupWidenings(type: string, before: Json | undefined, after: Json): Concern[] {
  // A new group's way out opens nothing that stands.
  const directions = type === GROUP && before === undefined ? ['Ingress'] : DIRECTIONS;
  return directions.flatMap((direction) => {
    const old = before === undefined ? [] : rulesOf(type, direction, before);
    const wider = rulesOf(type, direction, after).filter((rule) => !old.some((other) => coversRule(other, rule)));
    const paths = type === GROUP ? [`SecurityGroup${direction}`] : changedKeys(before ?? {}, after);
    return wider.map((rule): Concern => {
      const isPublic = direction === 'Ingress' && (rule.CidrIp === ALL_TRAFFIC.CidrIp || rule.CidrIpv6 === '::/0');
      return {
        kind: 'network',
        message: `lets ${describeRule(direction, rule)}`,
        paths,
        ...(isPublic && { reach: 'anyone' }),
      };
    });
  });
}

/** Whether a rule joins a new group to a group of the stack. What stands asks when it becomes a member. */
export function wiresNewGroup(type: string, rule: Json, stack: StackView): boolean {
  const [owner] = logicalIdsIn(rule.GroupId);
  const [peer] = logicalIdsIn(rule.SourceSecurityGroupId ?? rule.DestinationSecurityGroupId);
  const areOwn = [owner, peer].every((id) => stack.after[id]?.Type === GROUP);
  return type.startsWith(GROUP) && areOwn && stack.before[owner] === undefined;
}

/** The rules of a group of which not even a narrower form is left. */
export function lostTraffic(before: Json, after: Json): Concern[] {
  return DIRECTIONS.flatMap((direction) => {
    const planned = rulesOf(GROUP, direction, after);
    const isLeft = (rule: Json) =>
      planned.some((other) => coversRule(other, rule) || (direction === 'Ingress' && coversRule(rule, other)));
    const lost = rulesOf(GROUP, direction, before).filter((rule) => !isLeft(rule));
    const paths = [`SecurityGroup${direction}`];
    return lost.map((rule): Concern => ({
      kind: 'outage',
      message: `no longer lets ${describeRule(direction, rule)}`,
      paths,
    }));
  });
}

/** Whether the resource is a group of which nothing was a member, or a rule that goes with such a group. */
export function isUnusedGroup(id: string, stack: StackView): boolean {
  const isGroupOrRule = (resource: Json | undefined) => show(resource?.Type).startsWith(GROUP);
  const resource = stack.before[id];
  if (resource?.Type !== GROUP) {
    const owners = isGroupOrRule(resource) ? logicalIdsIn(objectOf(resource?.Properties).GroupId) : [];
    return owners.some(
      (owner) => stack.before[owner]?.Type === GROUP && !stack.after[owner] && isUnusedGroup(owner, stack),
    );
  }
  const users = Object.values(stack.before).filter((other) => !isGroupOrRule(other));
  return !stack.published.has(id) && !logicalIdsIn(users).includes(id);
}

function rulesOf(type: string, direction: string, properties: Json): Json[] {
  if (type !== GROUP) {
    return type === `${GROUP}${direction}` ? [properties] : [];
  }
  const inline = listOf(properties[`SecurityGroup${direction}`]).map((rule) => (isObject(rule) ? rule : { rule }));
  if (direction === 'Egress' && inline.length === 0) {
    return [ALL_TRAFFIC];
  }
  return inline.filter((rule) => rule.CidrIp !== NO_TRAFFIC);
}

function changedKeys(before: Json, after: Json): string[] {
  return Object.keys(after).filter((key) => !same(before[key], after[key]));
}

function partsOf({
  IpProtocol: protocol,
  FromPort: from,
  ToPort: to,
  Description: _description,
  GroupId: group,
  ...peer
}: Json) {
  return { protocol, from, to, group, peer };
}

function coversRule(wider: Json, narrower: Json): boolean {
  const [a, b] = [partsOf(wider), partsOf(narrower)];
  // For ICMP the two ports are a type and a code, which make no range.
  const inRange =
    /^(tcp|udp|6|17)$/i.test(show(a.protocol)) && Number(a.from) <= Number(b.from) && Number(b.to) <= Number(a.to);
  const ports =
    a.protocol === '-1' || (same(a.protocol, b.protocol) && (inRange || same([a.from, a.to], [b.from, b.to])));
  const peer = same(a.peer, b.peer) || (a.peer.CidrIp === ALL_TRAFFIC.CidrIp && b.peer.CidrIp !== undefined);
  return ports && peer && same(a.group, b.group);
}

function describeRule(direction: string, rule: Json): string {
  const { protocol, from, to, group, peer } = partsOf(rule);
  const ports = same(from, to) ? show(from) : `${show(from)}-${show(to)}`;
  const traffic = protocol === '-1' ? 'all traffic' : `${show(protocol)} ${ports}`.trim() || 'traffic';
  const way = direction === 'Ingress' ? 'in from' : 'out to';
  const owner = group === undefined ? '' : `, for ${show(group)}`;
  return `${traffic} ${way} ${Object.values(peer).map(show).join(' ')}${owner}`;
}
