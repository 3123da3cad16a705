import {
  DeleteObjectCommand,
  GetObjectCommand,
  paginateListObjectsV2,
  PutObjectCommand,
  S3Client,
} from '@aws-sdk/client-s3';
import pLimit from 'p-limit';
import { nameOf } from '../plan/errors';
import { parseVersioned } from '../plan/format';
import { FailureRecord, GateRecord, PipelineRecord, RECORD_FORMAT, RecordKeys, StageRecord } from '../plan/records';

const PARALLEL_READS = 16;

interface StoredRecord {
  readonly format: typeof RECORD_FORMAT;
}

/** Reads and writes one pipeline's records in its artifact bucket. */
export class RecordStore {
  public readonly keys: RecordKeys;

  constructor(
    public readonly s3: S3Client,
    public readonly bucket: string,
    pipelineName: string,
  ) {
    this.keys = new RecordKeys(pipelineName);
  }

  public readStage(stageId: string): Promise<StageRecord | undefined> {
    return this.readRecord<StageRecord>(this.keys.stage(stageId));
  }

  /** The record of every stage that the pipeline, or one wave of it, ever had. */
  public async readStages(waveId?: string): Promise<StageRecord[]> {
    const prefix = waveId === undefined ? this.keys.stages : `${this.keys.stages}${waveId}_`;
    return this.readRecords<StageRecord>(await this.list(prefix));
  }

  public readPipeline(): Promise<PipelineRecord | undefined> {
    return this.readRecord<PipelineRecord>(this.keys.pipeline);
  }

  public readGate(waveId: string, executionId: string): Promise<GateRecord | undefined> {
    return this.readRecord<GateRecord>(this.keys.gate(waveId, executionId));
  }

  public readFailure(waveId: string, actionName: string, executionId: string): Promise<FailureRecord | undefined> {
    return this.readRecord<FailureRecord>(this.keys.failure(waveId, actionName, executionId));
  }

  public writeRecord<T extends StoredRecord>(key: string, record: T): Promise<void> {
    return this.write(key, JSON.stringify(record, undefined, 1), 'application/json');
  }

  /** The text of an object, or nothing when there is no such object. */
  public async read(key: string): Promise<string | undefined> {
    try {
      const object = await this.s3.send(new GetObjectCommand({ Bucket: this.bucket, Key: key }));
      return await object.Body?.transformToString();
    } catch (error) {
      if (nameOf(error) === 'NoSuchKey') {
        return undefined;
      }
      throw error;
    }
  }

  public async write(key: string, body: string, contentType: string): Promise<void> {
    await this.s3.send(new PutObjectCommand({ Bucket: this.bucket, Key: key, Body: body, ContentType: contentType }));
  }

  public async remove(key: string): Promise<void> {
    await this.s3.send(new DeleteObjectCommand({ Bucket: this.bucket, Key: key }));
  }

  /** The keys below a prefix, in alphabetical order. */
  public async list(prefix: string, limit = Infinity): Promise<string[]> {
    const keys: string[] = [];
    for await (const page of paginateListObjectsV2({ client: this.s3 }, { Bucket: this.bucket, Prefix: prefix })) {
      keys.push(...(page.Contents ?? []).flatMap((object) => object.Key ?? []));
      if (keys.length >= limit) {
        break;
      }
    }
    return keys.slice(0, limit);
  }

  /** Leaves out those that do not exist. */
  public async readRecords<T extends StoredRecord>(keys: readonly string[]): Promise<T[]> {
    const limit = pLimit(PARALLEL_READS);
    const records = await Promise.all(keys.map((key) => limit(() => this.readRecord<T>(key))));
    return records.filter((record) => record !== undefined);
  }

  public async readRecord<T extends StoredRecord>(key: string): Promise<T | undefined> {
    const text = await this.read(key);
    return text === undefined
      ? undefined
      : parseVersioned<T>(text, `the record s3://${this.bucket}/${key}`, RECORD_FORMAT);
  }
}
