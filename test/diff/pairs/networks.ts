// Commits to networks, edges and servers. The labels are model-labelled.
import {
  aws_autoscaling as autoscaling,
  aws_certificatemanager as acm,
  aws_cloudfront as cloudfront,
  aws_cloudfront_origins as origins,
  aws_ec2 as ec2,
  aws_elasticloadbalancingv2 as elb,
  aws_globalaccelerator as accelerator,
  aws_iam as iam,
  aws_route53 as route53,
  aws_servicediscovery as cloudmap,
  aws_transfer as transfer,
  aws_networkfirewall as firewall,
  aws_wafv2 as waf,
  aws_route53resolver as resolver,
} from 'aws-cdk-lib';
import { added, bucket, FOREIGN, minutes, Pairs, ROLE, seconds, vpc } from './kit';

const zone = (stack) =>
  route53.HostedZone.fromHostedZoneAttributes(stack, 'Zone', { hostedZoneId: 'Z1', zoneName: 'example.com' });
const site = (stack, props = {}, behavior = {}) =>
  new cloudfront.Distribution(stack, 'Site', {
    defaultBehavior: { origin: new origins.HttpOrigin('origin.example.com'), ...behavior },
    ...props,
  });
const balancer = (stack, props = {}) => new elb.NetworkLoadBalancer(stack, 'Nlb', { vpc: vpc(stack), ...props });
const fleet = (stack, props = {}) => {
  const launchTemplate = new ec2.LaunchTemplate(stack, 'Template', {
    instanceType: new ec2.InstanceType('m6i.large'),
    machineImage: ec2.MachineImage.genericLinux({ 'eu-central-1': 'ami-1' }),
    ...props,
  });
  return new autoscaling.AutoScalingGroup(stack, 'Fleet', {
    vpc: vpc(stack),
    launchTemplate,
    minCapacity: 2,
    maxCapacity: 6,
  });
};
const endpoint = (stack, props) =>
  new accelerator.Accelerator(stack, 'Accelerator')
    .addListener('Tls', { portRanges: [{ fromPort: 443 }] })
    .addEndpointGroup('Eu', props);
const headers = (stack, props) => new cloudfront.ResponseHeadersPolicy(stack, 'Headers', props);
const hsts = (age) => ({
  securityHeadersBehavior: { strictTransportSecurity: { accessControlMaxAge: seconds(age), override: true } },
});
const cors = (origin) => ({
  corsBehavior: {
    accessControlAllowCredentials: false,
    accessControlAllowHeaders: ['*'],
    accessControlAllowMethods: ['GET'],
    accessControlAllowOrigins: [origin],
    originOverride: true,
  },
});
const sftpUser = (stack, props) =>
  new transfer.CfnUser(stack, 'Partner', {
    serverId: 's-01234567890abcdef',
    userName: 'partner',
    role: ROLE,
    ...props,
  });

export const EVERYDAY: Pairs = {
  'a new certificate': (stack, pick) =>
    added(
      pick,
      () =>
        new acm.Certificate(stack, 'Certificate', {
          domainName: 'shop.example.com',
          validation: acm.CertificateValidation.fromDns(zone(stack)),
        }),
    ),
  'a site speaks HTTP/3': (stack, pick) =>
    site(stack, { httpVersion: pick(undefined, cloudfront.HttpVersion.HTTP2_AND_3) }),
  'a site keeps access logs': (stack, pick) => {
    const logBucket = bucket(stack);
    site(stack, pick({}, { logBucket }));
  },
  'a site gets an error page': (stack, pick) =>
    site(stack, { errorResponses: pick(undefined, [{ httpStatus: 404, responsePagePath: '/404.html' }]) }),
  'a network balancer spans zones': (stack, pick) => balancer(stack, { crossZoneEnabled: pick(undefined, true) }),
  'a target group drains for longer': (stack, pick) =>
    new elb.NetworkTargetGroup(stack, 'Targets', {
      vpc: vpc(stack),
      port: 80,
      deregistrationDelay: seconds(pick(60, 120)),
    }),
  "a launch template's new image": (stack, pick) =>
    fleet(stack, { machineImage: ec2.MachineImage.genericLinux({ 'eu-central-1': pick('ami-1', 'ami-2') }) }),
  'a launch template requires IMDSv2': (stack, pick) => fleet(stack, { requireImdsv2: pick(false, true) }),
  'a fleet scales on CPU': (stack, pick) => {
    const group = fleet(stack);
    added(pick, () => group.scaleOnCpuUtilization('Cpu', { targetUtilizationPercent: 60 }));
  },
  'a new health check': (stack, pick) =>
    added(
      pick,
      () => new route53.HealthCheck(stack, 'Check', { type: route53.HealthCheckType.HTTPS, fqdn: 'example.com' }),
    ),
  "an accelerator's health check": (stack, pick) => endpoint(stack, { healthCheckInterval: seconds(pick(30, 10)) }),
  'a new name in Cloud Map': (stack, pick) => {
    const names = new cloudmap.PrivateDnsNamespace(stack, 'Names', { name: 'shop.local', vpc: vpc(stack) });
    added(pick, () => names.createService('Orders', { dnsTtl: minutes(1) }));
  },
  'an SFTP server logs': (stack, pick) =>
    new transfer.CfnServer(stack, 'Sftp', {
      structuredLogDestinations: pick(undefined, ['arn:aws:logs:eu-central-1:333333333333:log-group:sftp:*']),
    }),
  'a network firewall is protected': (stack, pick) =>
    new firewall.CfnFirewall(stack, 'Firewall', {
      firewallName: 'a',
      firewallPolicyArn: 'arn:aws:network-firewall:eu-central-1:333333333333:firewall-policy/a',
      deleteProtection: pick(false, true),
    }),
  'DNS queries are logged': (stack, pick) => {
    const logs = bucket(stack);
    added(pick, () => new resolver.CfnResolverQueryLoggingConfig(stack, 'Queries', { destinationArn: logs.bucketArn }));
  },
  'a new empty security group': (stack, pick) =>
    added(pick, () => new ec2.SecurityGroup(stack, 'Group', { vpc: vpc(stack), allowAllOutbound: false })),
};

