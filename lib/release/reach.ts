import { Reach } from '../plan/reach';
import { Release } from '../plan/records';
import { applies, Route } from './guards';
import { Owner, withRecords } from './world';

/** Where a release goes. A hotfix obeys the constraints of the newest line. */
export async function reachOf(
  release: Pick<Release, 'version'>,
  route: Route,
  owner: Owner | undefined,
): Promise<Reach> {
  // Only a pipeline with versions keeps that record.
  const shapedBy = release.version && owner && (await withRecords(owner, () => owner.store.readPipeline()));
  return new Reach(release, (applies('reach', route) && shapedBy) || undefined);
}
