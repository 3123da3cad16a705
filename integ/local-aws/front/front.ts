import { once } from 'node:events';
import { createServer, IncomingMessage, Server, ServerResponse } from 'node:http';
import { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { Deployed } from '../ministack/deployed';
import { HttpRequest, HttpResponse, MiniStack } from '../ministack/ministack';
import { parseArn } from '../support/arn';
import { AwsError, messageOf } from '../support/errors';
import { readAll } from '../support/streams';
import { Watcher } from '../support/watcher';
import { Call } from './call';
import { Faults } from './faults';
import { administrator, callerArn, Iam, Principal } from './iam';
import { permissionsFor } from './permissions';
import { AwsRequest, credentialScope, decode, protocolOf } from './request';
import { errorIn, failure } from './response';

/** Answers an authorized call, by itself or through `forward` to MiniStack. */
export type Service = (request: AwsRequest, forward: () => Promise<HttpResponse>) => Promise<HttpResponse>;

export async function listenOnLoopback(): Promise<Server> {
  const server = createServer({ keepAliveTimeout: 0 });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return server;
}

export const portOf = (server: Server): number => (server.address() as AddressInfo).port;

/** The one endpoint of the local AWS: it identifies the caller, enforces IAM, and routes the call. */
export class Front {
  readonly calls: Call[] = [];
  readonly services = new Map<string, Service>();
  readonly faults: Faults;
  readonly endpoint: string;

  constructor(
    private readonly server: Server,
    private readonly ministack: MiniStack,
    private readonly iam: Iam,
    private readonly deployed: Deployed,
    private readonly watcher: Watcher,
  ) {
    this.faults = new Faults(ministack);
    this.endpoint = `http://127.0.0.1:${portOf(server)}`;
    server.on('request', (request, response) => watcher.background(this.serve(request, response)));
  }

  close(): void {
    this.server.close();
    this.server.closeAllConnections();
  }

  /** Makes a call from inside the harness, with the same checks, faults and log as one from outside. */
  async send(principal: Principal, region: string, service: string, http: HttpRequest): Promise<HttpResponse> {
    const request = decode(principal, region, service, http);
    const { account, operation, input } = request;
    const call: Call = {
      time: new Date(),
      account,
      region,
      caller: callerArn(principal),
      principal: principal.id,
      service,
      operation,
      input,
    };
    this.calls.push(call);
    const response =
      this.faults.intercept(request, call) ??
      (await this.answer(request).catch((error: unknown) => {
        if (error instanceof AwsError) {
          return failure(request.protocol, error);
        }
        throw error;
      }));
    const error = errorIn(response);
    if (error) {
      call.error = { code: error.code, message: error.message };
    }
    return response;
  }

  private async answer(request: AwsRequest): Promise<HttpResponse> {
    const { principal, service, region, http } = request;
    const account = await this.ownerOf(request);
    if (service !== 'sts' && principal.id !== administrator(account).id) {
      for (const permission of permissionsFor(await this.withSecretArn(request), this.deployed)) {
        await this.iam.require(principal, {
          ...permission,
          context: { 'aws:RequestedRegion': region, ...permission.context },
        });
      }
    }
    const forward = () => this.ministack.forward({ account, region }, service, http);
    return this.services.get(service)?.(request, forward) ?? forward();
  }

  private async ownerOf({ service, input, account }: AwsRequest): Promise<string> {
    if (service === 's3') {
      return (await this.iam.bucket(String(input.Bucket))).account ?? account;
    }
    return parseArn(String(input.TopicArn ?? input.SecretId)).account || account;
  }

  /** Policies see a secret's full ARN, with the random suffix, by whatever name the caller asks for it. */
  private async withSecretArn(request: AwsRequest): Promise<AwsRequest> {
    const { SecretId } = request.input;
    if (request.service !== 'secretsmanager' || typeof SecretId !== 'string') {
      return request;
    }
    const headers = { ...request.http.headers, 'x-amz-target': 'secretsmanager.DescribeSecret' };
    const place = { account: await this.ownerOf(request), region: request.region };
    const { body } = await this.ministack.forward(place, request.service, {
      ...request.http,
      headers,
      body: Buffer.from(JSON.stringify({ SecretId })),
    });
    const { ARN } = JSON.parse(body.toString()) as { ARN?: string };
    return { ...request, input: { SecretId: ARN ?? `${SecretId}-AbCdEf` } };
  }

  private async serve(incoming: IncomingMessage, outgoing: ServerResponse): Promise<void> {
    const body = await readAll(incoming).catch(() => undefined);
    if (!body) {
      // The caller hung up.
      return;
    }
    if (this.faults.latencyMs > 0) {
      await sleep(this.faults.latencyMs);
    }
    const http = { method: incoming.method ?? 'GET', url: incoming.url ?? '/', headers: incoming.headers, body };
    const response = await this.authenticateAndSend(http).catch((problem: unknown) => {
      this.watcher.reportUnlessExcused(problem);
      return failure(protocolOf('', http), new AwsError('LocalAwsError', messageOf(problem)));
    });
    const { connection, 'transfer-encoding': encoding, 'content-length': length, ...headers } = response.headers;
    outgoing
      .writeHead(response.status, {
        ...headers,
        'content-length': http.method === 'HEAD' ? (length ?? 0) : response.body.length,
      })
      .end(response.body);
  }

  private async authenticateAndSend(http: HttpRequest): Promise<HttpResponse> {
    const { accessKeyId, region, service } = credentialScope(http);
    const principal = this.iam.identify(accessKeyId);
    return principal
      ? this.send(principal, region, service, http)
      : failure(
          protocolOf(service, http),
          new AwsError('InvalidClientTokenId', 'The security token included in the request is invalid.', 403),
        );
  }
}
