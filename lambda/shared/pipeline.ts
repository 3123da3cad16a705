import { S3Client } from '@aws-sdk/client-s3';
import { BuildVariable } from '../../lib/plan/names';
import { PipelineView } from '../../lib/state/pipeline/view';
import { RecordStore } from '../../lib/state/store';
import { clientConfig, Host } from './host';

export function pipelineNamed(name: string, region: string): PipelineView {
  return new PipelineView(clientConfig(region), name);
}

export function recordsOf(host: Host, region: string, pipelineName: string): RecordStore {
  return new RecordStore(new S3Client(clientConfig(region)), host.env[BuildVariable.bucket] ?? '', pipelineName);
}

/** For a function that serves one pipeline, and finds its name in the environment. */
export function ownPipeline(host: Host): { pipeline: PipelineView; records: RecordStore } {
  const { AWS_REGION: region = '', [BuildVariable.pipeline]: name = '' } = host.env;
  return { pipeline: pipelineNamed(name, region), records: recordsOf(host, region, name) };
}
