import { createHash } from 'node:crypto';
import { createServer } from 'node:http';
import { TOOLING } from './plans';

/** Small enough that every listing in the tests has several pages. */
const PAGE = 2;

export function fault(name, message = name) {
  return Object.assign(new Error(message), { name });
}

export function page(items, token, key, tokenKey) {
  const end = Number(token ?? 0) + PAGE;
  return { [key]: items.slice(end - PAGE, end), [tokenKey]: end < items.length ? String(end) : undefined };
}

function xml(value) {
  if (Array.isArray(value)) {
    return value.map((item) => `<member>${xml(item)}</member>`).join('');
  }
  if (typeof value === 'object') {
    return Object.entries(value)
      .filter(([, inner]) => inner !== undefined)
      .map(([key, inner]) => `<${key}>${xml(inner)}</${key}>`)
      .join('');
  }
  return String(value).replaceAll('&', '&amp;').replaceAll('<', '&lt;');
}

/** The calls of the operator's commands, on loopback. An access key is its account's id. A test replaces any of `operations`. */
class FakeAws {
  calls = [];
  objects = new Map();
  /** Roles that cannot be assumed. */
  refused = /^$/;
  /** Calls of S3 that are denied, as `METHOD key`. */
  deniedObjects = /^$/;
  environments = new Map();

  operations = {
    GetCallerIdentity: (_, { account }) => ({
      Account: account,
      Arn: `arn:aws:sts::${account}:assumed-role/Operator/maria`,
    }),
    AssumeRole: ({ RoleArn }) => {
      if (this.refused.test(RoleArn)) {
        throw fault('AccessDenied', 'not authorized to perform: sts:AssumeRole');
      }
      return {
        Credentials: {
          AccessKeyId: RoleArn.split(':')[4],
          SecretAccessKey: 'test',
          SessionToken: 'session',
          Expiration: '2999-01-01T00:00:00Z',
        },
      };
    },
    DescribeStacks: ({ StackName, NextToken }, place) =>
      StackName
        ? { Stacks: [this.stack(place, StackName)] }
        : page(this.at(place).stacks, NextToken, 'Stacks', 'NextToken'),
    DeleteStack: ({ StackName }, place) =>
      void this.at(place).stacks.splice(this.at(place).stacks.indexOf(this.stack(place, StackName)), 1),
    DescribeStackEvents: () => ({ StackEvents: [] }),
    GetParameter: ({ Name }, place) => {
      if (!(Name in this.at(place).parameters)) {
        throw fault('ParameterNotFound');
      }
      return { Parameter: { Value: this.at(place).parameters[Name] } };
    },
    GetPipeline: () => {
      throw fault('PipelineNotFoundException');
    },
    ListPipelines: () => ({ pipelines: [{ name: 'Shop' }] }),
    GetConnection: () => ({ Connection: { ConnectionName: 'github', ConnectionStatus: 'AVAILABLE' } }),
  };

  at({ account, region }) {
    const key = `${account}/${region}`;
    return this.environments.get(key) ?? this.environments.set(key, { stacks: [], parameters: {} }).get(key);
  }

  stack(place, name) {
    const found = this.at(place).stacks.find(({ StackName, StackId }) => StackName === name || StackId === name);
    if (found === undefined) {
      throw fault('ValidationError', `Stack with id ${name} does not exist`);
    }
    return found;
  }

  addStack(place, StackName, more = {}) {
    this.at(place).stacks.push({
      StackName,
      StackId: `${place.account}/${StackName}`,
      StackStatus: 'CREATE_COMPLETE',
      CreationTime: new Date().toISOString(),
      ...more,
    });
  }

