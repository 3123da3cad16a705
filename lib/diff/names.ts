// How a report calls a resource: by a plain noun, and by its construct's path.

/** Where the last part of a type's name says too little. */
const NOUNS: readonly (readonly [type: RegExp, noun: string])[] = [
  [/::DBInstance$/, 'database'],
  [/::DBCluster$/, 'database cluster'],
  [/::GlobalTable$/, 'table'],
  [/::(Rest|GraphQL)?Api$/, 'API'],
  [/^AWS::ApiGateway::Resource$/, 'API path'],
  [/^AWS::ApiGateway::Method$/, 'API method'],
  [/^AWS::CloudFront::Function$/, 'edge function'],
  [/^AWS::CloudFormation::Stack$/, 'nested stack'],
  [/^AWS::Route53::RecordSet$/, 'DNS record'],
  [/::SecurityGroup(Ingress|Egress)$/, 'security group rule'],
  [/::LayerVersion$/, 'layer'],
  [/::SecretTargetAttachment$/, 'secret'],
  [/^Custom::CDKBucketDeployment$/, 'bucket deployment'],
  [/^Custom::|::CustomResource$/, 'custom resource'],
];

/** The CDK ends a logical id with a hash of the path, and that of a version with one of its content too. */
const HASHES = /(?<=.)[0-9A-F]{8}([0-9a-f]{32}|<hash \d+>)?$/;
/** The CDK names an output after the reference that it hands to another stack. */
const AUTOMATIC_OUTPUT = /(?:Exports|Publish)Output(?:Ref|FnGetAtt)(\w+?[0-9A-F]{8})\w*/;

export function nounOf(type: string): string {
  const words = type.replace(/.*::/, '').match(/[A-Z]+\d*(?![a-z])|[A-Z]?[a-z\d]+/g) ?? ['resource'];
  const plain = words.map((word) => (/[a-z]/.test(word) ? word.toLowerCase() : word)).join(' ');
  return NOUNS.find(([pattern]) => pattern.test(type))?.[1] ?? plain;
}

export function pluralOf(noun: string): string {
  return /(s|x|ch)$/.test(noun) ? `${noun}es` : `${noun.replace(/(?<![aeiou])y$/, 'ie')}s`;
}

/** A construct's path without its stack's, and without the id that the CDK gives to the resource inside. */
export function pathBelow(stackId: string, constructPath: string): string {
  const path = constructPath.replace(/\/Resource(\/Default)?$|\/Default$/, '');
  return path.startsWith(`${stackId}/`) ? path.slice(stackId.length + 1) : path;
}

/** What the app calls a resource. Without its construct's path, its logical id is the nearest thing. */
export function titleOfResource(logicalId: string, constructPath: string | undefined): string {
  return constructPath?.replace(/\.NestedStack\/.*\.NestedStackResource$/, '') || logicalId.replace(HASHES, '');
}

/** The logical id of the resource in another stack that one of the CDK's own outputs is about. */
export function producerIdIn(text: string): string | undefined {
  return AUTOMATIC_OUTPUT.exec(text)?.[1];
}
