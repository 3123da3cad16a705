// Commits on either side of a narrow line in the table, written with the table in view. The labels are model-labelled.
import {
  aws_apigateway as apigw,
  aws_apigatewayv2 as http,
  aws_backup as backup,
  aws_cloudfront as cloudfront,
  aws_cloudfront_origins as origins,
  aws_dynamodb as dynamodb,
  aws_ecr as ecr,
  aws_ecs as ecs,
  aws_lambda as lambda,
  aws_s3 as s3,
  aws_s3_notifications as notifications,
  aws_sqs as sqs,
  Tags,
} from 'aws-cdk-lib';
import { Construct } from 'constructs';
import { added, bucket, fn, FOREIGN, Pairs, raw, service } from './kit';

const inline = (text) => lambda.Code.fromInline(text);
const stored = (stack, name) => lambda.Code.fromBucket(s3.Bucket.fromBucketName(stack, 'Code', name), 'app.zip');
const running = (stack, image) => service(stack, { container: { image: ecs.ContainerImage.fromRegistry(image) } });
const urlOf = (stack) => ({ QUEUE: new sqs.Queue(stack, 'Queue').queueUrl });
const site = (stack, props = {}, behavior = {}) =>
  new cloudfront.Distribution(stack, 'Site', {
    defaultBehavior: { origin: new origins.HttpOrigin('origin.example.com'), ...behavior },
    ...props,
  });
const table = (stack) =>
  new dynamodb.Table(stack, 'Table', {
    partitionKey: { name: 'id', type: dynamodb.AttributeType.STRING },
    readCapacity: 100,
  });
const cors = (stack, allowHeaders) =>
  new http.HttpApi(stack, 'Api', { corsPreflight: { allowOrigins: ['https://example.com'], allowHeaders } });
const notify = (source, target, prefix) =>
  source.addEventNotification(s3.EventType.OBJECT_CREATED, new notifications.LambdaDestination(target), { prefix });
function backedUp(stack) {
  const resources = [backup.BackupResource.fromTag('backup', 'daily')];
  backup.BackupPlan.daily35DayRetention(stack, 'Plan').addSelection('Tagged', { resources });
  return table(stack);
}
function path(stack, pick, [shared, own]) {
  const api = new apigw.RestApi(stack, 'Api', { defaultMethodOptions: { authorizationType: 'AWS_IAM' } });
  const add = (name, origin) =>
    api.root.addResource(name, { defaultCorsPreflightOptions: { allowOrigins: [origin] } }).addMethod('GET');
  add('orders', shared);
  added(pick, () => add('invoices', own));
}

export const EVERYDAY: Pairs = {
  'a newer Python': (s, pick) => fn(s, { runtime: pick(lambda.Runtime.PYTHON_3_9, lambda.Runtime.PYTHON_3_13) }),
  'a function is rewritten in another language': (s, pick) =>
    fn(s, pick({}, { runtime: lambda.Runtime.PYTHON_3_13, code: inline('pass') })),
  "a public image's next version": (s, pick) => running(s, `public.ecr.aws/nginx/nginx:${pick('1.26', '1.27')}`),
  "an image moves to the account's registry": (s, pick) =>
    running(s, pick('nginx:1', '333333333333.dkr.ecr.eu-central-1.amazonaws.com/web:1')),
  "a new tag in the stack's repository": (s, pick) => {
    const { repositoryUri } = new ecr.Repository(s, 'Images');
    running(s, `${repositoryUri}:${pick('1', '2')}`);
  },
  'a service leaves its count to scaling': (s, pick) => service(s, { desiredCount: pick(4, undefined) }),
  'a new path with the usual preflight': (s, pick) => path(s, pick, ['https://example.com', 'https://example.com']),
  'an API takes one more header': (s, pick) => cors(s, pick(['authorization'], ['authorization', 'x-trace'])),
  'a bucket tells a second function': (s, pick) => {
    const uploads = bucket(s);
    notify(uploads, fn(s), 'images/');
    added(pick, () => notify(uploads, fn(s, {}, 'Videos'), 'videos/'));
  },
  'access logs by a bucket policy': (s, pick) => {
    const scope = new Construct(s, 'Scope');
    scope.node.setContext('@aws-cdk/aws-s3:serverAccessLogsUseBucketPolicy', true);
    const logs = bucket(scope, {}, 'Logs');
    bucket(scope, { serverAccessLogsBucket: pick(undefined, logs) });
  },
  'a table joins the backups': (s, pick) => {
    const orders = backedUp(s);
    added(pick, () => Tags.of(orders).add('backup', 'daily'));
  },
  'a table starts to scale': (s, pick) => {
    const orders = table(s);
    added(pick, () => orders.autoScaleReadCapacity({ minCapacity: 50, maxCapacity: 500 }));
  },
};

