import * as cdk from 'aws-cdk-lib';
import type * as waves from '../../lib';
import { Layout, placeOf, wavesOf } from './commits';
import { ALARM, HOME, PARAMETER, PIPELINE, Shape, StageShape, TAG, WaveShape } from './shapes';

type Library = typeof waves;

/** The command of every step. Its arguments are `pre` or `post`, and the stages that the step is for. */
export const STEP_COMMAND = 'simulated-step';
export const HOME_STACK = 'PipelineStack';

const DRIFT = {
  schedule: cdk.aws_events.Schedule.rate(cdk.Duration.days(1)),
  ignore: [{ properties: ['ReceiveMessageWaitTimeSeconds'], reason: 'it is tuned by hand' }],
};

/** Synthesizes a shape with the library. A commit's designs are put into the templates later. */
export function synthesize(library: Library, shape: Shape, layout: Layout, outdir: string): void {
  // Or else an app would point at the assets that an earlier one has staged.
  cdk.AssetStaging.clearAssetHashCache();
  const app = new cdk.App({ outdir, treeMetadata: false, stackTraces: false, analyticsReporting: false });
  const home = new cdk.Stack(app, HOME_STACK, { env: HOME });
  const connectionArn = `arn:aws:codeconnections:${HOME.region}:${HOME.account}:connection/shop`;
  const pipeline = new library.WavePipeline(home, 'Pipeline', {
    pipelineName: PIPELINE,
    source: library.Source.connection('acme/shop', 'main', { connectionArn }),
    synth: { commands: ['npx cdk synth'], env: { TOOLS: layout.retooled ? 'new' : 'old' } },
    notifications: { topic: new cdk.aws_sns.Topic(home, 'Topic') },
    executionMode: shape.queued ? cdk.aws_codepipeline.ExecutionMode.QUEUED : undefined,
    version: shape.versions ? library.ReleaseVersion.fromCommand('cat VERSION') : undefined,
    skipUnchanged: shape.skipUnchanged,
    drift: shape.checksDrift ? DRIFT : undefined,
    selfMutationApproval: shape.gatesItsUpdate ? library.Approval.onChanges() : undefined,
  });
  const alarmArn = `arn:aws:cloudwatch:${HOME.region}:${HOME.account}:alarm:${ALARM}`;
  const alarm = cdk.aws_cloudwatch.Alarm.fromAlarmArn(home, 'Alarm', alarmArn);

  for (const planned of wavesOf(shape, layout)) {
    const wave = pipeline.addWave(planned.id, {
      ...planned.options,
      approval: approvalOf(library, planned),
      bakeTime: planned.bakeMinutes ? cdk.Duration.minutes(planned.bakeMinutes) : undefined,
      entryTimeout: planned.entryAlarm ? cdk.Duration.minutes(10) : undefined,
    });
    if (planned.bakeMinutes) {
      wave.addBakeAlarm(alarm);
    }
    if (planned.entryAlarm) {
      wave.addEntryAlarm(alarm);
    }
    addSteps(library, wave, planned, planned.stages, layout);
    if (planned.signOff) {
      wave.addPost(new library.ManualApprovalStep('SignOff'));
    }
    for (const each of planned.stages) {
      const versionConstraint = each.stableOnly
        ? `>=${each.newestOnly && !layout.older ? '1.0.0' : '0.1.0'}`
        : undefined;
      const stage = wave.addStage(each.name, { env: placeOf(each.name), versionConstraint, ephemeral: each.ephemeral });
      addSteps(library, stage, each, [each], layout);
      each.stacks.forEach((name) => addResources(new library.WaveStack(app, name, stage), name, shape));
      if (shape.takesTag) {
        bindTag(library, stage, layout);
      }
      if (each.stackSteps) {
        addStackSteps(library, stage);
      }
    }
  }
  shape.extend?.(pipeline, library, home);
  app.synth();
}

function approvalOf({ Approval, ChangeAction, ChangeRule }: Library, { gate, deniesRemoval }: WaveShape) {
  const removal = { resourceTypes: ['AWS::DynamoDB::Table'], actions: [ChangeAction.REMOVE] };
  const rules = deniesRemoval ? [ChangeRule.deny({ ...removal, reason: 'orders are kept' })] : undefined;
  return gate && Approval[gate]({ rules });
}

function addSteps(
  { ShellStep }: Library,
  owner: waves.Wave | waves.WaveStage,
  { preStep, postStep }: WaveShape | StageShape,
  stages: readonly StageShape[],
  { rescripted }: Layout,
): void {
  const commands = (kind: string) => [[STEP_COMMAND, kind, ...stages.map(({ name }) => name)].join(' ')];
  if (preStep) {
    owner.addPre(new ShellStep('Migrate', { commands: [...commands('pre'), ...(rescripted ? ['drop-table'] : [])] }));
  }
  if (postStep) {
    owner.addPost(new ShellStep('Smoke', { commands: commands('post') }));
  }
}

function addStackSteps({ ShellStep }: Library, stage: waves.WaveStage): void {
  const commands = (kind: string) => [`${STEP_COMMAND} ${kind} ${stage.stageName}`];
  for (const stack of stage.stacks.filter(({ stackName }) => stackName === 'Db')) {
    const envFromOutputs = { TABLE: new cdk.CfnOutput(stack, 'Table', { value: 'orders' }) };
    stage.addStackSteps({
      stack,
      pre: [new ShellStep('Backup', { commands: commands('backup') })],
      post: [new ShellStep('Schema', { commands: commands('migration'), envFromOutputs })],
    });
  }
}

function addResources(stack: cdk.Stack, name: string, { readsParameter }: Shape): void {
  const isApi = name === 'Api';
  const size = isApi && readsParameter ? cdk.aws_ssm.StringParameter.valueForStringParameter(stack, PARAMETER) : 1024;
  const properties = { VisibilityTimeout: 0, MaximumMessageSize: size };
  new cdk.CfnResource(stack, 'Queue', { type: 'AWS::SQS::Queue', properties });
  if (isApi) {
    const KeySchema = [{ AttributeName: 'id', KeyType: 'HASH' }];
    new cdk.CfnResource(stack, 'Orders', { type: 'AWS::DynamoDB::Table', properties: { KeySchema } });
  }
}

/** A change of the pipeline brings a second value, which only the updated pipeline may read. */
function bindTag({ ExternalValue }: Library, stage: waves.WaveStage, { retooled }: Layout): void {
  const [api] = stage.stacks;
  const bind = (id: string, property: string, value: waves.ExternalValue) => {
    const parameter = new cdk.CfnParameter(api, id, { default: 'none' });
    (api.node.findChild('Queue') as cdk.CfnResource).addPropertyOverride(property, parameter.valueAsString);
    stage.bindParameterToValue(parameter, value);
  };
  bind('Tag', 'KmsMasterKeyId', ExternalValue.fromParameterStore(TAG, { startsRelease: true }));
  if (retooled) {
    bind('Extra', 'RedriveAllowPolicy', ExternalValue.fromParameterStore('/shop/extra', { optional: true }));
  }
}