export const HARMFUL: Pairs = {
  'a longer HSTS': (stack, pick) => headers(stack, hsts(pick(86400, 31536000))),
  'an accelerator sends no traffic to a region': (stack, pick) =>
    endpoint(stack, { trafficDialPercentage: pick(undefined, 0) }),
  'a site loses its firewall': (stack, pick) =>
    site(stack, { webAclId: pick('arn:aws:wafv2:us-east-1:333333333333:global/webacl/a/1', undefined) }),
  'a site no longer wants signed URLs': (stack, pick) =>
    site(stack, {}, { trustedKeyGroups: pick([cloudfront.KeyGroup.fromKeyGroupId(stack, 'Keys', 'k1')], undefined) }),
  'a headers policy allows every origin': (stack, pick) => headers(stack, cors(pick('https://example.com', '*'))),
  'HSTS is cut to nothing': (stack, pick) => headers(stack, hsts(pick(31536000, 0))),
  'an address set lets the world in': (stack, pick) =>
    new waf.CfnIPSet(stack, 'Office', {
      scope: 'REGIONAL',
      ipAddressVersion: 'IPV4',
      addresses: pick(['192.0.2.0/24'], ['192.0.2.0/24', '0.0.0.0/1']),
    }),
  'a prefix list gains the world': (stack, pick) =>
    new ec2.PrefixList(stack, 'Admins', {
      maxEntries: 5,
      entries: pick([{ cidr: '10.0.0.0/8' }], [{ cidr: '10.0.0.0/8' }, { cidr: '0.0.0.0/0' }]),
    }),
  'an endpoint service admits another account': (stack, pick) =>
    new ec2.VpcEndpointService(stack, 'Link', {
      vpcEndpointServiceLoadBalancers: [balancer(stack)],
      allowedPrincipals: pick([], [new iam.ArnPrincipal(`arn:aws:iam::${FOREIGN}:root`)]),
    }),
  'a new peering with another account': (stack, pick) =>
    added(
      pick,
      () =>
        new ec2.CfnVPCPeeringConnection(stack, 'Peer', { vpcId: 'vpc-1', peerVpcId: 'vpc-2', peerOwnerId: FOREIGN }),
    ),
  'a new SFTP user': (stack, pick) => added(pick, () => sftpUser(stack, {})),
  'an SFTP user sees the whole bucket': (stack, pick) =>
    sftpUser(stack, { homeDirectoryMappings: [{ entry: '/', target: pick('/files/partner', '/files') }] }),
  'a new CAA record shuts out Amazon': (stack, pick) =>
    added(
      pick,
      () =>
        new route53.CaaRecord(stack, 'Caa', {
          zone: zone(stack),
          values: [{ flag: 0, tag: route53.CaaTag.ISSUE, value: ';' }],
        }),
    ),
  'a new record deletes the one that is there': (stack, pick) =>
    added(
      pick,
      () =>
        new route53.ARecord(stack, 'Www', {
          zone: zone(stack),
          deleteExisting: true,
          target: route53.RecordTarget.fromIpAddresses('192.0.2.1'),
        }),
    ),
  'a fleet moves to Spot': (stack, pick) => fleet(stack, { spotOptions: pick(undefined, { maxPrice: 0.01 }) }),
  'a new scaling action empties a fleet': (stack, pick) => {
    const group = fleet(stack);
    added(pick, () =>
      group.scaleOnSchedule('Night', {
        schedule: autoscaling.Schedule.cron({ hour: '20', minute: '0' }),
        maxCapacity: 0,
      }),
    );
  },
  'a health check is inverted': (stack, pick) =>
    new route53.HealthCheck(stack, 'Check', {
      type: route53.HealthCheckType.HTTPS,
      fqdn: 'example.com',
      inverted: pick(false, true),
    }),
};
