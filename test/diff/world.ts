import * as fs from 'node:fs';
import * as http from 'node:http';
import * as os from 'node:os';
import * as path from 'node:path';
import { PLAN_DIRECTORY, writePlan } from '../../lib/plan/plan-files';
import { Assembly } from '../../lib/assembly/assembly';
import { Aws } from '../../lib/system/sessions';
import { diffStages } from '../../lib/diff';
import { liveOutputs } from '../../lib/state/references/outputs';
import { bundledDatabase } from './bundled-database';

const database = bundledDatabase();
jest.doMock('@aws-cdk/aws-service-spec', () => database);

export const TOOLING = { account: '111111111111', region: 'eu-west-1' };
export const EU = { account: '333333333333', region: 'eu-central-1' };
export const US = { account: '444444444444', region: 'us-west-2' };

export const resource = (type, Properties = {}, rest = {}) => ({
  Type: type.startsWith('Custom') ? type : `AWS::${type}`,
  Properties,
  ...rest,
});
export const template = (Resources, rest = {}) => ({ Resources, ...rest });
export const queue = (properties = {}) => template({ Queue: resource('SQS::Queue', properties) });
export const risksOf = (report) =>
  report.groups.flatMap(({ risks }) => risks.map(({ kind, name }) => `${kind} ${name}`));
export const changesOf = (report) =>
  report.groups.flatMap(({ changes }) => changes.map(({ action, name }) => `${action} ${name}`));

/** An app, and the accounts that it deploys to as a server on this machine. Each test gets a new one. */
export const world = {} as ReturnType<typeof emptyWorld>;

function emptyWorld() {
  return {
    folder: fs.mkdtempSync(path.join(os.tmpdir(), 'cdk-waves-diff-')),
    planned: [],
    deployed: [],
    store: {},
    objects: new Map(),
    /** Actions and account ids that are refused. */
    denied: [],
    assumed: [],
    stageStates: [],
    /** Of each wave's gate, by its id. */
    rules: {},
    metadata: new Map(),
  };
}

const server = http.createServer(async (request, response) => {
  const chunks = [];
  for await (const chunk of request) {
    chunks.push(chunk);
  }
  const [status, body, headers] = request.headers['x-amz-target']?.includes('GetPipelineState')
    ? [200, JSON.stringify({ stageStates: world.stageStates })]
    : answer(request, Buffer.concat(chunks).toString());
  response.writeHead(status, headers).end(body);
});

beforeAll(async () => {
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  Object.assign(process.env, {
    AWS_ENDPOINT_URL: `http://127.0.0.1:${server.address()['port']}`,
    AWS_REGION: TOOLING.region,
    AWS_ACCESS_KEY_ID: TOOLING.account,
    AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
  });
});
beforeEach(() => void Object.assign(world, emptyWorld()));
afterEach(() => fs.rmSync(world.folder, { recursive: true }));
afterAll(() => void server.close().closeAllConnections());

export function lookupRole({ account, region }) {
  return `arn:aws:iam::${account}:role/lookup-${region}`;
}

/** Puts a stack into CloudFormation. `fields` are those of `DescribeStacks`, and `nested` maps logical ids to stack names. */
export function deploy(StackName, body, { env = EU, nested = {}, parameters = {}, ...fields } = {}) {
  const Parameters = Object.entries(parameters).map(([ParameterKey, ParameterValue]) => ({
    ParameterKey,
    ParameterValue,
  }));
  world.deployed.push({
    env,
    nested,
    body: typeof body === 'string' ? body : JSON.stringify(body),
    stack: { StackName, StackStatus: 'UPDATE_COMPLETE', CreationTime: '2026-01-01T00:00:00Z', Parameters, ...fields },
  });
}

/** Adds the stack `Wave_Stage_Name` to the app. `files` are its assets, by object key. */
export function plan(id, body, { env = EU, parameters = {}, files = {}, ...properties } = {}) {
  const stack = {
    id,
    stackName: id.split('_').pop(),
    ...env,
    lookupRoleArn: lookupRole(env),
    deployRoleArn: 'deploy',
    dependencies: [],
    parameters,
  };
  world.planned.push({ stack, body, files, properties });
}

/** Writes the app's cloud assembly, and gives its plan. */
export function synth(folder = world.folder, { stage = () => ({}), ...overrides } = {}) {
  fs.mkdirSync(path.join(folder, PLAN_DIRECTORY), { recursive: true });
  const write = (name, json) => fs.writeFileSync(path.join(folder, name), JSON.stringify(json));
  const artifacts = {};
  const waves = {};
  for (const { stack, body, files, properties } of world.planned) {
    write(`${stack.id}.json`, body);
    Object.entries(files).forEach(([key, content]) => write(key, content));
    const assumeRoleArn = `arn:aws:iam::${stack.account}:role/publish`;
    const asset = (key) => ({
      source: { path: key },
      destinations: { one: { bucketName: 'bucket', objectKey: key, assumeRoleArn } },
    });
    const keys = [...Object.keys(files), `${stack.id}.json`];
    write(`${stack.id}.assets.json`, { files: Object.fromEntries(keys.map((key) => [key, asset(key)])) });
    artifacts[`${stack.id}.assets`] = { type: 'cdk:asset-manifest', properties: { file: `${stack.id}.assets.json` } };
    artifacts[stack.id] = {
      type: 'aws:cloudformation:stack',
      dependencies: [`${stack.id}.assets`],
      properties: { templateFile: `${stack.id}.json`, ...properties },
    };
    const [waveId, stageName] = stack.id.split('_');
    if (stageName !== undefined) {
      ((waves[waveId] ??= {})[`${waveId}_${stageName}`] ??= []).push(stack);
    }
  }
  write('manifest.json', { version: '48.0.0', artifacts });
  const own = world.planned.find(({ stack }) => stack.id === 'Pipeline')?.stack;
  const result = {
    format: 1,
    id: 'Shop',
    pipeline: own && { name: 'Shop', stack: own },
    waves: Object.entries(waves).map(([id, stages]) => ({
      id,
      approval: world.rules[id] && { policy: 'onRiskyChanges', rules: world.rules[id] },
      stages: Object.entries(stages).map(([stageId, stacks]) => ({ id: stageId, stacks, ...stage(stageId) })),
    })),
    ...overrides,
  };
  writePlan(folder, result);
  return result;
}

