import { commandLine } from '../../plan/shell';
import { nameOfValue, ValueSource, valueSourcesOf, valuesIn } from '../../plan/values';
import { Target } from '../../state/history/targets';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';
import { EarlierRelease } from './prepare';

/** The AWS CLI would read such a value as an option, or fetch what it points at. */
const NOT_LITERAL = /^(-|(fileb?|https?):\/\/)/;

/** A rollback changes no value at its source. This says which the next release would take again. */
export function valueAdvice(earlier: EarlierRelease, targets: readonly Target[], pipeline: DeployedPipeline): string[] {
  const stages = earlier.batches.flat().map(({ stage }) => stage);
  const own = targets.filter(({ stageId }) => stages.some(({ id }) => id === stageId));
  const takenOut = own.flatMap((target) => target.takenOut.slice(0, 1)).map(valuesIn);
  const restored = valuesIn(earlier.release);
  return valueSourcesOf(stages).flatMap((source) => {
    const name = nameOfValue(source);
    const bad = takenOut.find((values) => name in values && values[name] !== restored[name])?.[name];
    return bad === undefined ? [] : adviceOn(source, bad, restored[name], pipeline);
  });
}

function adviceOn(source: ValueSource, bad: string, good: string, { home, aws }: DeployedPipeline): string[] {
  const again = `was ${JSON.stringify(bad)}, and the next release would take that again`;
  if (source.kind === 'output') {
    const { outputKey, stackName, account, region } = source;
    const way = `Take that stack back to ${JSON.stringify(good)} first.`;
    return [`The output '${outputKey}' of '${stackName}' in ${account}/${region} ${again}. ${way}`];
  }
  const { name, region = home.region } = source;
  const problem = `The parameter '${name}' ${again}.`;
  const fixed = `${JSON.stringify(good)} with bindParameter()`;
  if (name.startsWith('/aws/')) {
    return [`${problem} Only AWS can change it, so bind ${fixed}.`];
  }
  if (name.includes(':')) {
    return [`${problem} Move its label back, or bind ${fixed}.`];
  }
  const { profile } = aws.options;
  const place = ['--region', region, ...(profile === undefined ? [] : ['--profile', profile])];
  return [`${problem} To reset it:`, `  ${commandLine(['aws', 'ssm', ...resetWords(name, bad, good), ...place])}`];
}

/** No parameter can be empty, so the empty text stands for an optional one that did not exist. */
function resetWords(name: string, bad: string, good: string): string[] {
  if (good === '') {
    return ['delete-parameter', '--name', name];
  }
  const isLiteral = !NOT_LITERAL.test(good) && !/\p{Cc}/u.test(good);
  const given = isLiteral ? ['--value', good] : ['--cli-input-json', JSON.stringify({ Value: good })];
  // Parameter Store creates no parameter without a type.
  const type = bad === '' ? ['--type', 'String'] : [];
  return ['put-parameter', '--name', name, ...given, ...type, '--overwrite'];
}
