import { aws_cloudwatch as cloudwatch, Duration } from 'aws-cdk-lib';
import { Approval, ShellStep } from '../../lib';
import { DEV, newPipeline, rendered, stackIn } from '../support/apps';

const smoke = () => new ShellStep('Smoke', { commands: ['true'] });

function skippableIn({ definition }) {
  return definition.Stages.filter(({ BeforeEntry }) => BeforeEntry?.Conditions[0].Result === 'SKIP').map(
    ({ Name }) => Name,
  );
}

function withWaves(props) {
  const parts = newPipeline(props);
  const wave = (id, options) => {
    const added = parts.pipeline.addWave(id, options);
    stackIn(added.addStage('Dev', { env: DEV, stackNamePrefix: id }));
    return added;
  };
  wave('Plain');
  wave('Gated', { approval: Approval.onRiskyChanges() });
  wave('Always', { approval: Approval.always() });
  wave('Baked', { bakeTime: Duration.minutes(5) });
  wave('Tested').addPost(smoke());
  wave('Wanted', { skipUnchanged: true }).addPost(smoke());
  wave('Never', { skipUnchanged: false });
  wave('Back', { rollback: true });
  wave('Timed', { deploymentWindow: { cron: '* * 9-16 ? * MON-THU *' } });
  wave('Held').addEntryAlarm(cloudwatch.Alarm.fromAlarmName(parts.stack, 'Incident', 'Incident'));
  parts.pipeline.addWave('Checks').addPost(smoke());
  return rendered(parts);
}

test.each([
  [undefined, ['UpdatePipeline', 'Plain', 'Gated', 'Wanted']],
  [true, ['UpdatePipeline', 'Plain', 'Gated', 'Always', 'Baked', 'Tested', 'Wanted']],
  [false, ['UpdatePipeline', 'Wanted']],
])('with skipUnchanged %s on the pipeline, these can be skipped: %j', (skipUnchanged, expected) => {
  expect(skippableIn(withWaves({ skipUnchanged }))).toEqual(expected);
});

test('a stage is skipped for one value of its variable, and for no other', () => {
  expect(withWaves().stage('Plain').BeforeEntry.Conditions[0].Rules).toMatchObject([
    {
      RuleTypeId: { Provider: 'VariableCheck' },
      Configuration: { Variable: '#{FindChanges.Plain}', Operator: 'NE', Value: 'skip' },
    },
  ]);
});

function withPlainWaves(count, props) {
  const parts = newPipeline(props);
  for (let index = 0; index < count; index++) {
    stackIn(parts.pipeline.addWave(`W${index}`).addStage('Dev', { env: DEV, stackNamePrefix: `W${index}` }));
  }
  return rendered(parts);
}

test('an update that always asks is never skipped', () => {
  expect(skippableIn(withPlainWaves(1, { selfMutationApproval: Approval.always() }))).toEqual(['W0']);
});

test.each([
  ['that turns skipping off', () => withPlainWaves(1, { skipUnchanged: false })],
  ['with no room for the closing check', () => withPlainWaves(47)],
])('a pipeline %s has no part of it', (_which, render) => {
  const pipeline = render();

  expect(skippableIn(pipeline)).toEqual([]);
  expect(pipeline.action('FindChanges')).toBeUndefined();
  expect(pipeline.ofType('AWS::Lambda::Function')).toMatchObject([{ Description: expect.stringContaining('journal') }]);
});

test("the function's role fits IAM's limits for 450 accounts, and holds lookup roles alone", () => {
  const parts = newPipeline();
  for (let wave = 0; wave < 9; wave++) {
    const added = parts.pipeline.addWave(`W${wave}`);
    for (let stage = 0; stage < 50; stage++) {
      stackIn(
        added.addStage(`S${stage}`, { env: { account: String(2e11 + wave * 50 + stage), region: 'ap-southeast-2' } }),
      );
    }
  }
  const policies = Object.entries(rendered(parts).resources)
    .filter(([id, { Type }]) => id.includes('Skips') && Type.endsWith('Policy'))
    .map(([, { Properties }]) => Properties.PolicyDocument);
  const assumed = policies
    .flatMap(({ Statement }) => Statement)
    .filter(({ Action }) => Action.includes('sts:AssumeRole'))
    .flatMap(({ Resource }) => Resource);

  expect(policies.length).toBeLessThanOrEqual(11);
  expect(Math.max(...policies.map((policy) => JSON.stringify(policy).length))).toBeLessThan(6_144);
  expect(assumed.filter((arn) => !arn.includes(':role/cdk-hnb659fds-lookup-role-'))).toEqual([]);
  expect(assumed).toContain('arn:aws:iam::*:role/cdk-hnb659fds-lookup-role-*');
});
