import { listOf, objectOf, show, without } from '../../values';
import {
  admitsNoOrigin,
  demandsNoField,
  demandsNoParameter,
  isBehindConnect,
  isNewPreflight,
  keepsItsFields,
  keepsItsGuards,
  onlyDocumentation,
} from './contracts';
import {
  becomes,
  both,
  climbs,
  falls,
  grows,
  growsInOrder,
  isKept,
  isNew,
  isOwn,
  loosens,
  newerTls,
  numberOf,
  rises,
  staysOn,
  tuned,
} from './directions';
import { below, Direction, Family, Proviso } from './entry';
import { allOf, belongsToNew, has, isNewAnd, lacks, oneOf } from './provisos';
import { isIdleFirewall } from './security';

/** What was never cached may be private, and an origin may not bear all requests. */
const stillCaches: Direction = {
  words: 'is above zero, as it was',
  holds: (before, after) => numberOf(before) > 0 && numberOf(after) > 0,
};

/** Under the behaviour `allExcept`, a longer list passes less on. Most origins refuse the viewer's `Host`. */
const allowsMoreNames: Direction = {
  words: 'is a list of what is passed on, and only gains names other than `Host`',
  holds: (before, after) => {
    const [old, planned] = [before, after].map((config) => Object.values(objectOf(config)).flat());
    const gainsHost = without(planned, old).some((name) => /^host$/i.test(show(name)));
    return !gainsHost && planned.includes('whitelist') && without(old, [...planned, 'none']).length === 0;
  },
};

const cachesErrorsBriefly: Direction = {
  words: 'newly caches no error for over an hour',
  holds: (before, after) =>
    without(listOf(after), listOf(before)).every((page) => numberOf(objectOf(page).ErrorCachingMinTTL, 0) <= 3600),
};

/** A single-page app is served by its error pages. */
const keepsItsErrorPages: Direction = {
  words: 'keeps a page for each error that has one',
  holds: (before, after) => {
    const [old, planned] = [before, after].map((responses) =>
      listOf(responses)
        .map(objectOf)
        .filter(({ ResponsePagePath }) => ResponsePagePath !== undefined)
        .map(({ ErrorCode }) => ErrorCode),
    );
    return without(old, planned).length === 0;
  },
};

const blocksNothing: Direction = {
  words: 'names a web ACL of the stack that only counts',
  holds: (_before, after, setting) => isIdleFirewall(after, setting),
};

const onlyObserves: Proviso = {
  words: 'it neither throttles nor caches',
  holds: ({ ThrottlingRateLimit, ThrottlingBurstLimit, CachingEnabled }) =>
    ThrottlingRateLimit === undefined && ThrottlingBurstLimit === undefined && CachingEnabled !== 'true',
};

const STAGE_ROUTES = 'DefaultRouteSettings';
const BEHAVIORS = below('DistributionConfig', 'DefaultCacheBehavior CacheBehaviors');
const CACHE = 'CachePolicyConfig';
const REQUEST_PARTS = 'HeadersConfig CookiesConfig QueryStringsConfig';
const RESOLVER_CODE = `Code CodeS3Location Runtime RequestMappingTemplate RequestMappingTemplateS3Location
  ResponseMappingTemplate ResponseMappingTemplateS3Location MaxBatchSize`;