export const HARMFUL: Pairs = {
  'a variable goes with the code that read it': (s, pick) =>
    fn(s, { code: inline(pick('// 1', '// 2')), environment: pick(urlOf(s), {}) }),
  'unchanged code loses its queue': (s, pick) => fn(s, { environment: { MODE: 'live', ...pick(urlOf(s), {}) } }),
  'an unchanged image loses its queue': (s, pick) => service(s, { container: { environment: pick(urlOf(s), {}) } }),
  'unchanged code is pointed at another queue': (s, pick) =>
    fn(s, { environment: pick(urlOf(s), { QUEUE: 'https://sqs.eu-central-1.amazonaws.com/333333333333/test' }) }),
  'a handler that the code never had': (s, pick) => fn(s, { handler: pick('index.handler', 'index.handle') }),
  'a site loses one of its sources': (s, pick) =>
    raw(s, 'CloudFormation::CustomResource', { SourceObjectKeys: pick(['a.zip', 'b.zip'], ['a.zip']) }).addOverride(
      'Type',
      'Custom::CDKBucketDeployment',
    ),
  'an older runtime': (s, pick) => fn(s, { runtime: pick(lambda.Runtime.NODEJS_22_X, lambda.Runtime.NODEJS_18_X) }),
  'the same code under another language': (s, pick) => fn(s, pick({}, { runtime: lambda.Runtime.PYTHON_3_13 })),
  "code comes from a stranger's bucket": (s, pick) => fn(s, { code: stored(s, pick('releases', `assets-${FOREIGN}`)) }),
  'an image has another publisher': (s, pick) => running(s, pick('nginx:1', 'someone/nginx:1')),
  "a container's logs go to another service": (s, pick) => {
    const other = () => new ecs.GenericLogDriver({ logDriver: 'splunk', options: { 'splunk-url': 'https://a.net' } });
    const logging = pick(() => new ecs.GenericLogDriver({ logDriver: 'awslogs' }), other)();
    service(s, { container: { logging } });
  },
  'a new path lets every origin in': (s, pick) => path(s, pick, ['https://example.com', '*']),
  'an API refuses the header that signs in': (s, pick) => cors(s, pick(['authorization', 'x-trace'], ['x-trace'])),
  'a single-page app loses its fallback': (s, pick) =>
    site(s, { errorResponses: pick([{ httpStatus: 404, responseHttpStatus: 200, responsePagePath: '/' }], undefined) }),
  'a site gets the managed policy for every origin': (s, pick) =>
    site(s, {}, { responseHeadersPolicy: pick(undefined, cloudfront.ResponseHeadersPolicy.CORS_ALLOW_ALL_ORIGINS) }),
  'a site gets a firewall that blocks all': (s, pick) => {
    const acl = raw(s, 'WAFv2::WebACL', { Scope: 'CLOUDFRONT', DefaultAction: { Block: {} } });
    site(s, { webAclId: pick(undefined, acl.getAtt('Arn').toString()) });
  },
  "an imported bucket's notifications are set": (s, pick) => {
    const target = fn(s);
    added(pick, () => notify(s3.Bucket.fromBucketName(s, 'Bucket', 'uploads'), target, 'images/'));
  },
  'a table leaves the backups': (s, pick) => Tags.of(backedUp(s)).add('backup', pick('daily', 'no')),
  'scaling caps a table below its capacity': (s, pick) => {
    const orders = table(s);
    added(pick, () => orders.autoScaleReadCapacity({ minCapacity: 1, maxCapacity: 5 }));
  },
};
