import { Observation } from './verify';

/** Tags from `cdk deploy --tags` stand in no template, so the next deployment removes them without a word. */
export function warningsOfLostTags({ live, before }: Observation): string[] {
  const kept = live.synthesized.properties.tags ?? {};
  const lost = (before?.Tags ?? []).filter(({ Key = '' }) => !Key.startsWith('aws:') && !Object.hasOwn(kept, Key));
  if (lost.length === 0) {
    return [];
  }
  const tags = JSON.stringify(Object.fromEntries(lost.map(({ Key = '', Value }) => [Key, Value])));
  return [
    `warning: ${live.label} loses tags that the app does not set, such as those of 'cdk deploy --tags'. ` +
      `To keep them, give the stack the prop tags: ${tags}`,
  ];
}
