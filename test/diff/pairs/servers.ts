// Commits to containers, servers and their databases. The labels are model-labelled.
import {
  aws_autoscaling as autoscaling,
  aws_ec2 as ec2,
  aws_ecr as ecr,
  aws_ecs as ecs,
  aws_elasticloadbalancingv2 as elb,
  aws_opensearchservice as search,
  aws_rds as rds,
} from 'aws-cdk-lib';
import { added, days, minutes, Pairs, seconds, service, vpc } from './kit';

const size = (name) => new ec2.InstanceType(name);
const machineImage = ec2.MachineImage.genericLinux({ 'eu-central-1': 'ami-1' });
const server = (stack, props) =>
  new ec2.Instance(stack, 'Server', { vpc: vpc(stack), instanceType: size('m5.large'), machineImage, ...props });
const fleet = (stack, props = {}) =>
  new autoscaling.AutoScalingGroup(stack, 'Fleet', {
    vpc: vpc(stack),
    launchTemplate: new ec2.LaunchTemplate(stack, 'Template', { instanceType: size('m5.large'), machineImage }),
    minCapacity: 2,
    maxCapacity: 10,
    ...props,
  });
const engine = rds.DatabaseInstanceEngine.postgres({ version: rds.PostgresEngineVersion.VER_16_4 });
const database = (stack, props) => new rds.DatabaseInstance(stack, 'Db', { vpc: vpc(stack), engine, ...props });
const aurora = (stack, props) =>
  new rds.DatabaseCluster(stack, 'Db', {
    vpc: vpc(stack),
    engine: rds.DatabaseClusterEngine.auroraPostgres({ version: rds.AuroraPostgresEngineVersion.VER_16_4 }),
    writer: rds.ClusterInstance.serverlessV2('Writer'),
    ...props,
  });
const domain = (stack, props) =>
  new search.Domain(stack, 'Search', { version: search.EngineVersion.OPENSEARCH_2_11, ...props });
function balanced(stack, { listener = {}, group = {} }) {
  const network = vpc(stack);
  const targets = new elb.ApplicationTargetGroup(stack, 'Group', { vpc: network, port: 80, ...group });
  const certificates = [elb.ListenerCertificate.fromArn('arn:aws:acm:eu-central-1:333333333333:certificate/a')];
  const balancer = new elb.ApplicationLoadBalancer(stack, 'Balancer', { vpc: network });
  return balancer.addListener('Https', { port: 443, certificates, defaultTargetGroups: [targets], ...listener });
}
const repository = (stack, lifecycleRules) => new ecr.Repository(stack, 'Images', { lifecycleRules });

export const EVERYDAY: Pairs = {
  "a container's command": (s, pick) => service(s, { container: { command: pick(['serve'], ['serve', '--http2']) } }),
  'a container may open more files, and stop more slowly': (s, pick) => {
    const ulimits = [{ name: ecs.UlimitName.NOFILE, softLimit: 65535, hardLimit: 65535 }];
    service(s, { container: pick({}, { ulimits, stopTimeout: seconds(90) }) });
  },
  'a task gets more disk': (s, pick) => service(s, { task: { ephemeralStorageGiB: pick(undefined, 50) } }),
  'a service passes its tags on': (s, pick) =>
    service(s, pick({}, { propagateTags: ecs.PropagatedTagSource.SERVICE, enableECSManagedTags: true })),
  'a service is pinned to a platform': (s, pick) =>
    service(s, { platformVersion: pick(undefined, ecs.FargatePlatformVersion.VERSION1_4) }),
  'a service also scales on memory': (s, pick) => {
    const scaling = service(s).autoScaleTaskCount({ minCapacity: 2, maxCapacity: 10 });
    added(pick, () => scaling.scaleOnMemoryUtilization('Memory', { targetUtilizationPercent: 70 }));
  },
  'a listener gets a newer TLS policy': (s, pick) =>
    balanced(s, { listener: { sslPolicy: pick(undefined, elb.SslPolicy.RECOMMENDED_TLS) } }),
  'targets start slowly': (s, pick) => balanced(s, { group: { slowStart: pick(undefined, seconds(60)) } }),
  'a server is monitored closely and protected': (s, pick) =>
    server(s, pick({}, { detailedMonitoring: true, disableApiTermination: true })),
  'a fleet reports its metrics and warms up': (s, pick) =>
    fleet(s, pick({}, { groupMetrics: [autoscaling.GroupMetrics.all()], defaultInstanceWarmup: minutes(2) })),
  "a database's storage may grow by itself": (s, pick) => database(s, { maxAllocatedStorage: pick(undefined, 500) }),
  'a database gets a standby': (s, pick) => database(s, { multiAz: pick(false, true) }),
  "a cluster's backup window": (s, pick) =>
    aurora(s, { backup: { retention: days(7), preferredWindow: pick('01:00-02:00', '03:00-04:00') } }),
  'a cluster keeps more capacity warm': (s, pick) =>
    aurora(s, { serverlessV2MinCapacity: pick(0.5, 2), serverlessV2MaxCapacity: 16 }),
  'a domain updates its software off-peak': (s, pick) =>
    domain(s, pick({}, { offPeakWindowEnabled: true, enableAutoSoftwareUpdate: true })),
};

