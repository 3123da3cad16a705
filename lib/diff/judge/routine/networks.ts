import { show, without } from '../../values';
import { lostTraffic } from '../security-groups';
import {
  anyChange,
  becomes,
  both,
  either,
  entries,
  isNew,
  isOwn,
  isRemoved,
  newerTls,
  staysAboveZero,
  switchedOn,
  tuned,
} from './directions';
import { Direction, Family, Proviso } from './entry';
import { allOf, belongsToNew, has, lacks, oneOf, pointsAtOwn } from './provisos';

const isPlainRecord: Proviso = {
  words: 'it is for one name, and shares no traffic with other records',
  holds: ({ Name, SetIdentifier }) => SetIdentifier === undefined && !show(Name).includes('*'),
};

/** A strict SPF or DMARC policy tells receivers to drop mail that they took before. */
const refusesNoMail: Proviso = {
  words: 'it is no SPF or DMARC policy that has mail refused',
  holds: ({ ResourceRecords }) => !/v=spf1.* -all|v=DMARC1.*p=(reject|quarantine)/i.test(show(ResourceRecords)),
};

const keepsItsTraffic: Direction = {
  words: 'is narrowed, but keeps some rule for each port',
  holds: (_before, _after, setting) => lostTraffic(setting.before, setting.after).length === 0,
};

const acceptsMoreSuccesses: Direction = {
  words: 'only gains codes below 400',
  holds: (before, after) => {
    const [old, planned] = [before, after].map((codes) => show(codes ?? '200').split(','));
    return (
      without(old, planned).length === 0 && without(planned, old).every((codes) => /^[23]\d\d(-[23]\d\d)?$/.test(codes))
    );
  },
};

export const NETWORKS: Family = {
  title: 'Load balancers, DNS and networks',
  entries: {
    'ElasticLoadBalancingV2::LoadBalancer': {
      added: has('Scheme', 'internal'),
      when: {
        LoadBalancerAttributes: entries({
          'deletion_protection.enabled': switchedOn,
          'idle_timeout.timeout_seconds': tuned(60),
          'access_logs.s3.enabled': switchedOn,
          'access_logs.s3.bucket': isNew,
          'access_logs.s3.prefix': anyChange,
          'connection_logs.s3.enabled': switchedOn,
          'connection_logs.s3.bucket': both(isNew, isOwn),
          'connection_logs.s3.prefix': anyChange,
          'client_keep_alive.seconds': anyChange,
          'routing.http2.enabled': becomes('true'),
          'routing.http.drop_invalid_header_fields.enabled': switchedOn,
          'routing.http.x_amzn_tls_version_and_cipher_suite.enabled': switchedOn,
          'load_balancing.cross_zone.enabled': becomes('true'),
        }),
      },
    },
    'ElasticLoadBalancingV2::TargetGroup': {
      added: true,
      any: 'HealthCheckIntervalSeconds HealthyThresholdCount',
      when: {
        HealthCheckTimeoutSeconds: tuned(5),
        UnhealthyThresholdCount: tuned(2),
        'Matcher.HttpCode': acceptsMoreSuccesses,
        TargetGroupAttributes: entries({
          'deregistration_delay.timeout_seconds': either(staysAboveZero, isRemoved),
          'slow_start.duration_seconds': anyChange,
          'load_balancing.algorithm.type': anyChange,
          'stickiness.lb_cookie.duration_seconds': anyChange,
        }),
      },
    },
    'ElasticLoadBalancingV2::Listener': { when: { SslPolicy: newerTls } },
    'Route53::RecordSet': {
      added: allOf(has('Type', 'A', 'AAAA', 'CNAME', 'TXT'), isPlainRecord, refusesNoMail),
    },
    'Route53::HostedZone': {
      added: lacks('VPCs'),
      any: 'HostedZoneConfig.Comment',
      when: { QueryLoggingConfig: isNew },
    },
    'Route53::HealthCheck': { added: true, any: 'HealthCheckConfig.FailureThreshold' },
    'EC2::SecurityGroup': { added: true, when: { 'SecurityGroupIngress SecurityGroupEgress': keepsItsTraffic } },
    'EC2::VPCEndpoint': { added: oneOf(has('VpcEndpointType', 'Gateway'), belongsToNew('VpcId')) },
    'EC2::FlowLog': { added: pointsAtOwn('LogDestination') },
    'Route53Resolver::ResolverQueryLoggingConfig': { added: pointsAtOwn('DestinationArn') },
    'Route53Resolver::ResolverQueryLoggingConfigAssociation': { added: pointsAtOwn('ResolverQueryLogConfigId') },
    'ServiceDiscovery::Service': { added: true, any: 'DnsConfig.DnsRecords.TTL HealthCheckConfig.FailureThreshold' },
    'ServiceDiscovery::PrivateDnsNamespace': { added: belongsToNew('Vpc') },
    'GlobalAccelerator::Accelerator': {
      any: 'Name FlowLogsS3Prefix',
      when: { FlowLogsEnabled: switchedOn, FlowLogsS3Bucket: both(isNew, isOwn) },
    },
    'GlobalAccelerator::EndpointGroup': { any: 'HealthCheckIntervalSeconds ThresholdCount' },
  },
  added: `ElasticLoadBalancingV2::ListenerCertificate EC2::VPC EC2::Subnet EC2::RouteTable EC2::InternetGateway
    EC2::NetworkAcl EC2::PrefixList ServiceDiscovery::HttpNamespace CertificateManager::Certificate`,
};
