import { createServer } from 'node:http';

// No unit test may find real credentials or reach AWS. A test that needs an endpoint starts its own and names it.
for (const name of Object.keys(process.env).filter((key) => /^(AWS|CDK)_/.test(key))) {
  delete process.env[name];
}
Object.assign(process.env, {
  AWS_ACCESS_KEY_ID: 'test',
  AWS_SECRET_ACCESS_KEY: 'test',
  AWS_CONFIG_FILE: '/dev/null',
  AWS_SHARED_CREDENTIALS_FILE: '/dev/null',
  AWS_EC2_METADATA_DISABLED: 'true',
  CDK_DISABLE_CLI_TELEMETRY: 'true',
  // The CDK's validator takes seconds to load; the tests that are about it run it themselves.
  CDK_VALIDATION: 'false',
  AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
});

const strayCalls = [];
const listener = createServer((request, response) => {
  strayCalls.push(`${request.method} ${request.url} ${request.headers['x-amz-target'] ?? ''}`);
  response.writeHead(400, { connection: 'close' }).end('this test has started no AWS');
});

afterEach(() => expect(strayCalls.splice(0)).toEqual([]));
afterAll(() => new Promise((closed) => listener.close(closed)));

// Jest waits for this before it loads the test.
module.exports = async () => {
  await new Promise((listening) => listener.listen(0, '127.0.0.1', listening));
  process.env.AWS_ENDPOINT_URL = `http://127.0.0.1:${listener.address().port}`;
};