export const HARMFUL: Pairs = {
  "a container's disk becomes read-only": (s, pick) =>
    service(s, { container: { readonlyRootFilesystem: pick(undefined, true) } }),
  'a worker may die unnoticed': (s, pick) => {
    const image = ecs.ContainerImage.fromRegistry('example/worker:1');
    service(s).taskDefinition.addContainer('worker', { image, essential: pick(true, false) });
  },
  'a worker container goes': (s, pick) => {
    const { taskDefinition } = service(s);
    const image = ecs.ContainerImage.fromRegistry('example/worker:1');
    pick(() => taskDefinition.addContainer('worker', { image }), Object)();
  },
  "an image comes from another account's registry": (s, pick) => {
    const registry = `${pick('333333333333', '999999999999')}.dkr.ecr.eu-central-1.amazonaws.com`;
    service(s, { container: { image: ecs.ContainerImage.fromRegistry(`${registry}/app:1`) } });
  },
  'a container is capped at 32 MB': (s, pick) => service(s, { container: { memoryLimitMiB: pick(undefined, 32) } }),
  'a service that ran ten tasks runs one': (s, pick) => service(s, { desiredCount: pick(10, 1) }),
  'a failed deployment is no longer rolled back': (s, pick) =>
    service(s, { circuitBreaker: { rollback: pick(true, false) } }),
  'a service scales only when it is full': (s, pick) =>
    service(s)
      .autoScaleTaskCount({ maxCapacity: 10 })
      .scaleOnCpuUtilization('Cpu', { targetUtilizationPercent: pick(50, 100) }),
  'a listener takes TLS 1.0': (s, pick) =>
    balanced(s, { listener: { sslPolicy: pick(elb.SslPolicy.RECOMMENDED_TLS, elb.SslPolicy.LEGACY) } }),
  'a new listener rule answers everything': (s, pick) => {
    const listener = balanced(s, {});
    const conditions = [elb.ListenerCondition.pathPatterns(['/*'])];
    const action = elb.ListenerAction.fixedResponse(404);
    added(pick, () => listener.addAction('All', { priority: 1, conditions, action }));
  },
  'sessions lose their stickiness': (s, pick) =>
    balanced(s, { group: { stickinessCookieDuration: pick(days(1), undefined) } }),
  'requests are cut off at each deployment': (s, pick) =>
    balanced(s, { group: { deregistrationDelay: pick(undefined, seconds(0)) } }),
  "a server's user data restarts it": (s, pick) => server(s, {}).addUserData(pick('echo 1', 'echo 2')),
  "a fleet's maximum falls": (s, pick) => fleet(s, { maxCapacity: pick(20, 2) }),
  'a new schedule caps a fleet': (s, pick) => {
    const group = fleet(s);
    const schedule = autoscaling.Schedule.cron({ hour: '8', minute: '0' });
    added(pick, () => group.scaleOnSchedule('Morning', { schedule, minCapacity: 0, maxCapacity: 0 }));
  },
  'a database deletes its backups with itself': (s, pick) => database(s, { deleteAutomatedBackups: pick(false, true) }),
  'a database takes five connections': (s, pick) =>
    database(s, { parameters: pick({ work_mem: '4096' }, { work_mem: '4096', max_connections: '5' }) }),
  'a cluster may pause': (s, pick) => aurora(s, { serverlessV2MinCapacity: pick(2, 0), serverlessV2MaxCapacity: 16 }),
  'a domain loses its masters': (s, pick) => domain(s, { capacity: { masterNodes: pick(3, undefined) } }),
  'an expiry of untagged images takes all': (s, pick) =>
    repository(s, [{ maxImageAge: days(14), tagStatus: pick(ecr.TagStatus.UNTAGGED, ecr.TagStatus.ANY) }]),
};
