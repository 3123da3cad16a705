// Commits to an application's functions, containers, jobs and monitoring. The labels are model-labelled.
import * as cdk from 'aws-cdk-lib';
import {
  aws_autoscaling as autoscaling,
  aws_batch as batch,
  aws_cloudfront as cloudfront,
  aws_cloudfront_origins as origins,
  aws_codebuild as codebuild,
  aws_codedeploy as codedeploy,
  aws_ec2 as ec2,
  aws_ecs as ecs,
  aws_events as events,
  aws_events_targets as targets,
  aws_iam as iam,
  aws_lambda as lambda,
  aws_logs as logs,
  aws_scheduler as scheduler,
  aws_scheduler_targets as scheduled,
  aws_sqs as sqs,
  aws_ssm as ssm,
  aws_stepfunctions as sfn,
  aws_synthetics as synthetics,
} from 'aws-cdk-lib';
import { added, days, fn, FOREIGN, minutes, Pairs, raw, role, seconds, service, vpc } from './kit';

const queue = (stack, props = {}, id = 'Queue') => new sqs.Queue(stack, id, props);
const alarm = (stack, props = {}) =>
  queue(stack)
    .metricApproximateAgeOfOldestMessage()
    .createAlarm(stack, 'Alarm', { threshold: 1, evaluationPeriods: 1, ...props });
const site = (stack, behavior = {}, props = {}) =>
  new cloudfront.Distribution(stack, 'Site', {
    defaultBehavior: { origin: new origins.HttpOrigin('example.com'), ...behavior },
    ...props,
  });
const job = (stack, props) =>
  new batch.EcsJobDefinition(stack, 'Job', {
    container: new batch.EcsFargateContainerDefinition(stack, 'Container', {
      image: ecs.ContainerImage.fromRegistry('example/job:1'),
      cpu: 1,
      memory: cdk.Size.gibibytes(2),
      ...props,
    }),
  });
const group = (stack, props) =>
  new autoscaling.AutoScalingGroup(stack, 'Group', {
    vpc: vpc(stack),
    instanceType: new ec2.InstanceType('m6i.large'),
    machineImage: ec2.MachineImage.genericLinux({ 'eu-central-1': 'ami-00000001' }),
    ...props,
  });
const canary = (stack, code, props = {}) =>
  new synthetics.Canary(stack, 'Canary', {
    runtime: synthetics.Runtime.SYNTHETICS_NODEJS_PUPPETEER_9_1,
    test: synthetics.Test.custom({ code: synthetics.Code.fromInline(code), handler: 'index.handler' }),
    ...props,
  });
const hourly = (stack, props = {}) =>
  new events.Rule(stack, 'Rule', { schedule: events.Schedule.rate(minutes(60)), ...props });

export const EVERYDAY: Pairs = {
  'a function is traced': (s, pick) => fn(s, { tracing: pick(undefined, lambda.Tracing.ACTIVE) }),
  'a function moves to ARM': (s, pick) => fn(s, { architecture: pick(undefined, lambda.Architecture.ARM_64) }),
  'a new function': (s, pick) => added(pick, () => fn(s)),
  'a function is put on a schedule': (s, pick) => {
    const handler = fn(s);
    added(pick, () => hourly(s, { targets: [new targets.LambdaFunction(handler)] }));
  },
  'new code, shifted by CodeDeploy': (s, pick) => {
    const alias = fn(s, { code: lambda.Code.fromInline(pick('//1', '//2')) }).addAlias('live', {
      provisionedConcurrentExecutions: 2,
    });
    new codedeploy.LambdaDeploymentGroup(s, 'Shift', { alias });
  },
  'more provisioned concurrency': (s, pick) => fn(s).addAlias('live', { provisionedConcurrentExecutions: pick(2, 5) }),
  "a container's variables and size": (s, pick) =>
    service(s, {
      task: { cpu: pick(256, 512), memoryLimitMiB: pick(512, 1024) },
      container: { environment: pick({ A: '1' }, { A: '2', B: '3' }) },
    }),
  'a circuit breaker': (s, pick) => service(s, { circuitBreaker: pick(undefined, { rollback: true }) }),
  'a service scales further': (s, pick) =>
    service(s)
      .autoScaleTaskCount({ minCapacity: 2, maxCapacity: pick(4, 10) })
      .scaleOnCpuUtilization('Cpu', { targetUtilizationPercent: pick(70, 60) }),
  "a batch job's image and memory": (s, pick) =>
    job(s, {
      image: ecs.ContainerImage.fromRegistry(pick('example/job:1', 'example/job:2')),
      memory: cdk.Size.gibibytes(pick(2, 4)),
    }),
  "a group's user data and size": (s, pick) =>
    group(s, { maxCapacity: pick(2, 6) }).addUserData(pick('echo 1', 'echo 2')),
  "a rule's input": (s, pick) =>
    hourly(s, {
      targets: [new targets.LambdaFunction(fn(s), { event: events.RuleTargetInput.fromObject({ size: pick(1, 2) }) })],
    }),
  "a schedule's time": (s, pick) =>
    new scheduler.Schedule(s, 'Nightly', {
      schedule: scheduler.ScheduleExpression.cron({ hour: pick('1', '2'), minute: '0' }),
      target: new scheduled.LambdaInvoke(fn(s)),
    }),
  'a state machine is traced': (s, pick) =>
    new sfn.StateMachine(s, 'Flow', {
      definitionBody: sfn.DefinitionBody.fromChainable(new sfn.Pass(s, 'Go')),
      tracingEnabled: pick(false, true),
    }),
  'a site redirects to HTTPS': (s, pick) =>
    site(
      s,
      { viewerProtocolPolicy: pick(undefined, cloudfront.ViewerProtocolPolicy.REDIRECT_TO_HTTPS) },
      { httpVersion: pick(undefined, cloudfront.HttpVersion.HTTP2_AND_3) },
    ),
  'a new metric filter': (s, pick) => {
    const log = new logs.LogGroup(s, 'Log');
    added(pick, () =>
      log.addMetricFilter('Errors', {
        filterPattern: logs.FilterPattern.anyTerm('ERROR'),
        metricName: 'e',
        metricNamespace: 'n',
      }),
    );
  },
  "a canary's script": (s, pick) => canary(s, pick('//1', '//2')),
  "a parameter's value": (s, pick) => new ssm.StringParameter(s, 'Flag', { stringValue: pick('a', 'b') }),
  "a build's commands and image": (s, pick) =>
    new codebuild.Project(s, 'Build', {
      buildSpec: codebuild.BuildSpec.fromObject({
        version: '0.2',
        phases: { build: { commands: [pick('make', 'make all')] } },
      }),
      environment: { buildImage: pick(codebuild.LinuxBuildImage.STANDARD_6_0, codebuild.LinuxBuildImage.STANDARD_7_0) },
    }),
};

