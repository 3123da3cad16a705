import { InvokeCommand, LambdaClient } from '@aws-sdk/client-lambda';
import { Assembly } from '../../assembly/assembly';
import { messageOf, WavesError } from '../../plan/errors';
import { BuildVariable } from '../../plan/names';
import { Plan, stagesOf } from '../../plan/plan';
import { writePlan } from '../../plan/plan-files';
import { Reach } from '../../plan/reach';
import { Release } from '../../plan/records';
import { commandLine } from '../../plan/shell';
import { digestOfSources, Values, ValuesAnswer, valueSourcesOf, ValuesQuestion, withValues } from '../../plan/values';
import { requireValues } from '../../state/references/external-values';
import { Log } from '../../system/log';
import { Aws } from '../../system/sessions';
import { buildVariable, pipelineRecords } from '../running-action';

/** A closed VPC drops the connection in silence. */
const CONNECTION_TIMEOUT_MS = 3_000;

/** Writes a release's values into its plan, so that the bundle and its checksum hold them. */
export async function pinValues(
  plan: Plan,
  assembly: Assembly,
  release: Release,
  log: Log,
): Promise<{ plan: Plan; release: Release }> {
  const values = await valuesOf(plan, assembly, release, log);
  if (values === undefined) {
    return { plan, release };
  }
  const pinned = withValues(plan, () => values);
  writePlan(assembly.directory, pinned);
  return { plan: pinned, release: { ...release, inputs: values } };
}

/**
 * The values that a release takes from outside the app. Nothing where it takes none, or where the pipeline must first
 * be given the right to read them: that update starts the release again.
 */
async function valuesOf(plan: Plan, assembly: Assembly, release: Release, log: Log): Promise<Values | undefined> {
  const sources = valueSourcesOf(stagesOf(plan));
  if (sources.length === 0) {
    return undefined;
  }
  const aws = new Aws();
  const isGranted = process.env[BuildVariable.values] === digestOfSources(sources);
  if (!isGranted && (await updatesPipeline(plan, release, aws))) {
    log('The values from outside the app are read once the pipeline has updated itself, and has started again.');
    return undefined;
  }
  const answer = await ask({ sources, externalIds: Object.fromEntries(assembly.externalIds) }, aws);
  const pipeline = ['--pipeline', buildVariable(BuildVariable.pipeline), '--region', buildVariable('AWS_REGION')];
  const values = requireValues(answer, `Then run: ${commandLine(['cdk-waves', 'retry', ...pipeline])}`);
  Object.entries(values).forEach(([name, value]) => log(`${name} is ${JSON.stringify(value)}`));
  return values;
}

async function updatesPipeline(plan: Plan, release: Release, aws: Aws): Promise<boolean> {
  // Synth is told the pipeline's shape only when the pipeline does not update itself.
  const updatesItself = process.env[BuildVariable.shape] === undefined;
  const mayBeHotfix = plan.version !== undefined && process.env[BuildVariable.tracked] !== undefined;
  const shapedBy = mayBeHotfix ? await pipelineRecords(aws).readPipeline() : undefined;
  return updatesItself && !new Reach(release, shapedBy).isHotfix;
}

async function ask(question: ValuesQuestion, aws: Aws): Promise<ValuesAnswer> {
  const FunctionName = process.env[BuildVariable.valueReader];
  if (FunctionName === undefined) {
    throw new WavesError(
      'pipeline',
      'this release takes values from outside the app, and the pipeline was last updated by one that takes none; ' +
        "deploy this hotfix with 'cdk-waves deploy --stage'",
    );
  }
  const settings = { maxAttempts: 4, requestHandler: { connectionTimeout: CONNECTION_TIMEOUT_MS } };
  const client = new LambdaClient({ ...aws.own(buildVariable('AWS_REGION')), ...settings });
  try {
    const reply = await client.send(new InvokeCommand({ FunctionName, Payload: JSON.stringify(question) }));
    const text = new TextDecoder().decode(reply.Payload);
    if (reply.FunctionError !== undefined) {
      throw new Error(text);
    }
    return JSON.parse(text) as ValuesAnswer;
  } catch (error) {
    throw new WavesError(
      'pipeline',
      `the function that reads the values from outside the app did not answer: ${messageOf(error)}. ` +
        "If Synth runs in a VPC, give that a way to Lambda. Then run 'cdk-waves retry'",
    );
  }
}
