import { randomUUID } from 'node:crypto';
import { Cloud } from '../cloud';
import { codePipelineApi } from '../codepipeline/api';
import { Pipelines } from '../codepipeline/pipelines';
import { Service } from '../front/front';
import { success } from '../front/response';
import { Connections } from './connections';
import { ecr } from './ecr';
import { LocalServices } from './local-services';
import { Logs } from './logs';
import { parameterStore, secretsManager, withEveryTopic } from './made-up';
import { Organization, organizations } from './organizations';
import { serviceQuotas } from './quotas';
import { s3 } from './s3';
import { PublishedMessage, sns } from './sns';
import { sts } from './sts';
import { withParameterEvents } from './parameter-events';

const CHANGES_A_STACK = /^(CreateStack|UpdateStack|DeleteStack|ExecuteChangeSet|RollbackStack|ContinueUpdateRollback)$/;
const CHANGES_IAM = /^(?!Get|List)/;

interface State {
  readonly pipelines: Pipelines<LocalServices>;
  readonly connections: Connections;
  readonly logs: Logs;
  readonly published: PublishedMessage[];
  readonly organization: () => Organization | undefined;
}

/** Routes the services that the harness answers or follows. Every other call goes to MiniStack untouched. */
export function registerServices(cloud: Cloud, state: State): void {
  const { pipelines, connections, logs, published, organization } = state;
  const { bus, functions, builds } = pipelines.services;
  const after =
    (operations: RegExp, follow: () => void | Promise<void>): Service =>
    async (request, forward) => {
      const response = await forward();
      if (operations.test(request.operation) && response.status < 400) {
        await follow();
      }
      return response;
    };

  const services: Record<string, Service> = {
    ecr: ecr(cloud.iam),
    sts: sts(cloud.iam),
    secretsmanager: secretsManager(cloud),
    ssm: withParameterEvents(bus, parameterStore(cloud)),
    sns: withEveryTopic(cloud, sns(cloud, bus, published)),
    codepipeline: codePipelineApi(pipelines),
    codeconnections: connections.service,
    'codestar-connections': connections.service,
    organizations: organizations(organization, cloud.settings),
    codebuild: builds.service,
    logs: logs.service,
    servicequotas: serviceQuotas(cloud.settings),
    iam: after(CHANGES_IAM, () => cloud.iam.forget()),
    s3: s3(cloud.iam),
    cloudformation: after(CHANGES_A_STACK, async () => {
      await cloud.deployed.refresh();
      cloud.iam.forget();
      pipelines.reconcile();
    }),
    async events(request, forward) {
      if (request.operation !== 'PutEvents') {
        return forward();
      }
      const entries = request.input.Entries as { Source: string; DetailType: string; Detail: string }[];
      for (const { Source, DetailType, Detail } of entries) {
        await bus.emit(request, Source, DetailType, [], JSON.parse(Detail) as Record<string, unknown>);
      }
      return success(request, { FailedEntryCount: 0, Entries: entries.map(() => ({ EventId: randomUUID() })) });
    },
    async lambda(request, forward) {
      if (request.operation !== 'Invoke') {
        return forward();
      }
      const { result, error } = await functions.invoke(
        functions.find(request, String(request.input.FunctionName)),
        JSON.parse(request.http.body.toString() || '{}'),
      );
      const response = success(request, error === undefined ? (result ?? {}) : { errorMessage: error });
      return error === undefined
        ? response
        : { ...response, headers: { ...response.headers, 'x-amz-function-error': 'Unhandled' } };
    },
  };
  Object.entries(services).forEach(([name, service]) => cloud.front.services.set(name, service));
}
