import { createRequire } from 'node:module';
import type { Credentials, Variables } from '../../local-aws/support/environment';

export interface ClientConfig {
  readonly region?: string;
  readonly maxAttempts?: number;
  readonly credentials?: Credentials | (() => Promise<Credentials>);
}

type Input = Record<string, unknown>;
export type Send = (serviceId: string, config: ClientConfig, operation: string, input: Input) => Promise<object>;

interface Client {
  send(command: { operation: string; input: Input }): Promise<Input>;
}

const load = createRequire(__filename);
/** The tokens and page sizes of the paginators, by service. */
const PAGING: Record<string, [input: string, output: string, size: string] | undefined> = {
  s3: ['ContinuationToken', 'NextContinuationToken', 'MaxKeys'],
  codepipeline: ['nextToken', 'nextToken', 'maxResults'],
  codebuild: ['nextToken', 'nextToken', 'maxResults'],
};
const shared = new Map<string, Input>();

/** A package of the SDK whose clients hand their commands to `send`. A real client takes longer to make than a call. */
export function sdkPackage(name: string, env: Variables, send: Send): object {
  const service = name.replace('@aws-sdk/client-', '').replaceAll('-', '');
  const Client = function (config: ClientConfig = {}) {
    return {
      config: { region: () => Promise.resolve(config.region ?? env.AWS_REGION) },
      send: ({ operation, input }: { operation: string; input: Input }) => send(service, config, operation, input),
    };
  };
  const members = shared.get(name) ?? {};
  shared.set(name, members);
  const member = (key: string) => (members[key] ??= commandOrPaginator(service, key) ?? (load(name) as Input)[key]);
  return new Proxy({}, { get: (_target, key: string) => (key.endsWith('Client') ? Client : member(key)) });
}

function commandOrPaginator(service: string, key: string): unknown {
  if (key.endsWith('Command')) {
    const operation = key.replace(/Command$/, '');
    return class {
      readonly operation = operation;
      constructor(readonly input: Input = {}) {}
    };
  }
  if (!key.startsWith('paginate')) {
    return undefined;
  }
  const [given, returned, size] = PAGING[service] ?? ['NextToken', 'NextToken', 'MaxResults'];
  return async function* ({ client, pageSize }: { client: Client; pageSize?: number }, input: Input) {
    let token: unknown;
    do {
      const paging = { [given]: token, [size]: input[size] ?? pageSize };
      const page = await client.send({ operation: key.replace('paginate', ''), input: { ...input, ...paging } });
      yield page;
      token = page[returned];
    } while (token);
  };
}
