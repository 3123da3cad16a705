// What an API promises its callers. A release may add to it, and may not take away, demand more or open more.
import { isObject, Json, keysOf, objectOf, same, show, without } from '../../values';
import { leavesOf } from '../differences';
import { isOn } from './directions';
import { Direction, Proviso } from './entry';
import { belongsToNew } from './provisos';

/** Comments, descriptions and arguments. */
const GRAPHQL_ASIDES = /"""[^]*?"""|"[^"\n]*"|#.*|\([^()]*\)/g;
const GRAPHQL_TYPE = /\b(type|input|interface|enum)\s+(\w+)[^{}]*\{([^}]*)\}/g;
const OPENAPI_PROSE = ['description', 'summary', 'example', 'examples', 'info', 'tags', 'schemas', 'definitions'];
const OPENAPI_OPERATION = /^(get|put|post|delete|patch|head|options)$/;

export const keepsItsFields: Direction = {
  words: 'keeps its fields',
  holds: (before, after) => without(fieldsOf(before), fieldsOf(after)).length === 0,
};

export const demandsNoParameter: Direction = {
  words: 'makes no parameter required',
  holds: (before, after) => {
    const [old, planned] = [objectOf(before), objectOf(after)];
    // A request cannot lack a part of its path.
    return keysOf(planned).every((name) => !isOn(planned[name]) || isOn(old[name]) || name.includes('.path.'));
  },
};

export const demandsNoField: Direction = {
  words: 'makes no field required',
  holds: (before, after) =>
    leavesOf({ path: '', before, after }).every((leaf) => !leaf.path.endsWith('.required') || leaf.after === undefined),
};

export const keepsItsGuards: Direction = {
  words: 'keeps its `@aws_` directives on what has them, and offers nothing more to API keys',
  holds: (before, after) => {
    const guardsIn = (schema: unknown) =>
      show(schema)
        .split('\n')
        .filter((line) => /@aws_(?!subscribe)/.test(line))
        .map((line) => `${/\w+(?:\s+\w+)?/.exec(line)?.[0]} ${line.slice(line.indexOf('@aws_')).trim()}`);
    const [old, planned] = [guardsIn(before), guardsIn(after)];
    const isOpened = planned.some((guard) => guard.includes('@aws_api_key') && !old.includes(guard));
    return !isOpened && old.every((guard) => planned.includes(guard));
  },
};

export const admitsNoOrigin: Direction = {
  words: 'lets no more origins read the response',
  holds: (before, after) => {
    // The CDK writes the first origin as a header, and compares the others in a template.
    const ORIGIN = /Access-Control-Allow-Origin":"[^"]*"|\$origin(\.matches\(| == )\S+/gi;
    const [old, planned] = [before, after].map((responses) => [...(show(responses).match(ORIGIN) ?? [])]);
    return without(planned, old).length === 0;
  },
};

/** With `defaultCorsPreflightOptions`, the CDK gives each new path such a method. It reaches no backend. */
export const isNewPreflight: Proviso = {
  words: 'it only answers the CORS preflight of a new path, as another of the stack does',
  holds: (method, setting) => {
    const answersAlike = (other: Json) => other.HttpMethod === 'OPTIONS' && same(other.Integration, method.Integration);
    const others = Object.values(setting.stack.before).map((resource) => objectOf(resource?.Properties));
    const isMock = method.HttpMethod === 'OPTIONS' && objectOf(method.Integration).Type === 'MOCK';
    return isMock && belongsToNew('ResourceId').holds(method, setting) && others.some(answersAlike);
  },
};

/** A WebSocket API asks who calls only when the connection is made. */
export const isBehindConnect: Proviso = {
  words: 'it is a WebSocket route, and the connection is authorized',
  holds: ({ ApiId }, { stack }) =>
    Object.values(stack.after)
      .map((resource) => objectOf(resource?.Properties))
      .filter((route) => route.RouteKey === '$connect' && same(route.ApiId, ApiId))
      .some(({ AuthorizationType }) => AuthorizationType === 'AWS_IAM' || AuthorizationType === 'CUSTOM'),
};

export const onlyDocumentation: Direction = {
  words: 'differs only in descriptions, examples, schemas and documented responses',
  holds: (before, after) => same(withoutDocumentation(before), withoutDocumentation(after)),
};

/** An integration has `responses` too, and those decide what is sent. */
function withoutDocumentation(value: unknown, parentKey = ''): unknown {
  if (!isObject(value)) {
    return Array.isArray(value) ? value.map((item) => withoutDocumentation(item)) : value;
  }
  const isProse = (key: string) =>
    OPENAPI_PROSE.includes(key) || (key === 'responses' && OPENAPI_OPERATION.test(parentKey));
  const kept = Object.entries(value).filter(([key]) => !isProse(key));
  return Object.fromEntries(kept.map(([key, item]) => [key, withoutDocumentation(item, key)]));
}

function fieldsOf(schema: unknown): string[] {
  const types = [...show(schema).replace(GRAPHQL_ASIDES, '').matchAll(GRAPHQL_TYPE)];
  return types.flatMap(([, kind, name, body]) => {
    const fields = body.match(kind === 'enum' ? /(?<![@\w])\w+/g : /\w+(?=\s*:)/g) ?? [];
    return fields.map((field) => `${name}.${field}`);
  });
}
