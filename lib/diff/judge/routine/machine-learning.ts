import { becomes, grows, isNew, isOwn, largerInstance, rises, tuned } from './directions';
import { below, Family } from './entry';

export const MACHINE_LEARNING: Family = {
  title: 'Machine learning',
  entries: {
    'SageMaker::Model': {
      added: true,
      replaced: true,
      any: below('PrimaryContainer Containers', 'Image ModelDataUrl ModelDataSource Environment'),
    },
    'SageMaker::EndpointConfig': {
      added: true,
      replaced: true,
      when: {
        [below(
          'ProductionVariants',
          'InitialInstanceCount ServerlessConfig.MaxConcurrency ServerlessConfig.MemorySizeInMB',
        )]: rises(),
        'ProductionVariants.InstanceType': largerInstance,
      },
    },
    'SageMaker::Pipeline': { added: true, any: 'PipelineDefinition PipelineDescription PipelineDisplayName' },
    'Bedrock::Agent': {
      added: true,
      any: `Instruction FoundationModel IdleSessionTTLInSeconds PromptOverrideConfiguration AutoPrepare
        ${below('ActionGroups', 'Description ApiSchema FunctionSchema')}`,
      when: { GuardrailConfiguration: isNew, 'GuardrailConfiguration.GuardrailVersion': isOwn },
    },
    'Bedrock::Prompt': { added: true, any: 'Variants DefaultVariant' },
    'Bedrock::Flow': { added: true, any: 'Definition DefinitionString DefinitionS3Location DefinitionSubstitutions' },
    'Bedrock::Guardrail': {
      added: true,
      any: 'BlockedInputMessaging BlockedOutputsMessaging',
      when: {
        [`ContentPolicyConfig.FiltersConfig TopicPolicyConfig.TopicsConfig WordPolicyConfig.WordsConfig
          SensitiveInformationPolicyConfig.PiiEntitiesConfig`]: grows,
      },
    },
    'Bedrock::DataSource': { added: true, when: { DataDeletionPolicy: becomes('RETAIN') } },
    'BedrockAgentCore::Runtime': {
      any: 'AgentRuntimeArtifact',
      when: { [below('LifecycleConfiguration', 'IdleRuntimeSessionTimeout MaxLifetime')]: tuned() },
    },
    'Lex::Bot': { added: true, any: 'BotLocales BotFileS3Location IdleSessionTTLInSeconds' },
    'Kendra::Index': { when: { [below('CapacityUnits', 'QueryCapacityUnits StorageCapacityUnits')]: rises(0) } },
  },
  added: `SageMaker::Endpoint SageMaker::ModelPackageGroup SageMaker::FeatureGroup Bedrock::KnowledgeBase
    Bedrock::AgentAlias Bedrock::PromptVersion Bedrock::GuardrailVersion Bedrock::ApplicationInferenceProfile
    Lex::BotVersion`,
};
