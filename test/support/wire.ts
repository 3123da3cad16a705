import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';

/** Lets another process call an in-memory AWS. It knows no S3, and no nested input in a query. */
export async function serve(aws) {
  const server = createServer(async (request, response) => {
    const [key, , region, service] = /Credential=([^,]+)/.exec(request.headers.authorization)[1].split('/');
    const [body, target] = [await text(request), request.headers['x-amz-target']?.split('.').at(-1)];
    const { Action = target, ...input } = target ? JSON.parse(body) : Object.fromEntries(new URLSearchParams(body));
    const principal = aws.iam.identify(key);
    try {
      const result = await aws.send({ principal, account: principal.account, region }, service, Action, input);
      response.end(target ? JSON.stringify(result) : xml({ [`${Action}Response`]: { [`${Action}Result`]: result } }));
    } catch ({ code, message }) {
      const error = { ErrorResponse: { Error: { Code: code, Message: message } } };
      response.writeHead(400).end(target ? JSON.stringify({ __type: code, message }) : xml(error));
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return { url: `http://127.0.0.1:${server.address().port}`, close: () => server.close().closeAllConnections() };
}

function xml(value) {
  if (Array.isArray(value)) {
    return value.map((item) => `<member>${xml(item)}</member>`).join('');
  }
  if (value instanceof Date) {
    return value.toISOString();
  }
  if (typeof value !== 'object') {
    return String(value).replaceAll('&', '&amp;').replaceAll('<', '&lt;');
  }
  const members = Object.entries(value).filter(([, inner]) => inner !== undefined);
  return members.map(([key, inner]) => `<${key}>${xml(inner)}</${key}>`).join('');
}
