// The app of every benchmark. `shape.json` beside it says how many stacks it has, and what deploys them.
const cdk = require('aws-cdk-lib');
const { kind, name, waves, stages, stacks, depth, extras, commits, tooling, firstAccount } = require('./shape.json');

const connectionArn = `arn:aws:codeconnections:${tooling.region}:${tooling.account}:connection/11111111-2222-3333-4444-555555555555`;
// The builds borrow the checkout's packages, so they install nothing.
const commands = ['cdk synth --quiet --no-notices'];
const app = new cdk.App();

const numbered = (prefix, count) => Array.from({ length: count }, (_, index) => `${prefix}${index + 1}`);
const hasGate = (waveId) => extras.includes('gate') && waveId === `Wave${waves}`;
const hasStep = (waveId) => extras.includes('step') && waveId === 'Wave1';
const pipelineStack = () => new cdk.Stack(app, 'PipelineStack', { env: tooling, stackName: name });

function addService(stack, id, waveId) {
  const timeoutSeconds = 30 + commits.filter((changed) => changed.includes(waveId)).length;
  const queue = new cdk.aws_sqs.Queue(stack, 'Queue', { visibilityTimeout: cdk.Duration.seconds(timeoutSeconds) });
  const worker = new cdk.aws_lambda.Function(stack, 'Worker', {
    runtime: cdk.aws_lambda.Runtime.NODEJS_22_X,
    handler: 'index.handler',
    code: cdk.aws_lambda.Code.fromAsset(`assets/${id}`),
    environment: { QUEUE_URL: queue.queueUrl },
  });
  queue.grantSendMessages(worker);
  if (extras.includes('image') && id === 'Service1') {
    new cdk.aws_ecr_assets.DockerImageAsset(stack, 'Image', { directory: 'image' });
  }
  new cdk.CfnOutput(stack, 'QueueUrl', { value: queue.queueUrl });
}

/** `addWave` returns the function that adds a stage to that wave. Each stage has an account of its own. */
function build(addWave) {
  let account = firstAccount;
  for (const waveId of numbered('Wave', waves)) {
    const addStage = addWave(waveId);
    numbered('Stage', stages).forEach((stageId) =>
      addStage(stageId, { account: String(account++), region: tooling.region }),
    );
  }
}

/** The first `depth` stacks each wait for the one before. */
function addServices(waveId, newStack) {
  const services = numbered('Service', stacks).map((id) => {
    const stack = newStack(id);
    addService(stack, id, waveId);
    return stack;
  });
  for (let index = 1; index < depth; index++) {
    services[index].addStackDependency(services[index - 1]);
  }
}

function withoutPipeline() {
  build((waveId) => (stageId, env) => {
    addServices(waveId, (id) => new cdk.Stack(app, `${waveId}_${stageId}_${id}`, { env, stackName: id }));
  });
}

function withWavePipeline(gated) {
  const { Approval, ShellStep, Source, WavePipeline, WaveStack } = require('cdk-wave-pipeline');
  const pipeline = new WavePipeline(pipelineStack(), 'Pipeline', {
    source: Source.connection('acme/shop', 'main', { connectionArn }),
    synth: { commands },
  });
  build((waveId) => {
    const selfOpening = hasGate(waveId) ? Approval.onRiskyChanges() : undefined;
    const wave = pipeline.addWave(waveId, { approval: gated ? Approval.always() : selfOpening });
    if (hasStep(waveId)) {
      wave.addPost(new ShellStep('Smoke', { commands: ['true'] }));
    }
    return (stageId, env) => {
      const stage = wave.addStage(stageId, { env });
      addServices(waveId, (id) => new WaveStack(app, id, stage));
    };
  });
}

function withCdkPipelines(options) {
  const {
    CodePipeline,
    CodePipelineSource,
    ConfirmPermissionsBroadening,
    ShellStep,
  } = require('aws-cdk-lib/pipelines');
  const synth = new ShellStep('Synth', {
    input: CodePipelineSource.connection('acme/shop', 'main', { connectionArn }),
    commands,
  });
  const pipeline = new CodePipeline(pipelineStack(), 'Pipeline', { synth, crossAccountKeys: true, ...options });
  build((waveId) => {
    const wave = pipeline.addWave(waveId);
    if (hasStep(waveId)) {
      wave.addPost(new ShellStep('Smoke', { commands: ['true'] }));
    }
    return (stageId, env) => {
      const stage = new cdk.Stage(app, `${waveId}${stageId}`, { env });
      addServices(waveId, (id) => new cdk.Stack(stage, id, { stackName: id }));
      wave.addStage(stage, { pre: hasGate(waveId) ? [new ConfirmPermissionsBroadening('Gate', { stage })] : [] });
    };
  });
}

const KINDS = {
  none: withoutPipeline,
  waves: () => withWavePipeline(false),
  gated: () => withWavePipeline(true),
  pipelines: () => withCdkPipelines({}),
  tuned: () => withCdkPipelines({ useChangeSets: false, publishAssetsInParallel: false }),
};
KINDS[kind]();
