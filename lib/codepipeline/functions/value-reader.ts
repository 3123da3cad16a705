import { aws_events as events, aws_events_targets as targets, aws_iam as iam, Stack } from 'aws-cdk-lib';
import { Construct } from 'constructs';
import { isPublicParameter } from '../../model/external-value';
import { BuildVariable } from '../../plan/names';
import { PlannedWave, stagesOf } from '../../plan/plan';
import { digestOfSources, ParameterSource, ValueSource, valueSourcesOf } from '../../plan/values';
import { acknowledgeWildcards } from '../acknowledge';
import { Foundation } from '../foundation';
import { grantLookupRoles } from './lookup-grants';
import { PipelineFunction } from './pipeline-function';

/** What the parameters may take of the role's inline policy, beside the lookup roles. */
const MAX_ARN_CHARACTERS = 5_000;
/** An ARN without the parameter's name, generously. */
const ARN_OVERHEAD = 70;
/** EventBridge takes 2,048 characters in a pattern. */
const MAX_NAME_CHARACTERS = 1_800;

/** Adds nothing to a pipeline that takes no value from outside the app. Gives the variables for the Synth action. */
export function addValueReader(
  foundation: Foundation,
  waves: readonly PlannedWave[],
  asker: iam.IRole,
): Record<string, string> {
  const sources = valueSourcesOf(stagesOf({ waves }));
  return sources.length === 0 ? {} : new ValueReader(foundation.scope, 'Values', { foundation, sources, asker }).env;
}

interface ValueReaderProps {
  readonly foundation: Foundation;
  readonly sources: readonly ValueSource[];
  /** Synth's role, which gets the right to ask and no other. */
  readonly asker: iam.IRole;
}

/** The function that reads a release's values from outside the app, and the rules that start one when they change. */
class ValueReader extends Construct {
  /** For the Synth action, so that the update which grants other values starts the release again. */
  public readonly env: Readonly<Record<string, string>>;
  private readonly function: PipelineFunction;

  constructor(scope: Construct, id: string, { foundation, sources, asker }: ValueReaderProps) {
    super(scope, id);
    this.function = new PipelineFunction(this, 'Default', {
      ...foundation,
      watched: [],
      bundle: 'values',
      role: foundation.props.lookupRole,
      description: `Reads the values that the releases of ${foundation.pipelineName} take from outside the app`,
    });
    const { role, handler } = this.function;
    const parameters = sources.filter((source) => source.kind === 'parameter');
    const lookupRoleArns = sources.flatMap((source) => (source.kind === 'output' ? source.via.lookupRoleArn : []));
    this.allowReading(parameters);
    grantLookupRoles(this.function, role, lookupRoleArns);
    asker.addToPrincipalPolicy(
      new iam.PolicyStatement({ actions: ['lambda:InvokeFunction'], resources: [handler.functionArn] }),
    );
    foundation.pipeline.node.defaultChild?.node.addDependency(this.function);

    const starting = parameters.filter(({ startsRelease }) => startsRelease).map(bareName);
    inChunks([...new Set(starting)]).forEach((names, index) => {
      new events.Rule(this, `Changes${index + 1}`, {
        eventPattern: { source: ['aws.ssm'], detailType: ['Parameter Store Change'], detail: { name: names } },
        targets: [new targets.CodePipeline(foundation.pipeline)],
      });
    });
    this.env = {
      [BuildVariable.values]: digestOfSources(sources) ?? '',
      [BuildVariable.valueReader]: handler.functionName,
    };
  }

  private allowReading(parameters: readonly ParameterSource[]): void {
    const resources = fitted(parameters).map(({ name, region }) =>
      Stack.of(this).formatArn({
        service: 'ssm',
        region,
        account: isPublicParameter(name) ? '' : undefined,
        resource: `parameter/${name.replace(/^\//, '')}`,
      }),
    );
    if (resources.length > 0) {
      const statement = this.function.allow(['ssm:GetParameter'], resources);
      acknowledgeWildcards(this.function, statement, 'A path stands for more parameters than a policy could list.');
    }
  }
}

/** Without a version or a label. */
function bareName({ name }: ParameterSource): string {
  return name.split(':')[0];
}

/** The parameters by name, or where those would not fit a policy, by the longest paths that do. */
function fitted(parameters: readonly ParameterSource[]): ParameterSource[] {
  const deepest = Math.max(0, ...parameters.map(({ name }) => name.split('/').length));
  for (let depth = deepest; depth >= 2 || depth === deepest; depth--) {
    const shortened = parameters.map((source) => {
      const parts = bareName(source).split('/');
      return { ...source, name: parts.length > depth ? [...parts.slice(0, depth), '*'].join('/') : parts.join('/') };
    });
    const unique = [...new Map(shortened.map((source) => [`${source.region} ${source.name}`, source])).values()];
    if (unique.reduce((sum, { name }) => sum + name.length + ARN_OVERHEAD, 0) <= MAX_ARN_CHARACTERS) {
      return unique;
    }
  }
  throw new Error(
    `the pipeline takes ${parameters.length} parameters from outside the app, which one policy cannot name; ` +
      "keep them below a few common paths, such as '/shop/'",
  );
}

function inChunks(names: readonly string[]): string[][] {
  const chunks: string[][] = [];
  for (const name of names) {
    const last = chunks.at(-1);
    if (last !== undefined && JSON.stringify([...last, name]).length <= MAX_NAME_CHARACTERS) {
      last.push(name);
    } else {
      chunks.push([name]);
    }
  }
  return chunks;
}
