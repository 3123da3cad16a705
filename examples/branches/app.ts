// Gives a branch or a person a copy of the test stage, runs a command against it, and removes it:
//   npx cdk-waves preview up feature/search --stage Wave1_Dev
//   npx cdk-waves env --stage Wave1_Dev --preview feature/search -- printenv OUTPUT_QUEUE_URL
//   npx cdk-waves preview down feature/search
// Does the same for each pull request:
//   npx cdk-waves export github --previews --stage Wave1_Dev
// A branch that lives long can have a whole pipeline instead:
//   npx cdk deploy PipelineStack --context branch=feature/search
//   npx cdk-waves destroy --context branch=feature/search --include-pipeline
import { App, CfnOutput, Stack } from 'aws-cdk-lib';
import { Queue } from 'aws-cdk-lib/aws-sqs';
import { Branch, Source, WavePipeline, WaveStack, WaveStage } from 'cdk-wave-pipeline';

// Whoever can push to a branch with a pipeline here can reach every account that trusts this one. If that is too
// many people, give the branches' pipelines an account that production does not trust.
const tooling = { account: '111111111111', region: 'eu-west-1' };
const connectionArn = 'arn:aws:codeconnections:eu-west-1:111111111111:connection/11111111-2222-3333-4444-555555555555';

export const app = new App();
const branch = Branch.fromContext(app);

// A preview uses `branch` only for the queue's name below. Every other use is for a branch's own pipeline.
const stack = new Stack(app, 'PipelineStack', { env: tooling, stackName: `${branch.prefix}PipelineStack` });
const pipeline = new WavePipeline(stack, 'Pipeline', {
  branch,
  pipelineName: 'orders',
  source: Source.connection('acme/orders', branch.name, { connectionArn }),
});

function addOrders(stage: WaveStage): void {
  const orders = new WaveStack(app, 'Orders', stage);
  const queue = new Queue(orders, 'Incoming', {
    // A stack's name gets the prefix by itself. A name that you choose for a resource does not.
    queueName: `${branch.prefix}orders`,
    enforceSSL: true,
    deadLetterQueue: { queue: new Queue(orders, 'Rejected', { enforceSSL: true }), maxReceiveCount: 3 },
  });
  new CfnOutput(orders, 'QueueUrl', { value: queue.queueUrl });
}

addOrders(pipeline.addWave('Wave1').addStage('Dev', { env: { account: '222222222222', region: 'eu-west-1' } }));
if (branch.isMain) {
  addOrders(pipeline.addWave('Wave2').addStage('Eu', { env: { account: '333333333333', region: 'eu-central-1' } }));
}
