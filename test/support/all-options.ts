import * as fs from 'node:fs';
import * as path from 'node:path';
import {
  aws_cloudwatch as cloudwatch,
  aws_codebuild as codebuild,
  aws_codecommit as codecommit,
  aws_ec2 as ec2,
  aws_ecr as ecr,
  aws_ecr_assets as assets,
  aws_events as events,
  aws_iam as iam,
  aws_kms as kms,
  aws_s3 as s3,
  aws_secretsmanager as secretsmanager,
  aws_ssm as ssm,
  CfnParameter,
  Duration,
  RemovalPolicy,
} from 'aws-cdk-lib';
import { Approval, BuildSecret, DockerCredential, ExternalValue, ReleaseVersion, ShellStep, Source } from '../../lib';
import { connectionArn, DEV, EU, newFolder, newPipeline, stackIn, TOOLING } from './apps';

/** A pipeline with every option on. What a user would bring is imported, so that each resource in it is the library's. */
export function withAllOptions(app, { ownBucket = false, env = TOOLING } = {}) {
  const parts = newPipeline(
    (stack) => {
      const secret = secretsmanager.Secret.fromSecretNameV2(stack, 'Secret', 'registry');
      const repository = ecr.Repository.fromRepositoryName(stack, 'Repository', 'base');
      const encryptionKey = kms.Key.fromKeyArn(
        stack,
        'Key',
        `arn:aws:kms:${TOOLING.region}:${TOOLING.account}:key/0000`,
      );
      const cacheBucket = s3.Bucket.fromBucketName(stack, 'Cache', 'cache');
      return {
        source: Source.connection('acme/shop', 'main', {
          connectionArn,
          codeBuildCloneOutput: true,
          pushFilters: [{ tags: ['v*'] }],
        }),
        synth: {
          lookups: true,
          dockerEnabled: true,
          secrets: {
            TOKEN: BuildSecret.fromSsmParameter(
              ssm.StringParameter.fromSecureStringParameterAttributes(stack, 'Token', { parameterName: '/npm/token' }),
            ),
          },
          codeBuild: { cache: codebuild.Cache.bucket(cacheBucket), cachePaths: ['/root/.npm/**/*'] },
          additionalInputs: {
            image: Source.ecr(repository),
            config: Source.s3(s3.Bucket.fromBucketName(stack, 'Config', 'config'), 'config.zip'),
            tools: Source.codeCommit(codecommit.Repository.fromRepositoryName(stack, 'Tools', 'tools'), 'main'),
            docs: Source.gitHub('acme/docs', 'main'),
          },
        },
        version: ReleaseVersion.fromGitTag(),
        selfMutationApproval: Approval.onChanges(),
        schedule: events.Schedule.rate(Duration.days(1)),
        startAfterPipelines: ['platform'],
        startsPipelines: ['docs'],
        notifications: { emails: ['ops@example.com'], slackWebhookUrl: secret },
        dockerCredentials: [DockerCredential.dockerHub(secret), DockerCredential.ecr([repository])],
        codeBuildDefaults: {
          vpc: ec2.Vpc.fromVpcAttributes(stack, 'Vpc', {
            vpcId: 'vpc-0123abcd',
            availabilityZones: ['eu-west-1a'],
            privateSubnetIds: ['subnet-0123abcd'],
            privateSubnetRouteTableIds: ['rtb-0123abcd'],
          }),
        },
        selfMutationCodeBuildDefaults: {
          buildEnvironment: { buildImage: codebuild.LinuxBuildImage.fromEcrRepository(repository, 'builder') },
        },
        assetPublishingCodeBuildDefaults: {
          buildEnvironment: { buildImage: codebuild.LinuxArmBuildImage.AMAZON_LINUX_2023_STANDARD_3_0 },
        },
        artifactBucket: ownBucket
          ? s3.Bucket.fromBucketAttributes(stack, 'Own', { bucketName: 'own', encryptionKey })
          : undefined,
        removalPolicy: RemovalPolicy.DESTROY,
      };
    },
    { app, env },
  );
  const { pipeline, stack } = parts;
  const alarmIn = ({ account, region }) =>
    cloudwatch.Alarm.fromAlarmArn(stack, `Alarm${account}`, `arn:aws:cloudwatch:${region}:${account}:alarm:errors`);

  const dev = pipeline.addWave('Wave1').addStage('Dev', { env: DEV });
  const api = stackIn(dev);
  const directory = newFolder();
  fs.writeFileSync(path.join(directory, 'Dockerfile'), 'FROM scratch\n');
  new assets.DockerImageAsset(api, 'Image', { directory });
  const secrets = { KEY: BuildSecret.fromSecretsManager(stack.node.findChild('Secret'), 'key') };
  dev.addPost(
    new ShellStep('Smoke', {
      commands: ['npm test'],
      envFromOutputs: { URL: api.url },
      junitReports: ['junit.xml'],
      secrets,
    }),
  );

  const production = pipeline.addWave('Wave2', {
    approval: Approval.onRiskyChanges(),
    rollback: true,
    bakeTime: Duration.minutes(30),
    deploymentWindow: { cron: '* * 9-16 ? * MON-THU *' },
  });
  stackIn(production.addStage('Eu', { env: EU, versionConstraint: '>=1' }));
  production.addEntryAlarm(alarmIn(EU));
  production.addBakeAlarm(alarmIn(TOOLING));
  return parts;
}

/** A pipeline with the options that change what those above create, or that cannot stand beside them. */
export function withOtherOptions(app, { namedRoles = false, env = TOOLING } = {}) {
  const parts = newPipeline(
    (stack) => {
      const role = (name) => iam.Role.fromRoleArn(stack, name, `arn:aws:iam::${TOOLING.account}:role/${name}`);
      return {
        skipUnchanged: true,
        drift: { schedule: events.Schedule.rate(Duration.days(1)) },
        notifications: { emails: ['ops@example.com'] },
        logEncryptionKey: new kms.Key(stack, 'LogKey', { enableKeyRotation: true }),
        ...(namedRoles && { deploymentRole: role('deployer'), lookupRole: role('reader') }),
      };
    },
    { app, env },
  );
  const { pipeline } = parts;
  stackIn(pipeline.addWave('Wave1').addStage('Trial', { env: DEV, ephemeral: true }));

  const production = pipeline.addWave('Wave2', { approval: Approval.onRiskyChanges(), removeOrphans: true });
  const eu = production.addStage('Eu', { env: EU });
  const [data, api] = [stackIn(eu, 'Data'), stackIn(eu)];
  const migrate = new ShellStep('Migrate', { commands: ['bash migrate.sh'], envFromOutputs: { URL: data.url } });
  eu.addStackSteps({ stack: data, post: [migrate] });
  const values = {
    Tag: ExternalValue.fromParameterStore('/shop/tag', { startsRelease: true }),
    Vpc: ExternalValue.fromStackOutput({ ...EU, stackName: 'Network', outputKey: 'VpcId' }),
  };
  Object.entries(values).forEach(([id, value]) => eu.bindParameterToValue(new CfnParameter(api, id), value));
  return parts;
}
