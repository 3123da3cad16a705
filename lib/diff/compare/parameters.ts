import { Parameter } from '@aws-sdk/client-cloudformation';
import { PlannedStack } from '../../plan/plan';
import { nameOfValue } from '../../plan/values';
import { Change } from '../report';
import { isKnown, Json, keysOf, listOf, objectOf, same, show, symbol } from '../values';
import { detailsOf } from './details';

/** One side of a comparison: a template, and the values that are given for its parameters. */
export interface ParameterSide {
  readonly template: Json;
  readonly given: Json;
}

export interface ComparedParameters {
  /** What `Ref` gives on each side. A NoEcho value is a symbol, so nothing made from these can show it. */
  readonly before: Json;
  readonly after: Json;
  readonly changes: readonly Change[];
}

/** The value that a Parameter Store parameter will have when the stack deploys. */
export type StoreReader = (name: string) => Promise<string>;

/** The CDK CLI does not update a stack for the sake of a parameter so marked, which is the bootstrap version. */
const SKIP_MARK = '[cdk:skip]';

export function declarationsOf(template: Json): Record<string, Json> {
  return Object.fromEntries(
    Object.entries(objectOf(template.Parameters)).map(([name, declaration]) => [name, objectOf(declaration)]),
  );
}

/** A symbol for each value from outside the app, for a comparison that does not read them. */
export function outsideSymbols({ values = {} }: PlannedStack): Record<string, string> {
  return Object.fromEntries(Object.entries(values).map(([name, source]) => [name, symbol(nameOfValue(source))]));
}

export function isSecret(declaration: Json | undefined): boolean {
  return show(declaration?.NoEcho).toLowerCase() === 'true';
}

/** Whether the parameter names an entry of Parameter Store, which is read anew at each deployment. */
export function readsStore(declaration: Json): boolean {
  return (
    show(declaration.Type).startsWith('AWS::SSM::Parameter::Value<') &&
    !show(declaration.Description).includes(SKIP_MARK)
  );
}

/** `deployed` is what `DescribeStacks` says of the parameters, for the values that they last had in Parameter Store. */
export async function compareParameters(
  old: ParameterSide,
  planned: ParameterSide,
  deployed: readonly Parameter[],
  readStore: StoreReader,
): Promise<ComparedParameters> {
  const [oldDeclarations, newDeclarations] = [declarationsOf(old.template), declarationsOf(planned.template)];
  const rows = await Promise.all(
    keysOf(oldDeclarations, newDeclarations).map(async (name) => {
      const [was, is]: (Json | undefined)[] = [oldDeclarations[name], newDeclarations[name]];
      let before = was && valueOf(was, old.given[name]);
      let after = is && valueOf(is, planned.given[name]);
      if (is !== undefined && after === undefined) {
        throw new Error(
          `the parameter '${name}' has no value and no default, so the deployment would fail; give it one`,
        );
      }
      if (was !== undefined && readsStore(was)) {
        before = deployed.find(({ ParameterKey }) => ParameterKey === name)?.ResolvedValue ?? symbol(`earlier ${name}`);
      }
      if (is !== undefined && readsStore(is)) {
        after = isKnown(after) ? await readStore(after) : symbol(name, true);
      }
      if (isSecret(was) || isSecret(is)) {
        [before, after] = [was && symbol(name), is && symbol(name, was !== undefined && !same(before, after))];
      }
      return { name, before, after, was, is };
    }),
  );
  const listed = rows.filter(
    ({ before, after, was, is }) => !same(before, after) && !show((is ?? was)?.Description).includes(SKIP_MARK),
  );
  return {
    before: Object.fromEntries(rows.flatMap(({ name, before, was }) => (was ? [[name, typed(was, before)]] : []))),
    after: Object.fromEntries(rows.flatMap(({ name, after, is }) => (is ? [[name, typed(is, after)]] : []))),
    changes: listed.map(({ name, before, after, was, is }) => ({
      subject: 'parameter',
      action: !was ? 'add' : !is ? 'remove' : 'update',
      name,
      details: detailsOf('Value', before, after),
    })),
  };
}

function valueOf(declaration: Json, given: unknown): unknown {
  return given ?? (declaration.Default === undefined ? undefined : listOf(declaration.Default).map(show).join(','));
}

function typed(declaration: Json, value: unknown): unknown {
  return /List/.test(show(declaration.Type)) && isKnown(value) ? value.split(',').map((item) => item.trim()) : value;
}
