import { S3Client } from '@aws-sdk/client-s3';
import { BuildVariable } from '../../lib/plan/names';
import { RecordStore } from '../../lib/state/store';
import { clientConfig, Host } from './host';

export function recordsOf(host: Host, region: string, pipelineName: string): RecordStore {
  return new RecordStore(new S3Client(clientConfig(region)), host.env[BuildVariable.bucket] ?? '', pipelineName);
}