  bootstrap(place, { name = 'CDKToolkit', version = 30, ...overrides } = {}) {
    const parameters = {
      Qualifier: 'hnb659fds',
      TrustedAccounts: TOOLING.account,
      CloudFormationExecutionPolicies: 'arn:aws:iam::aws:policy/PowerUserAccess',
      ...overrides,
    };
    this.addStack(place, name, {
      Parameters: Object.entries(parameters).map(([ParameterKey, ParameterValue]) => ({
        ParameterKey,
        ParameterValue,
      })),
    });
    this.at(place).parameters[`/cdk-bootstrap/${parameters.Qualifier}/version`] = String(version);
  }

  inputsOf(operation) {
    return this.calls.filter((call) => call.operation === operation).map(({ input }) => input);
  }

  answer(request, body) {
    const [account, , region, service] = /Credential=([^,]+)/.exec(request.headers.authorization)[1].split('/');
    if (service === 's3') {
      return this.s3(request, body);
    }
    body = body.toString();
    const target = request.headers['x-amz-target'];
    const input = target ? JSON.parse(body) : Object.fromEntries(new URLSearchParams(body));
    const operation = target ? target.split('.').pop() : input.Action;
    this.calls.push({ operation, input });
    try {
      const result = this.operations[operation](input, { account, region }) ?? {};
      return [
        200,
        target ? JSON.stringify(result) : xml({ [`${operation}Response`]: { [`${operation}Result`]: result } }),
      ];
    } catch ({ name, message }) {
      return [
        400,
        target
          ? JSON.stringify({ __type: name, message })
          : xml({ ErrorResponse: { Error: { Code: name, Message: message } } }),
      ];
    }
  }

  s3({ method, url, headers }, bytes) {
    const { pathname, searchParams } = new URL(url, 'http://127.0.0.1');
    const key = decodeURIComponent(pathname.split('/').slice(2).join('/'));
    const etag = () => `"${createHash('md5').update(this.objects.get(key)).digest('hex')}"`;
    const refusal = (status, Code) => [status, xml({ Error: { Code, Message: Code } })];
    if (this.deniedObjects.test(`${method} ${key}`)) {
      return refusal(403, 'AccessDenied');
    }
    if (method === 'DELETE') {
      this.objects.delete(key);
      return [204, ''];
    }
    if (method === 'PUT') {
      if (headers['if-match'] && !this.objects.has(key)) {
        return refusal(404, 'NoSuchKey');
      }
      if (this.objects.has(key) && (headers['if-none-match'] || (headers['if-match'] ?? etag()) !== etag())) {
        return refusal(412, 'PreconditionFailed');
      }
      this.objects.set(key, bytes.toString());
      return [200, '', { etag: etag() }];
    }
    if (key === '') {
      const { keys, next } = page(
        [...this.objects.keys()].filter((each) => each.startsWith(searchParams.get('prefix'))).sort(),
        searchParams.get('continuation-token'),
        'keys',
        'next',
      );
      return [
        200,
        `<ListBucketResult>${keys.map((Key) => xml({ Contents: { Key } })).join('')}${xml({ NextContinuationToken: next })}</ListBucketResult>`,
      ];
    }
    return this.objects.has(key) ? [200, this.objects.get(key), { etag: etag() }] : refusal(404, 'NoSuchKey');
  }
}

/** Gives each test of a file an empty AWS, and credentials of the pipeline's account. */
export function useFakeAws() {
  let aws;
  const server = createServer(async (request, response) => {
    const [status, body, headers] = aws.answer(request, Buffer.concat(await request.toArray()));
    response.writeHead(status, headers).end(body);
  });
  beforeAll(() => new Promise((resolve) => server.listen(0, '127.0.0.1', resolve)));
  afterAll(() => server.close().closeAllConnections());
  beforeEach(() => {
    aws = new FakeAws();
    Object.assign(process.env, {
      AWS_ENDPOINT_URL: `http://127.0.0.1:${server.address().port}`,
      AWS_ACCESS_KEY_ID: TOOLING.account,
      AWS_REGION: 'ap-south-1',
    });
  });
  return () => aws;
}
