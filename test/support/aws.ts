import { randomUUID } from 'node:crypto';
import { answerSdk, AwsError, MemoryAws } from '../../integ/memory-aws';
import { describedAs, otherFieldsOf } from './described-stack';

const ACCOUNT = '111111111111';
const BOOTSTRAP_VERSION = '/cdk-bootstrap/hnb659fds/version';
/** Small enough that every listing in the tests has several pages. */
const PAGE = 2;
const HOLDS_TIME = /(Time|Timestamp|Date|At|Expiration|StatusChange)$/;
const S3_METHODS = { PutObject: 'PUT', DeleteObject: 'DELETE', HeadObject: 'HEAD' };

/** What an operation throws. */
export function fault(name, message = name) {
  return new AwsError(name, message);
}

export function page(items, token, key, tokenKey) {
  const end = Number(token ?? 0) + PAGE;
  return { [key]: items.slice(end - PAGE, end), [tokenKey]: end < items.length ? String(end) : undefined };
}

/** The in-memory AWS, with what a unit test needs to set a scene. It has one bucket, under any name. */
export class TestAws extends MemoryAws {
  calls = this.record();
  /** Those of all services, by name. A test may add or replace any, and may give a time as text or in seconds. */
  operations = Object.assign({}, ...Object.values(this.services));
  /** Calls of S3 that are denied, as `METHOD key`. */
  deniedObjects = /^$/;
  /** The bucket's objects, as text. */
  objects = {
    get: (key) => this.s3.text('', key),
    set: (key, content) => (this.s3.put('', key, content), this.objects),
    has: (key) => this.s3.bucket().has(key),
    delete: (key) => this.s3.bucket().delete(key),
    keys: () => this.s3.bucket().keys(),
    clear: () => this.s3.bucket().clear(),
  };
  private readonly described = new WeakMap();
  private readonly places = new Set();

  constructor() {
    super();
    const bucket = new Map();
    this.s3.bucket = () => bucket;
    this.services = new Proxy({}, { get: () => this.operations });
    this.settings.pageSize = PAGE;
    const { DescribeStacks } = this.operations;
    this.operations.DescribeStacks = (input, place) => {
      const { Stacks, NextToken } = DescribeStacks(input, place);
      return {
        Stacks: Stacks.map((stack) => ({ ...stack, ...otherFieldsOf(this.stack(place, stack.StackId)) })),
        NextToken,
      };
    };
    this.intercept(async (call, next) => {
      this.visit(call);
      return call.service === 's3' ? this.inBucket(call, next) : asReceived((await next()) ?? {});
    });
  }

  /** The roles that cannot be assumed. */
  set refused(pattern) {
    this.iam.refusedRoles = pattern;
  }

  /** An environment's stacks, to read, and its Parameter Store, to read and write. */
  at(place) {
    this.visit(place);
    const parameters = new Proxy(
      {},
      {
        get: (_, name) => this.parameters.get(place, name),
        set: (_, name, value) => (this.parameters.set(place, name, value), true),
        deleteProperty: (_, name) => (this.parameters.set(place, name, undefined), true),
      },
    );
    const standing = this.cloudFormation.stacks.filter(
      (stack) => this.cloudFormation.find(place, stack.name) === stack,
    );
    return Object.freeze({ parameters, stacks: Object.freeze(standing.map((stack) => this.described.get(stack))) });
  }

  /** A stack in the words of `DescribeStacks`. To set a field changes the stack. */
  stack(place, nameOrId) {
    return this.described.get(this.cloudFormation.find(place, nameOrId));
  }

  /** Its id is `account/name`, unless the fields give another. */
  addStack(place, stackName, fields = {}) {
    const { stack } = this.cloudFormation.deploy(place, { stackName: randomUUID(), template: {} });
    Object.assign(stack, { name: stackName, id: `${place.account}/${stackName}`, events: [] });
    this.described.set(stack, describedAs(stack));
    return Object.assign(this.described.get(stack), fields);
  }

  /** Leaves no trace of the stacks with these names. */
  removeStack(place, ...names) {
    const { stacks } = this.cloudFormation;
    const removed = names.map((name) => this.cloudFormation.find(place, name));
    stacks.splice(0, stacks.length, ...stacks.filter((stack) => !removed.includes(stack)));
  }

  bootstrap(place, { name = 'CDKToolkit', version = 30, ...overrides } = {}) {
    const parameters = {
      Qualifier: 'hnb659fds',
      TrustedAccounts: ACCOUNT,
      CloudFormationExecutionPolicies: 'arn:aws:iam::aws:policy/PowerUserAccess',
      ...overrides,
    };
    this.addStack(place, name, { Parameters: parametersOf(parameters) });
    this.at(place).parameters[`/cdk-bootstrap/${parameters.Qualifier}/version`] = String(version);
  }

  inputsOf(operation) {
    return this.calls.filter((call) => call.operation === operation).map(({ input }) => input);
  }

  /** Makes the SDK talk to this AWS as the operator maria, until the returned function is called. */
  connect(region = 'ap-south-1') {
    const disconnect = answerSdk(this, { account: ACCOUNT, region });
    const operator = { id: `arn:aws:iam::${ACCOUNT}:role/Operator`, account: ACCOUNT, session: 'maria' };
    process.env.AWS_ACCESS_KEY_ID = this.iam.credentialsFor(operator).accessKeyId;
    return disconnect;
  }

  /** An environment is not bootstrapped until a test says so. */
  private visit({ account, region }) {
    if (!this.places.has(`${account}/${region}`)) {
      this.places.add(`${account}/${region}`);
      this.parameters.set({ account, region }, BOOTSTRAP_VERSION, undefined);
    }
  }

  private inBucket(call, next) {
    if (this.deniedObjects.test(`${S3_METHODS[call.operation] ?? 'GET'} ${call.input.Key ?? ''}`)) {
      throw new AwsError('AccessDenied', 'AccessDenied', 403);
    }
    call.input = call.operation === 'ListObjectsV2' ? { ...call.input, MaxKeys: PAGE } : call.input;
    return next();
  }
}

/** Gives each test of a file an empty AWS, and credentials of the pipeline's account. */
export function useAws({ region = undefined } = {}) {
  let aws, disconnect;
  beforeEach(() => {
    aws = new TestAws();
    disconnect = aws.connect(region);
  });
  afterEach(() => disconnect());
  return () => aws;
}

export function parametersOf(values) {
  return Object.entries(values).map(([ParameterKey, ParameterValue]) => ({ ParameterKey, ParameterValue }));
}

/** A copy, which does not follow what the test changes later, with dates as the SDK gives them. */
function asReceived(value, key = '') {
  if (HOLDS_TIME.test(key) && value !== undefined) {
    return new Date(typeof value === 'number' ? Math.round(value * 1000) : value);
  }
  if (Array.isArray(value)) {
    return value.map((item) => asReceived(item));
  }
  if (typeof value !== 'object' || value === null || value instanceof Date) {
    return value;
  }
  return Object.fromEntries(Object.entries(value).map(([name, inner]) => [name, asReceived(inner, name)]));
}
