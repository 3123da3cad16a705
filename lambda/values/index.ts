import { ValuesAnswer, ValuesQuestion } from '../../lib/plan/values';
import { readValues } from '../../lib/state/references/external-values';
import { Aws } from '../../lib/system/sessions';
import { CLIENT_SETTINGS } from '../shared/host';

/** Reads a release's values for Synth, which runs the app's dependencies and so holds no role in the accounts. */
export async function handler({ sources, externalIds }: ValuesQuestion): Promise<ValuesAnswer> {
  const aws = new Aws({ externalIds: new Map(Object.entries(externalIds)), clientSettings: CLIENT_SETTINGS });
  return readValues(sources, aws, await aws.caller());
}
