import * as fs from 'node:fs';
import * as os from 'node:os';
import * as path from 'node:path';
import { PLAN_DIRECTORY, writePlan } from '../../lib/plan/plan-files';
import { Assembly } from '../../lib/assembly/assembly';
import { Aws } from '../../lib/system/sessions';
import { diffStages } from '../../lib/diff';
import { liveOutputs } from '../../lib/state/references/outputs';
import { fault, parametersOf, useAws } from '../support/aws';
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

/** An app, and the accounts that it deploys to. Each test gets a new one. */
export const world = {} as ReturnType<typeof emptyWorld>;

const aws = useAws({ region: TOOLING.region });

function emptyWorld() {
  return {
    folder: fs.mkdtempSync(path.join(os.tmpdir(), 'cdk-waves-diff-')),
    aws: aws(),
    planned: [],
    deployed: [],
    /** By stack id, the names of the nested stacks by their logical ids. */
    nested: {},
    /** What `GetParameter` answers, by name, in every environment. */
    store: {},
    objects: aws().objects,
    /** Actions and account ids that are refused. */
    denied: [],
    assumed: [],
    stageStates: [],
    /** Of each wave's gate, by its id. */
    rules: {},
  };
}

beforeEach(() => {
  Object.assign(world, emptyWorld());
  const { GetParameter } = aws().operations;
  Object.assign(aws().operations, {
    GetPipeline: () => ({ pipeline: { artifactStore: { location: 'bucket' } } }),
    GetPipelineState: () => ({ stageStates: world.stageStates }),
    GetParameter: (input, place) =>
      input.Name in world.store ? { Parameter: world.store[input.Name] } : GetParameter(input, place),
    DescribeStackResource: ({ StackName, LogicalResourceId }) => ({
      StackResourceDetail: { PhysicalResourceId: world.nested[StackName][LogicalResourceId] },
    }),
  });
  aws().intercept(async ({ service, operation, input }, next) => {
    const action = operation.replace(/V2$/, '');
    if (world.denied.includes(action) || world.denied.includes(input.RoleArn?.split(':')[4])) {
      throw fault('AccessDenied', service === 's3' ? 'Access Denied' : `not authorized to perform ${action}`);
    }
    world.assumed.push(...(operation === 'AssumeRole' ? [input.RoleArn] : []));
    return next();
  });
});
afterEach(() => fs.rmSync(world.folder, { recursive: true }));

export function lookupRole({ account, region }) {
  return `arn:aws:iam::${account}:role/lookup-${region}`;
}

/** Puts a stack into CloudFormation. `fields` are those of `DescribeStacks`, and `nested` maps logical ids to stack names. */
export function deploy(StackName, body, { env = EU, nested = {}, parameters = {}, ...fields } = {}) {
  const stack = aws().addStack(env, StackName, {
    StackId: `${env.account}/${env.region}/${StackName}`,
    StackStatus: 'UPDATE_COMPLETE',
    CreationTime: '2026-01-01T00:00:00Z',
    Parameters: parametersOf(parameters),
    TemplateBody: typeof body === 'string' ? body : JSON.stringify(body),
    ...fields,
  });
  world.deployed.push(stack);
  world.nested[stack.StackId] = nested;
  return stack;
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
      pre: [],
      post: [],
      stages: Object.entries(stages).map(([id, stacks]) => ({ id, stacks, pre: [], post: [], ...stage(id) })),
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

/** Records that a stage once deployed stacks of these names. */
export function remember(stage, stackNames, env = EU, rest = {}) {
  const knownStacks = stackNames.map((stackName) => ({ stackName, ...env, lookupRoleArn: lookupRole(env) }));
  world.objects.set(`cdk-waves/Shop/stages/${stage}.json`, JSON.stringify({ format: 1, stage, knownStacks, ...rest }));
}
