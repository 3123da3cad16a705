import { compareTemplate } from '../../../lib/diff/compare/compare-template';
import { applyRules } from '../../../lib/diff/judge/rules';
import { bundledDatabase } from '../bundled-database';

const database = bundledDatabase();
jest.doMock('@aws-cdk/aws-service-spec', () => database);

const context = {
  stackId: 'Shop',
  environment: { account: '333333333333', region: 'eu-central-1' },
  readStore: async () => 'stored',
  externalMoves: () => false,
  nestedTemplate: () => undefined,
  knownTexts: async () => 'all',
};

/** The changes and risks between two templates, without any AWS. */
export async function judge(before, after, rules = []) {
  const Parameters = Object.keys(before.Parameters ?? {}).map((ParameterKey) => ({
    ParameterKey,
    ResolvedValue: 'stored',
  }));
  const { changes, cases } = await compareTemplate(
    context,
    { Parameters },
    { template: before, given: {} },
    { template: after, given: {} },
  );
  return { changes, ...applyRules(cases, { id: 'Shop', stage: 'Prod_Eu', rules }) };
}