export function diff(input = {}) {
  const written = synth();
  const aws = new Aws();
  return diffStages({
    assembly: new Assembly(world.folder),
    aws,
    plan: written,
    stages: written.waves.flatMap(({ stages }) => stages),
    outputs: liveOutputs(written, aws),
    title: 'Shop',
    ...input,
  });
}

/** The diff of one stack. */
export function change(before, after, { deployed = {}, planned = {} } = {}) {
  deploy('Api', before, deployed);
  plan('Prod_Eu_Api', after, planned);
  return diff();
}

function xml(value) {
  if (Array.isArray(value)) {
    return value.map((item) => `<member>${xml(item)}</member>`).join('');
  }
  return typeof value === 'object'
    ? Object.entries(value)
        .map(([key, item]) => `<${key}>${xml(item)}</${key}>`)
        .join('')
    : String(value).replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);
}

function answer(request, body) {
  const [, account, region, service] = /Credential=(\w+)\/\d+\/([\w-]+)\/(\w+)/.exec(request.headers.authorization);
  if (service === 's3') {
    return answerS3(request, body);
  }
  if (service === 'codepipeline') {
    return [200, JSON.stringify({ pipeline: { artifactStore: { location: 'bucket' } } })];
  }
  if (service === 'ssm') {
    const Parameter = world.store[JSON.parse(body).Name];
    return Parameter ? [200, JSON.stringify({ Parameter })] : [400, '{"__type":"ParameterNotFound"}'];
  }
  const { Action, StackName, LogicalResourceId, RoleArn } = Object.fromEntries(new URLSearchParams(body));
  const result = (value) => [200, xml({ [`${Action}Response`]: { [`${Action}Result`]: value } })];
  const failure = (Code, Message) => [400, xml({ ErrorResponse: { Error: { Code, Message } } })];
  if (world.denied.includes(Action) || world.denied.includes(RoleArn?.split(':')[4])) {
    return failure('AccessDenied', `not authorized to perform ${Action}`);
  }
  if (Action === 'GetCallerIdentity') {
    return result({ Account: account });
  }
  if (Action === 'AssumeRole') {
    world.assumed.push(RoleArn);
    return result({
      Credentials: {
        AccessKeyId: RoleArn.split(':')[4],
        SecretAccessKey: 'test',
        SessionToken: 'test',
        Expiration: '2099-01-01T00:00:00Z',
      },
    });
  }
  const found = world.deployed.find(
    ({ env, stack }) => env.account === account && env.region === region && stack.StackName === StackName,
  );
  if (found === undefined) {
    return failure('ValidationError', `Stack with id ${StackName} does not exist`);
  }
  return result(
    {
      DescribeStacks: { Stacks: [found.stack] },
      GetTemplate: { TemplateBody: found.body },
      DescribeStackResource: { StackResourceDetail: { PhysicalResourceId: found.nested[LogicalResourceId] } },
    }[Action],
  );
}

function answerS3(request, body) {
  const url = new URL(request.url, 'http://127.0.0.1');
  const key = decodeURIComponent(url.pathname).replace(/^\/bucket\/?/, '');
  const action = request.method === 'PUT' ? 'PutObject' : key === '' ? 'ListObjects' : 'GetObject';
  if (world.denied.includes(action)) {
    return [403, xml({ Error: { Code: 'AccessDenied', Message: 'Access Denied' } })];
  }
  if (action === 'PutObject') {
    world.objects.set(key, body);
    const metadata = Object.entries(request.headers).filter(([name]) => name.startsWith('x-amz-meta-'));
    world.metadata.set(key, Object.fromEntries(metadata));
    return [200, ''];
  }
  if (action === 'ListObjects') {
    const keys = [...world.objects.keys()].filter((name) => name.startsWith(url.searchParams.get('prefix')));
    return [200, `<ListBucketResult>${keys.map((Key) => xml({ Contents: { Key } })).join('')}</ListBucketResult>`];
  }
  return world.objects.has(key)
    ? [200, world.objects.get(key), world.metadata.get(key)]
    : [404, xml({ Error: { Code: 'NoSuchKey' } })];
}

/** Records that a stage once deployed stacks of these names. */
export function remember(stage, stackNames, env = EU, rest = {}) {
  const knownStacks = stackNames.map((stackName) => ({ stackName, ...env, lookupRoleArn: lookupRole(env) }));
  world.objects.set(`cdk-waves/Shop/stages/${stage}.json`, JSON.stringify({ format: 1, stage, knownStacks, ...rest }));
}
