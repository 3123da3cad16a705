import {
  DeleteObjectCommand,
  GetObjectCommand,
  paginateListObjectsV2,
  PutObjectCommand,
  S3Client,
} from '@aws-sdk/client-s3';
import pLimit from 'p-limit';
import { believe, Believed, isConsistent, Witness } from '../plan/claims';
import { messageOf, nameOf, WavesError } from '../plan/errors';
import { parseVersioned } from '../plan/format';
import { Inventory, INVENTORY_FORMAT } from '../plan/inventory';
import { Layout } from '../plan/layout';
import { FAILURE, misfitIn, Shape, STAGE_RECORD } from '../plan/record-shapes';
import { RecordKeys } from '../plan/record-keys';
import { FailureRecord, GateRecord, PipelineRecord, RECORD_FORMAT, StageRecord } from '../plan/records';
import { commandLine } from '../plan/shell';

const PARALLEL_READS = 16;
const LOST_RACE = /^(PreconditionFailed|ConditionalRequestConflict|NoSuchKey)$/;
const JSON_TYPE = 'application/json';

interface StoredRecord {
  readonly format: typeof RECORD_FORMAT;
}

export interface StoredText {
  readonly text: string;
  readonly etag?: string;
  readonly modified?: Date;
}

/** The records of some stages. One that cannot be understood costs that stage alone. */
export interface StageRecords {
  readonly records: StageRecord[];
  /** Why not, with the way out, by the stage's id. */
  readonly unreadable: ReadonlyMap<string, string>;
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

  public async readStage(stageId: string): Promise<StageRecord | undefined> {
    const text = await this.read(this.keys.stage(stageId));
    return text === undefined ? undefined : this.parseStage(stageId, text);
  }

  /** The record of every stage that the pipeline, or one wave of it, ever had, as far as it can be believed. */
  public async readStages(waveId?: string): Promise<StageRecords> {
    const { records, unreadable } = await this.readClaims(waveId);
    return { records: (await this.believe(records)).records, unreadable };
  }

  /** Takes the stacks out of these records that Synth gave to other waves alone. */
  public async believe(claimed: readonly StageRecord[]): Promise<Believed> {
    return believe(claimed, claimed.length === 0 ? undefined : await this.layoutIfAny(), [this.inventoryWitness]);
  }

  /** An older pipeline has none, and its roles may not read it. */
  public layoutIfAny(): Promise<Layout | undefined> {
    return this.readLayout().catch(unlessTransient);
  }

  /** Synth has listed each bundle's stacks since 0.2.0, for as long as the artifacts last. */
  public readonly inventoryWitness: Witness = async ({ deployment, lastRun }) => {
    const checksum = deployment?.checksum ?? lastRun?.checksum;
    const inventory = isChecksum(checksum)
      ? await this.readInventory(checksum ?? '').catch(unlessTransient)
      : undefined;
    return inventory?.waves.flatMap(({ stages }) => stages) ?? [];
  };

  public async readInventory(checksum: string): Promise<Inventory | undefined> {
    const text = await this.read(this.keys.inventory(checksum));
    return text === undefined
      ? undefined
      : parseVersioned<Inventory>(text, "the bundle's list of stacks", INVENTORY_FORMAT);
  }

  /** As `readStages`, but as their writers left them. */
  public async readClaims(waveId?: string): Promise<StageRecords> {
    const prefix = waveId === undefined ? this.keys.stages : `${this.keys.stages}${waveId}_`;
    const ids = stageIdsIn(this.keys.stages, await this.list(prefix));
    const unreadable = new Map<string, string>();
    const tryToRead = (id: string) =>
      this.readStage(id).catch((error: unknown) => void unreadable.set(id, messageOfDamage(error)));
    const records = await inTurns(ids, tryToRead);
    return { records: records.filter((record) => record !== undefined), unreadable };
  }

  /** Changes a stage's record as it is now. `change` is called again if someone else wrote in between. */
  public async updateStage(stageId: string, change: (record: StageRecord) => StageRecord): Promise<StageRecord> {
    const key = this.keys.stage(stageId);
    for (;;) {
      const stored = await this.readVersion(key);
      const blank: StageRecord = { format: RECORD_FORMAT, stage: stageId, knownStacks: [] };
      const changed = change(stored === undefined ? blank : this.parseStage(stageId, stored.text));
      if ((await this.replace(key, stored?.etag, changed)) !== undefined) {
        return changed;
      }
    }
  }

  public readPipeline(): Promise<PipelineRecord | undefined> {
    return this.readRecord<PipelineRecord>(this.keys.pipeline);
  }

  /** Nothing until a Synth of this version has run. */
  public readLayout(): Promise<Layout | undefined> {
    return this.readRecord<Layout>(this.keys.layout);
  }

  public readGate(waveId: string, executionId: string): Promise<GateRecord | undefined> {
    return this.readRecord<GateRecord>(this.keys.gate(waveId, executionId));
  }

  public readFailure(waveId: string, actionName: string, executionId: string): Promise<FailureRecord | undefined> {
    return this.readNote<FailureRecord>(this.keys.failure(waveId, actionName, executionId), FAILURE);
  }

  /** For what a step's role may write. A note that cannot be understood counts as none. */
  public readNote<T extends StoredRecord>(key: string, shape: Shape): Promise<T | undefined> {
    return this.readRecord<T>(key, shape).catch((error: unknown) => void messageOfDamage(error));
  }

