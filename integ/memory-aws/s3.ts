import { createHash } from 'node:crypto';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import type * as sdk from '@aws-sdk/client-s3';
import type { Settings } from '../local-aws/settings';
import { AwsError, onlyKnownKeys } from '../local-aws/support/errors';
import { Call, Operations } from './call';
import { Iam } from './iam';

export interface StoredObject {
  readonly body: Buffer;
  readonly etag: string;
  readonly modified: Date;
  readonly contentType?: string;
  readonly metadata?: Record<string, string>;
}

interface Conditions {
  readonly IfMatch?: string;
  readonly IfNoneMatch?: string;
}

/** Every bucket exists, and has no versions. */
export class S3 {
  private readonly buckets = new Map<string, Map<string, StoredObject>>();

  constructor(
    private readonly iam: Iam,
    private readonly settings: Settings,
  ) {}

  /** A bucket's objects by key. A test may read and delete them here. */
  bucket(name = ''): Map<string, StoredObject> {
    const objects = this.buckets.get(name) ?? new Map<string, StoredObject>();
    this.buckets.set(name, objects);
    return objects;
  }

  put(bucket: string, key: string, content: string | Uint8Array, more: Partial<StoredObject> = {}): StoredObject {
    const body = Buffer.isBuffer(content) ? content : Buffer.from(content);
    const etag = `"${createHash('md5').update(body).digest('hex')}"`;
    const object = { body, etag, modified: new Date(Math.floor(Date.now() / 1000) * 1000), ...more };
    this.bucket(bucket).set(key, object);
    return object;
  }

  text(bucket: string, key: string): string | undefined {
    return this.bucket(bucket).get(key)?.body.toString();
  }

  readonly operations: Operations = {
    GetObject: (input: sdk.GetObjectRequest, call) => {
      const object = this.read(input, call);
      return { ...headersOf(object), Body: new ObjectBody(object.body) };
    },

    HeadObject: (input: sdk.HeadObjectRequest, call) => headersOf(this.read(input, call)),

    PutObject: async (input: sdk.PutObjectRequest, call) => {
      const { Bucket = '', Key = '', Body = '', ContentType: contentType, Metadata: metadata } = input;
      this.authorize(call, input.IfMatch ? ['PutObject', 'GetObject'] : ['PutObject'], input);
      const content = typeof Body === 'string' || ArrayBuffer.isView(Body) ? Body : await buffer(Body as Readable);
      this.checkConditions(input, this.bucket(Bucket).get(Key));
      return { ETag: this.put(Bucket, Key, content as Uint8Array, { contentType, metadata }).etag };
    },

    DeleteObject: (input: sdk.DeleteObjectRequest, call) => {
      const { Bucket, Key = '' } = input;
      this.authorize(call, input.IfMatch ? ['DeleteObject', 'GetObject'] : ['DeleteObject'], input);
      this.checkConditions(input, this.bucket(Bucket).get(Key));
      this.bucket(Bucket).delete(Key);
      return {};
    },

    ListObjectsV2: (input: sdk.ListObjectsV2Request, { principal }): sdk.ListObjectsV2Output => {
      const known = ['Bucket', 'Prefix', 'Delimiter', 'StartAfter', 'ContinuationToken', 'MaxKeys'];
      onlyKnownKeys(input, known, 'ListObjectsV2');
      const { Bucket, Prefix = '', Delimiter, StartAfter = '', ContinuationToken, MaxKeys = Infinity } = input;
      const context = { 's3:prefix': Prefix };
      this.iam.demand(principal, { action: 's3:ListBucket', resource: `arn:aws:s3:::${Bucket}`, context });
      const objects = this.bucket(Bucket);
      const folderOf = (key: string) => {
        const end = Delimiter ? key.indexOf(Delimiter, Prefix.length) : -1;
        return end < 0 ? undefined : key.slice(0, end + 1);
      };
      const keys = [...objects.keys()].filter((key) => key.startsWith(Prefix) && key > StartAfter);
      const entries = [...new Set(keys.map((key) => folderOf(key) ?? key))].sort();
      const left = entries.filter((entry) => entry > (ContinuationToken ?? ''));
      const page = left.slice(0, Math.min(MaxKeys, this.settings.pageSize * 10));
      const contents = page.flatMap((Key) => {
        const object = folderOf(Key) ? undefined : objects.get(Key);
        return object ? { Key, ETag: object.etag, LastModified: object.modified, Size: object.body.length } : [];
      });
      const folders = page.filter(folderOf).map((folder) => ({ Prefix: folder }));
      return {
        Contents: contents.length > 0 ? contents : undefined,
        CommonPrefixes: folders.length > 0 ? folders : undefined,
        KeyCount: page.length,
        IsTruncated: page.length < left.length,
        NextContinuationToken: page.length < left.length ? page.at(-1) : undefined,
      };
    },
  };

  private read(input: sdk.HeadObjectRequest, call: Call): StoredObject {
    this.authorize(call, ['GetObject'], input);
    const object = this.bucket(input.Bucket).get(input.Key ?? '');
    if (object === undefined) {
      // Whoever may not list the bucket is not told that a key is missing.
      this.iam.demand(call.principal, { action: 's3:ListBucket', resource: `arn:aws:s3:::${input.Bucket}` });
      throw call.operation === 'HeadObject' ? new AwsError('NotFound', 'UnknownError', 404) : noSuchKey();
    }
    return object;
  }

  private authorize(
    { principal }: Call,
    actions: string[],
    input: Conditions & { Bucket?: string; Key?: string },
  ): void {
    const { Bucket, Key, IfNoneMatch } = input;
    const context = IfNoneMatch === undefined ? undefined : { 's3:if-none-match': IfNoneMatch };
    for (const action of actions) {
      this.iam.demand(principal, { action: `s3:${action}`, resource: `arn:aws:s3:::${Bucket}/${Key}`, context });
    }
  }

  private checkConditions({ IfMatch, IfNoneMatch }: Conditions, present: StoredObject | undefined): void {
    if (IfMatch !== undefined && present === undefined) {
      throw noSuchKey();
    }
    if (present && (IfNoneMatch === '*' || ![present.etag, '*'].includes(IfMatch ?? '*'))) {
      throw new AwsError('PreconditionFailed', 'At least one of the pre-conditions you specified did not hold', 412);
    }
  }
}

const noSuchKey = () => new AwsError('NoSuchKey', 'The specified key does not exist.', 404);

function headersOf({ etag, modified, body, contentType, metadata = {} }: StoredObject): sdk.HeadObjectOutput {
  return {
    ETag: etag,
    LastModified: modified,
    ContentLength: body.length,
    ContentType: contentType,
    Metadata: metadata,
  };
}

/** A stream with the methods that the SDK adds. */
class ObjectBody extends Readable {
  constructor(private readonly content: Buffer) {
    super();
  }

  override _read(): void {
    this.push(this.content);
    this.push(null);
  }

  transformToString(): Promise<string> {
    return Promise.resolve(this.content.toString());
  }

  transformToByteArray(): Promise<Uint8Array> {
    return Promise.resolve(this.content);
  }
}
