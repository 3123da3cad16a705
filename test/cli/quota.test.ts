import * as fs from 'node:fs';
import * as path from 'node:path';
import { fault, page, useAws } from '../support/aws';
import { ScriptedPipeline } from './support/scripted-pipeline';
import { assemblyOf, plan, TOOLING } from './support/plans';
import { typed } from './support/terminal';

const aws = useAws();
const quota = (machine, QuotaCode, Value) => ({
  QuotaName: `Concurrently running builds for ${machine} environment`,
  QuotaCode,
  Value,
});
const OTHERS = [quota('Linux/Medium', 'L-2DC20C30', 1), quota('Linux/Large', 'L-4DDC4A99', 1)];

/** Three small builds at once, and one on ARM. */
function doctor(applied, defaults, ...flags) {
  const project = (Type) => ({
    Type: 'AWS::CodeBuild::Project',
    Properties: { Environment: { Type, ComputeType: 'BUILD_GENERAL1_SMALL' } },
  });
  const action = (Ref, RunOrder) => ({ RunOrder, Configuration: { ProjectName: { Ref } } });
  const Actions = [action('Small', 1), action('Small', 2), action('Small', 2), action('Small', 2), action('Arm', 2)];
  const Pipeline = {
    Type: 'AWS::CodePipeline::Pipeline',
    Properties: { Name: 'Shop', Stages: [{ Name: 'Prod', Actions }] },
  };
  const folder = assemblyOf(plan([]));
  const Resources = { Pipeline, Small: project('LINUX_CONTAINER'), Arm: project('ARM_CONTAINER') };
  fs.writeFileSync(path.join(folder, 'template.json'), JSON.stringify({ Resources }));
  new ScriptedPipeline(aws(), plan([]));
  aws().bootstrap(TOOLING);
  aws().operations.ListServiceQuotas = ({ NextToken }) => page(applied(), NextToken, 'Quotas', 'NextToken');
  aws().operations.ListAWSDefaultServiceQuotas = () => ({ Quotas: defaults });
  return typed(['doctor', '--app', folder, ...flags]);
}

test("a quota below the widest wave comes with the command that asks for more; the account's value outranks the default", async () => {
  const applied = () => [...OTHERS, quota('Linux/Small', 'L-9D07B6EF', 2)];
  const { code, json } = await doctor(
    applied,
    [quota('Linux/Small', 'L-9D07B6EF', 60), quota('ARM/Small', 'L-5ED1D25B', 1)],
    '--json',
  );
  expect([code, json().checks.filter(({ check }) => check === 'quota')]).toMatchObject([
    1,
    [
      {
        result: 'failed',
        command:
          'aws service-quotas request-service-quota-increase --service-code codebuild --quota-code L-9D07B6EF --desired-value 3 --region eu-west-1',
      },
      { result: 'passed', message: expect.stringContaining('ARM/Small') },
    ],
  ]);
});

test("China's one quota counts for every machine", async () => {
  expect((await doctor(() => [{ QuotaName: 'Concurrently running builds', Value: 60 }], [])).out).toMatch(
    /All \d+ checks passed/,
  );
});

test('a quota that cannot be read is said, and fails nothing', async () => {
  const denied = () => {
    throw fault('AccessDeniedException', 'not authorized');
  };
  expect(await doctor(denied, [])).toMatchObject({
    code: 0,
    out: expect.stringMatching(/was not checked: not authorized/),
  });
});
