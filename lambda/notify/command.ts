import { OperatorFact } from '../../lib/plan/journal';
import { CommandEvent } from '../../lib/plan/names';
import { consoleUrl } from '../../lib/plan/partitions';
import { Journal } from '../../lib/state/journal';
import { releaseName } from '../../lib/state/pipeline/executions';
import { Host } from '../shared/host';
import { recordsOf } from '../shared/pipeline';
import { fact, link, Message } from './message';

/** What a command sends when it has added a fact to the journal. */
export interface CommandAnnouncement {
  readonly source: typeof CommandEvent.source;
  readonly 'detail-type'?: string;
  readonly region: string;
  readonly detail: { readonly pipeline: string; readonly key?: unknown };
}

export function isCommandEvent(input: unknown): input is CommandAnnouncement {
  return (input as Partial<CommandAnnouncement> | undefined)?.source === CommandEvent.source;
}

/** Anyone who may send an event can send this one, so it only says where to look. */
export async function commandMessage(
  { region, detail }: CommandAnnouncement,
  host: Host,
): Promise<Message | undefined> {
  const { pipeline, key } = detail;
  const records = recordsOf(host, region, pipeline);
  const told = typeof key === 'string' ? await new Journal(records).operatorFact(key) : undefined;
  const headline = told && headlineOf(told);
  if (told === undefined || headline === undefined) {
    return undefined;
  }
  const { kind, stages, revision, by, reason, error } = told;
  return {
    kind: 'command',
    title: `${pipeline}: ${headline}`,
    facts: [
      ...fact('Stages', stages?.join(', ')),
      ...fact(kind === 'withdrawn' ? 'Back to' : 'Release', revision && releaseName({ ...told, revision })),
      ...fact('Let past', told.action),
      ...fact('By', by),
      ...fact('Reason', reason),
      ...fact('Error', error),
    ],
    links: link('Pipeline', consoleUrl(region, `codesuite/codepipeline/pipelines/${pipeline}/view`)),
  };
}

/** A title stands in markup, so it takes nothing but a wave's id from the fact. */
function headlineOf({ kind, wave, error }: OperatorFact): string | undefined {
  const subject = wave === undefined ? 'every wave' : wave.replace(/[^A-Za-z0-9-]/g, '');
  const headlines: Partial<Record<OperatorFact['kind'], string>> = {
    frozen: `${subject} is frozen`,
    expedited: `a release was expedited in ${subject}`,
    unfrozen: `the freeze of ${subject} is lifted`,
    started: 'a release was started by hand',
    withdrawn: error === undefined ? `${subject} was rolled back by hand` : `the rollback of ${subject} by hand failed`,
  };
  return headlines[kind];
}
