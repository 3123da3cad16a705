import * as fs from 'node:fs';
import { PutObjectCommand } from '@aws-sdk/client-s3';
import { RecordStore } from '../state/store';

/** The SDK cannot send a stream twice, so it does not retry this call by itself. */
const UPLOAD_ATTEMPTS = 3;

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

/** Deletes the wave's bundles that no stage's record names. */
export async function pruneBundles(records: RecordStore, waveId: string): Promise<void> {
  // Listed first: a bundle that arrives later has its record by the time that anyone sees it.
  const stored = await records.list(records.keys.bundles(waveId));
  const stages = await records.readStages(waveId);
  const wanted = stages
    .flatMap(({ keptBundles = [] }) => keptBundles)
    .map((checksum) => records.keys.bundle(waveId, checksum));
  await Promise.all(stored.filter((key) => !wanted.includes(key)).map((key) => records.remove(key)));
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