  public writeRecord<T extends StoredRecord>(key: string, record: T): Promise<void> {
    return this.write(key, textOf(record), JSON_TYPE);
  }

  /**
   * Writes a record only if the key still has this version, or without one nothing.
   *
   * @returns the new version, or nothing if someone else came first
   */
  public async replace<T extends StoredRecord>(
    key: string,
    etag: string | undefined,
    record: T,
  ): Promise<string | undefined> {
    const condition = etag === undefined ? { IfNoneMatch: '*' } : { IfMatch: etag };
    const object = { Bucket: this.bucket, Key: key, Body: textOf(record), ContentType: JSON_TYPE };
    try {
      return (await this.s3.send(new PutObjectCommand({ ...object, ...condition }))).ETag ?? '';
    } catch (error) {
      if (LOST_RACE.test(nameOf(error))) {
        return undefined;
      }
      throw error;
    }
  }

  /** The text of an object, or nothing when there is no such object. */
  public async read(key: string): Promise<string | undefined> {
    return (await this.readVersion(key))?.text;
  }

  public async readVersion(key: string): Promise<StoredText | undefined> {
    try {
      const { Body, ETag, LastModified } = await this.s3.send(new GetObjectCommand({ Bucket: this.bucket, Key: key }));
      return { text: (await Body?.transformToString()) ?? '', etag: ETag, modified: LastModified };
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

  /** Leaves an object that is there already. */
  public async add(key: string, body: string, contentType: string): Promise<void> {
    const object = { Bucket: this.bucket, Key: key, Body: body, ContentType: contentType };
    await this.s3.send(new PutObjectCommand({ ...object, IfNoneMatch: '*' })).catch((error: unknown) => {
      if (!LOST_RACE.test(nameOf(error))) {
        throw error;
      }
    });
  }

  public async remove(key: string): Promise<void> {
    await this.s3.send(new DeleteObjectCommand({ Bucket: this.bucket, Key: key }));
  }

  /** The keys below a prefix, in alphabetical order, as far as it takes until they are `enough`. */
  public async list(prefix: string, enough: (keys: readonly string[]) => boolean = () => false): Promise<string[]> {
    const keys: string[] = [];
    for await (const page of paginateListObjectsV2({ client: this.s3 }, { Bucket: this.bucket, Prefix: prefix })) {
      keys.push(...(page.Contents ?? []).flatMap((object) => object.Key ?? []));
      if (enough(keys)) {
        break;
      }
    }
    return keys;
  }

  public async readRecord<T extends StoredRecord>(key: string, shape: Shape = {}): Promise<T | undefined> {
    const text = await this.read(key);
    return text === undefined ? undefined : parseRecord<T>(text, this.urlOf(key), shape);
  }

  public urlOf(key: string): string {
    return `s3://${this.bucket}/${key}`;
  }

  /** The key says whose a record is, since IAM holds each wave to its own keys. The body could say anything. */
  private parseStage(stageId: string, text: string): StageRecord {
    const url = this.urlOf(this.keys.stage(stageId));
    try {
      const record = parseRecord<StageRecord>(text, url, STAGE_RECORD);
      if (![...record.knownStacks, ...(record.deployment?.stacks ?? [])].every(isConsistent)) {
        throw new Error(`the record ${url} has a stack with a role or an id of another account`);
      }
      return { ...record, stage: stageId };
    } catch (error) {
      const setAside = commandLine(['aws', 's3', 'mv', url, `${url}.damaged`]);
      throw new WavesError(
        'format',
        `${messageOf(error)}. If it is damaged, set it aside, and the next deployment of '${stageId}' ` +
          `writes a new one:\n  ${setAside}`,
      );
    }
  }
}

/** Why a record cannot be understood. Any other error, such as a missing right, is thrown on. */
export function messageOfDamage(error: unknown): string {
  if (error instanceof WavesError && error.code === 'format') {
    return error.message;
  }
  throw error;
}

/** The stages that have a key right below a prefix. A wave's role can write deeper keys that end in any name. */
export function stageIdsIn(prefix: string, keys: readonly string[]): string[] {
  return keys.flatMap((key) => /^([^/.]+_[^/.]+)\.json$/.exec(key.slice(prefix.length))?.[1] ?? []);
}

export function isChecksum(text: unknown): text is string {
  return typeof text === 'string' && /^[0-9a-f]{64}$/.test(text);
}

/** What a role may not read, or this version cannot understand, proves nothing. */
function unlessTransient(error: unknown): undefined {
  return nameOf(error).startsWith('AccessDenied') ? undefined : void messageOfDamage(error);
}

/** Reads many records, some at a time. */
export function inTurns<T, R>(items: readonly T[], read: (item: T) => Promise<R>): Promise<R[]> {
  const limit = pLimit(PARALLEL_READS);
  return Promise.all(items.map((item) => limit(() => read(item))));
}

function parseRecord<T extends StoredRecord>(text: string, url: string, shape: Shape): T {
  const record = parseVersioned<T>(text, `the record ${url}`, RECORD_FORMAT);
  const misfit = misfitIn(record, shape);
  if (misfit !== undefined) {
    throw new WavesError('format', `the record ${url} has no valid '${misfit}'`);
  }
  return record;
}

function textOf(record: StoredRecord): string {
  return JSON.stringify(record, undefined, 1);
}
