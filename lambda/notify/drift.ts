import { count } from '../../lib/plan/count';
import { describeDrift, DriftRecord, StackDrift } from '../../lib/plan/drift';
import { DriftEvent } from '../../lib/plan/names';
import { commandLine } from '../../lib/plan/shell';
import { Host } from '../shared/host';
import { recordsOf } from '../shared/pipeline';
import { CommandAnnouncement } from './command';
import { fact, Message } from './message';

const MOST_STACKS = 10;
const MOST_RESOURCES = 10;

export function isDriftEvent(event: CommandAnnouncement): boolean {
  return event['detail-type'] === DriftEvent.detailType;
}

/** Tells what the last scheduled check has found anew. The record holds no values, so neither does this. */
export async function driftMessage({ region, detail }: CommandAnnouncement, host: Host): Promise<Message | undefined> {
  const { pipeline } = detail;
  const records = recordsOf(host, region, pipeline);
  const { news = [] } = (await records.readRecord<DriftRecord>(records.keys.drift)) ?? {};
  if (news.length === 0) {
    return undefined;
  }
  const drifted = news.filter((stack) => stack.drifted.length > 0).length;
  const headline =
    drifted > 0
      ? `new drift in ${count(drifted, 'stack')}`
      : `${count(news.length, 'stack')} could not be checked for drift`;
  return {
    kind: 'drift',
    title: `${pipeline}: ${headline}`,
    facts: [
      ...news.slice(0, MOST_STACKS).flatMap((stack) => fact(`${stack.stage}, ${stack.stackName}`, wordsOf(stack))),
      ...fact('More', news.length > MOST_STACKS ? count(news.length - MOST_STACKS, 'stack') : undefined),
      ...fact('To see the values', commandLine(['cdk-waves', 'drift', '--pipeline', pipeline, '--region', region])),
    ],
    links: [],
  };
}

function wordsOf({ drifted, problem }: StackDrift): string {
  const lines = [
    ...drifted.slice(0, MOST_RESOURCES).map((resource) => `${resource.name} ${describeDrift(resource)}`),
    drifted.length > MOST_RESOURCES && `and ${drifted.length - MOST_RESOURCES} more`,
    problem !== undefined && `not checked: ${problem}`,
  ];
  return lines.filter(Boolean).join('\n');
}
