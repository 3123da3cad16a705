import * as fs from 'node:fs';
import { PutObjectCommand } from '@aws-sdk/client-s3';
import { KeptBundle, lastAttemptOf, StageRecord } from '../plan/records';
import { hasPassed } from '../state/history/passed';
import { Journal } from '../state/journal';
import { isBeingChanged } from '../state/recorded';
import { RecordStore } from '../state/store';

/** The SDK cannot send a stream twice, so it does not retry this call by itself. */
const UPLOAD_ATTEMPTS = 3;

/** The executions of which the journal knows that they ended in a wave without passing it. */
export async function failedIn(records: RecordStore, waveId: string): Promise<Set<string>> {
  const facts = (await new Journal(records).waveFactKeys(() => true)).filter(({ wave }) => wave === waveId);
  const known = new Set(facts.filter(({ kind }) => kind !== 'approved').map(({ executionId }) => executionId));
  return new Set([...known].filter((id) => !hasPassed(id, waveId, { facts, known })));
}

/**
 * The bundles that a stage keeps once it has `deployed`: that one, the one before it, and the last good ones that a
 * rollback would go to from this release and from the next.
 */
export function bundlesToKeep(
  { keptBundles = [], bundles = [], withdrawn = [] }: StageRecord,
  deployed: KeptBundle | undefined,
  failed: ReadonlySet<string>,
): KeptBundle[] {
  const kept = keptBundles.map((checksum) => {
    return bundles.find((bundle) => bundle.checksum === checksum) ?? { checksum, executionId: '', content: checksum };
  });
  if (deployed === undefined) {
    return kept;
  }
  const earlier = kept.filter(({ checksum }) => checksum !== deployed.checksum);
  const good = earlier.filter(({ checksum, executionId }) => !failed.has(executionId) && !withdrawn.includes(checksum));
  // 0.2.0 noted no content, so any of its bundles may be the last that differs.
  const unknown = good.filter(({ content, checksum }) => content === checksum);
  const differing = good.find((bundle) => bundle.content !== deployed.content && !unknown.includes(bundle));
  const wanted = [earlier.at(0), good.at(0), ...(differing === undefined ? unknown : [differing])];
  return [deployed, ...earlier.filter((bundle) => wanted.includes(bundle))];
}

/** Stores a bundle beyond the artifacts' expiry, unless the wave has it already. */
export async function keepBundle(records: RecordStore, waveId: string, file: string, checksum: string): Promise<void> {
  const key = records.keys.bundle(waveId, checksum);
  for (let attempt = 1; (await records.list(key)).length === 0; attempt++) {
    try {
      return await upload(records, key, file, checksum);
    } catch (error) {
      if (attempt === UPLOAD_ATTEMPTS) {
        throw error;
      }
    }
  }
}

/** Deletes the wave's bundles that no stage keeps, and that none is deploying. */
export async function pruneBundles(records: RecordStore, waveId: string): Promise<void> {
  // Listed first: a bundle that arrives later has its record by the time that anyone sees it.
  const stored = await records.list(records.keys.bundles(waveId));
  const { records: stages, unreadable } = await records.readStages(waveId);
  if (unreadable.size > 0) {
    return;
  }
  const wanted = stages
    .flatMap((record) => [...(record.keptBundles ?? []), ...arrivingIn(record)])
    .map((checksum) => records.keys.bundle(waveId, checksum));
  await Promise.all(stored.filter((key) => !wanted.includes(key)).map((key) => records.remove(key)));
}

function arrivingIn(record: StageRecord): string[] {
  const checksum = lastAttemptOf(record)?.checksum;
  return isBeingChanged(record) && checksum !== undefined ? [checksum] : [];
}

async function upload({ s3, bucket }: RecordStore, key: string, file: string, checksum: string): Promise<void> {
  const request = new PutObjectCommand({
    Bucket: bucket,
    Key: key,
    Body: fs.createReadStream(file),
    ContentLength: fs.statSync(file).size,
    ContentType: 'application/x-tar',
    ChecksumSHA256: Buffer.from(checksum, 'hex').toString('base64'),
  });
  await s3.send(request);
}