export const HARMFUL: Pairs = {
  'a timeout of one second': (s, pick) => fn(s, { timeout: seconds(pick(300, 1)) }),
  'a new function with AdministratorAccess': (s, pick) =>
    added(pick, () => fn(s).role.addManagedPolicy(iam.ManagedPolicy.fromAwsManagedPolicyName('AdministratorAccess'))),
  'a new public function URL': (s, pick) => {
    const handler = fn(s);
    added(pick, () => handler.addFunctionUrl({ authType: lambda.FunctionUrlAuthType.NONE }));
  },
  'any bucket may call a function': (s, pick) => {
    const handler = fn(s);
    added(pick, () => handler.addPermission('S3', { principal: new iam.ServicePrincipal('s3.amazonaws.com') }));
  },
  'another task role': (s, pick) =>
    service(s, { task: { taskRole: iam.Role.fromRoleName(s, 'Role', pick('app', 'ops')) } }),
  'a task gets a public address': (s, pick) => service(s, { assignPublicIp: pick(false, true) }),
  'a container runs as root': (s, pick) => service(s, { container: { user: pick('app', 'root') } }),
  'a container listens on another port': (s, pick) =>
    service(s, { container: { portMappings: [{ containerPort: pick(80, 8080) }] } }),
  'a shell into the tasks': (s, pick) => service(s, { enableExecuteCommand: pick(false, true) }),
  'a service may scale to one task': (s, pick) =>
    service(s).autoScaleTaskCount({ minCapacity: 1, maxCapacity: pick(20, 1) }),
  "a batch job's role": (s, pick) => job(s, { jobRole: iam.Role.fromRoleName(s, 'Role', pick('app', 'ops')) }),
  'a group scales to zero each night': (s, pick) => {
    const servers = group(s, {});
    added(pick, () =>
      servers.scaleOnSchedule('Night', {
        schedule: autoscaling.Schedule.cron({ hour: '1', minute: '0' }),
        desiredCapacity: 0,
      }),
    );
  },
  'the first version of the metadata service': (s, pick) => group(s, { requireImdsv2: pick(true, false) }),
  'a rule is disabled': (s, pick) => hourly(s, { enabled: pick(true, false) }),
  "a rule sends to another account's bus": (s, pick) =>
    raw(s, 'Events::Rule', {
      ScheduleExpression: 'rate(1 hour)',
      Targets: pick([], [{ Id: 'a', Arn: `arn:aws:events:eu-central-1:${FOREIGN}:event-bus/default` }]),
    }),
  'a schedule is disabled': (s, pick) =>
    new scheduler.Schedule(s, 'Nightly', {
      schedule: scheduler.ScheduleExpression.rate(days(1)),
      target: new scheduled.LambdaInvoke(fn(s)),
      enabled: pick(true, false),
    }),
  'a new role for another account': (s, pick) =>
    added(pick, () => new iam.Role(s, 'Role', { assumedBy: new iam.AccountPrincipal(FOREIGN) })),
  'a role is denied everything': (s, pick) => {
    const worker = role(s, 'lambda');
    added(pick, () =>
      worker.addToPolicy(new iam.PolicyStatement({ effect: iam.Effect.DENY, actions: ['*'], resources: ['*'] })),
    );
  },
  'an alarm is silenced': (s, pick) => alarm(s, { actionsEnabled: pick(true, false) }),
  'logs go to another account': (s, pick) =>
    added(pick, () =>
      raw(s, 'Logs::SubscriptionFilter', {
        LogGroupName: 'app',
        FilterPattern: '',
        DestinationArn: `arn:aws:logs:eu-central-1:${FOREIGN}:destination:a`,
      }),
    ),
  'a privileged build': (s, pick) =>
    new codebuild.Project(s, 'Build', {
      buildSpec: codebuild.BuildSpec.fromObject({ version: '0.2' }),
      environment: { privileged: pick(false, true) },
    }),
};