export const WEB: Family = {
  title: 'APIs and sites',
  entries: {
    'ApiGateway::RestApi': {
      added: lacks('Body BodyS3Location CloneFrom'),
      any: 'Name MinimumCompressionSize FailOnWarnings',
      when: { BinaryMediaTypes: grows, Body: onlyDocumentation },
    },
    'ApiGateway::Deployment': { added: true, replaced: true },
    'ApiGateway::Stage': {
      added: belongsToNew('RestApiId'),
      any: `TracingEnabled DocumentationVersion Variables AccessLogSetting.Format
        ${below('MethodSettings', 'MetricsEnabled CacheTtlInSeconds')}`,
      when: {
        DeploymentId: isOwn,
        'AccessLogSetting.DestinationArn': both(isNew, isOwn),
        'MethodSettings[]': isNewAnd(onlyObserves),
        [below('MethodSettings', 'ThrottlingRateLimit ThrottlingBurstLimit')]: loosens,
        'MethodSettings.LoggingLevel': staysOn,
        'MethodSettings.DataTraceEnabled': becomes('false'),
        CacheClusterSize: rises(),
      },
    },
    'ApiGateway::Method': {
      added: oneOf(has('AuthorizationType', 'AWS_IAM', 'CUSTOM', 'COGNITO_USER_POOLS'), isNewPreflight),
      any: `OperationName MethodResponses RequestModels
        ${below('Integration', 'RequestTemplates RequestParameters PassthroughBehavior ContentHandling')}`,
      when: {
        'Integration.TimeoutInMillis': tuned(29_000),
        RequestValidatorId: isKept,
        RequestParameters: demandsNoParameter,
        'Integration.IntegrationResponses': admitsNoOrigin,
      },
    },
    'ApiGateway::Model': { added: true, when: { Schema: demandsNoField } },
    'ApiGateway::GatewayResponse': { added: true, any: 'ResponseTemplates', when: { ResponseParameters: grows } },
    'ApiGateway::Authorizer': { added: true, any: 'Name', when: { AuthorizerResultTtlInSeconds: falls(300) } },
    'ApiGateway::UsagePlan': {
      added: true,
      any: 'UsagePlanName',
      when: { 'Throttle.RateLimit Throttle.BurstLimit Quota.Limit': rises(Infinity) },
    },
    'ApiGateway::DomainName': { added: true, when: { SecurityPolicy: newerTls } },
    'ApiGatewayV2::Api': {
      added: lacks('Body BodyS3Location Target'),
      any: 'Name Version CorsConfiguration.MaxAge',
      when: { Body: onlyDocumentation, [below('CorsConfiguration', 'AllowHeaders AllowMethods ExposeHeaders')]: grows },
    },
    'ApiGatewayV2::Deployment': { added: true, replaced: true },
    'ApiGatewayV2::Stage': {
      added: belongsToNew('ApiId'),
      any: `StageVariables AccessLogSettings.Format ${below(STAGE_ROUTES, 'DetailedMetricsEnabled')}`,
      when: {
        DeploymentId: isOwn,
        [`${STAGE_ROUTES}.LoggingLevel`]: staysOn,
        'AccessLogSettings.DestinationArn': both(isNew, isOwn),
        [below(STAGE_ROUTES, 'ThrottlingRateLimit ThrottlingBurstLimit')]: loosens,
      },
    },
    'ApiGatewayV2::Route': {
      added: oneOf(has('AuthorizationType', 'AWS_IAM', 'CUSTOM', 'JWT'), isBehindConnect),
      any: 'OperationName',
    },
    'ApiGatewayV2::Integration': {
      added: true,
      any: 'RequestParameters RequestTemplates',
      when: { TimeoutInMillis: tuned(30_000) },
    },
    'ApiGatewayV2::Model': { added: true, when: { Schema: demandsNoField } },
    'AppSync::GraphQLApi': {
      added: allOf(
        has('AuthenticationType', 'AWS_IAM', 'AMAZON_COGNITO_USER_POOLS'),
        lacks('AdditionalAuthenticationProviders'),
      ),
      any: 'XrayEnabled EnhancedMetricsConfig OwnerContact LogConfig.ExcludeVerboseContent',
      when: {
        IntrospectionConfig: becomes('DISABLED'),
        'LogConfig.FieldLogLevel': staysOn,
        'LogConfig.CloudWatchLogsRoleArn': both(isNew, isOwn),
        QueryDepthLimit: loosens,
      },
    },
    'AppSync::GraphQLSchema': {
      added: true,
      any: 'DefinitionS3Location',
      when: { Definition: both(keepsItsFields, keepsItsGuards) },
    },
    'AppSync::Resolver': {
      added: true,
      any: `${RESOLVER_CODE} MetricsConfig CachingConfig.Ttl`,
      when: { 'PipelineConfig.Functions': growsInOrder },
    },
    'AppSync::FunctionConfiguration': { added: true, any: `${RESOLVER_CODE} FunctionVersion` },
    'AppSync::ApiCache': { any: 'HealthMetricsConfig', when: { Ttl: stillCaches } },
    'AppSync::ChannelNamespace': { any: 'CodeHandlers CodeS3Location' },
    'CloudFront::Distribution': {
      any: `${below('DistributionConfig', 'Comment PriceClass HttpVersion Logging.Prefix Logging.IncludeCookies')}
        ${below(BEHAVIORS, 'Compress')}
        ${below('DistributionConfig.Origins', 'ConnectionAttempts ConnectionTimeout OriginShield')}
        DistributionConfig.Origins.CustomOriginConfig.OriginKeepaliveTimeout`,
      when: {
        'DistributionConfig.CustomErrorResponses': both(cachesErrorsBriefly, keepsItsErrorPages),
        'DistributionConfig.Aliases': grows,
        'DistributionConfig.DefaultRootObject': isKept,
        'DistributionConfig.IPV6Enabled': becomes('true'),
        'DistributionConfig.Logging.Bucket': isNew,
        'DistributionConfig.WebACLId': both(isNew, blocksNothing),
        'DistributionConfig.ViewerCertificate.MinimumProtocolVersion': newerTls,
        'DistributionConfig.Origins.CustomOriginConfig.OriginReadTimeout': tuned(30),
        [below(BEHAVIORS, 'ViewerProtocolPolicy')]: climbs('allow-all', 'redirect-to-https', 'https-only'),
      },
    },
    'CloudFront::Function': { added: true, any: 'FunctionConfig.Comment' },
    'CloudFront::CachePolicy': {
      added: true,
      any: below(CACHE, 'Name Comment'),
      when: {
        [below(CACHE, 'DefaultTTL MaxTTL MinTTL')]: stillCaches,
        [below(`${CACHE}.ParametersInCacheKeyAndForwardedToOrigin`, REQUEST_PARTS)]: allowsMoreNames,
      },
    },
    'CloudFront::OriginRequestPolicy': {
      added: true,
      any: below('OriginRequestPolicyConfig', 'Name Comment'),
      when: { [below('OriginRequestPolicyConfig', REQUEST_PARTS)]: allowsMoreNames },
    },
    'CloudFront::ResponseHeadersPolicy': {
      added: lacks('ResponseHeadersPolicyConfig.CorsConfig'),
      any: below('ResponseHeadersPolicyConfig', 'Name Comment'),
    },
    'Amplify::App': { any: 'BuildSpec CacheConfig JobConfig' },
    'Amplify::Branch': { any: 'BuildSpec Framework EnablePerformanceMode' },
  },
  added: `ApiGateway::Resource ApiGateway::RequestValidator ApiGateway::DocumentationPart
    ApiGateway::DocumentationVersion ApiGateway::VpcLink ApiGatewayV2::Authorizer ApiGatewayV2::DomainName
    ApiGatewayV2::VpcLink ApiGatewayV2::IntegrationResponse ApiGatewayV2::RouteResponse AppSync::DataSource
    CloudFront::OriginAccessControl CloudFront::CloudFrontOriginAccessIdentity CloudFront::KeyValueStore
    CloudFront::MonitoringSubscription AppSync::DomainName`,
};
