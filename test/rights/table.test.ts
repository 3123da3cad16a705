// docs/security.md says who may do what with each record. A new role needs a row there, and one in ROLES below. A new
// record needs a row there, and a value in VALUES for each new <placeholder> in its key.
import * as fs from 'node:fs';
import * as path from 'node:path';
import {
  aws_codebuild as codebuild,
  aws_codepipeline as codepipeline,
  aws_codepipeline_actions as actions,
  aws_events as events,
  aws_iam as iam,
  CfnParameter,
  Duration,
} from 'aws-cdk-lib';
import { ActionStep, Approval, ExternalValue, ReleaseVersion, ShellStep } from '../../lib';
import { DEV, EU, newPipeline, stackIn } from '../support/apps';
import { may, NEW_KEY_ONLY, RECORDS, rolesOf } from './policies';

/** The manual's name for each role, and the wave that is "its". Staging's roles are there to be the other wave's. */
const ROLES = [
  [/^PipelineRole$/, 'CodePipeline'],
  [/^PipelineSynthRole$/, 'Synth', 'Synth'],
  [/^PipelineUpdatePipelineRole$/, 'UpdatePipeline', 'UpdatePipeline'],
  [/^PipelinePublishImagesRole$/, 'PublishImages', 'PublishImages'],
  [/^PipelineDiffUpdatePipelineRole$/, 'Diff', 'UpdatePipeline'],
  [/^PipelineDiff(Staging|Prod)Role$/, 'Diff'],
  [/^PipelineRecheck(Staging|Prod)Role$/, 'Recheck'],
  [/^PipelineDeploy(Staging|Prod)Role$/, 'deployments'],
  [/^PipelineWatch(Staging|Prod)Role$/, 'Alarms and Bake'],
  [/^PipelineStep(Staging|Prod)\w+Role$/, 'a step'],
  [/^(?:PipelineAction|E2e)(Staging|Prod)/, 'an `ActionStep`'],
  [/^PipelineSkipsRole$/, '`FindChanges`'],
  [/^PipelineValuesRole$/, 'the value reader'],
  [/^PipelineJournalRole$/, 'the journal keeper'],
  [/^PipelineDriftRole$/, 'the drift check'],
  [/^PipelineGatesRole$/, 'the gate opener'],
  [/^PipelineNotificationsSnsRole$/, 'the notifiers'],
  ...Object.keys(groups()).map((name) => [new RegExp(`^${name}$`), `\`${name}\``]),
];

function groups(pipeline?, wave?) {
  return {
    grantLook: (role) => pipeline.grantLook(role),
    grantReadStacks: (role) => pipeline.grantReadStacks(role),
    grantApprove: (role) => pipeline.grantApprove(role, wave),
    grantApproveUpdate: (role) => pipeline.grantApproveUpdate(role),
    grantHold: (role) => pipeline.grantHold(role),
    grantStart: (role) => pipeline.grantStart(role),
    grantExpedite: (role) => pipeline.grantExpedite(role),
    grantDeploy: (role) => pipeline.grantDeploy(role, [wave]),
  };
}

const VALUES = (wave) => ({
  wave: [wave],
  Wave_Stage: [`${wave}_Main`],
  action: [
    `${wave}_Main`,
    `${wave}.Smoke`,
    `${wave}.Migrate`,
    ...'Synth SelfMutate Images Diff Recheck Alarms Bake'.split(' '),
  ],
  execution: ['4b753395'],
  outcome: ['passed.1'],
  sha256: ['10d2715f'],
  entry: ['8201853019450-4b753395'],
});

function everyRole() {
  const parts = newPipeline({
    pipelineName: 'Shop',
    version: ReleaseVersion.fromCommand('cat VERSION'),
    selfMutationApproval: Approval.onChanges(),
    notifications: { emails: ['ops@example.com'] },
    publishImages: true,
    drift: { schedule: events.Schedule.rate(Duration.days(1)) },
  });
  const { pipeline, stack } = parts;
  const [, production] = Object.entries({ Staging: DEV, Prod: EU }).map(([id, env]) => {
    const options = { approval: Approval.onChanges(), bakeTime: Duration.minutes(5), skipUnchanged: true };
    const wave = pipeline.addWave(id, options);
    const stage = wave.addStage('Main', { env });
    stage.bindParameterToValue(new CfnParameter(stackIn(stage), 'Tag'), ExternalValue.fromParameterStore('/tag'));
    const input = pipeline.sourceArtifact;
    const project = new codebuild.PipelineProject(stack, `E2e${id}`);
    const outputs = [new codepipeline.Artifact()];
    wave.addPre(new ShellStep('Migrate', { commands: ['true'] }));
    wave.addPost(
      new ShellStep('Smoke', { commands: ['true'] }),
      new ActionStep('E2e', { action: new actions.CodeBuildAction({ actionName: 'E2e', project, input, outputs }) }),
      new ActionStep('Run', { action: new actions.CommandsAction({ actionName: 'Run', input, commands: ['true'] }) }),
    );
    return wave;
  });
  for (const [name, grant] of Object.entries(groups(pipeline, production))) {
    grant(new iam.Role(stack, name, { assumedBy: new iam.AccountRootPrincipal() }));
  }
  return rolesOf(parts);
}

/** The rows of the table whose head begins with these cells. */
function tableOf(head) {
  const lines = fs.readFileSync(path.join(__dirname, '../../docs/security.md'), 'utf8').split('\n');
  const rest = lines.slice(lines.findIndex((line) => line.startsWith(head)) + 2);
  return rest.slice(0, rest.indexOf('')).map((line) =>
    line
      .slice(1, -1)
      .split('|')
      .map((cell) => cell.trim()),
  );
}

const records = tableOf('| record | key |').map(([name, key, trust]) => ({ name, key: key.slice(1, -1), trust }));
const roles = everyRole();

/** Every key that a pattern of the manual gives for one wave. */
function keysOf(pattern, wave) {
  const [whole, placeholder, choices] = /<(\w+)>|\{(.*?)\}/.exec(pattern) ?? [];
  const values = choices?.split(',') ?? VALUES(wave)[placeholder];
  return whole ? values.flatMap((value) => keysOf(pattern.replace(whole, value), wave)) : [RECORDS + pattern];
}

function rowOf(statements, own) {
  const other = own === 'Staging' ? 'Prod' : 'Staging';
  const cell = (allows) => {
    const names = records.flatMap(({ name, key }) => {
      const [mine, theirs] = [own, other].map((wave) => keysOf(key, wave).some(allows));
      return theirs ? `${mine ? '' : "others' "}${name}` : mine ? `its ${name}` : [];
    });
    return names.join() === records.map(({ name }) => name).join() ? 'all' : names.join(', ');
  };
  const mayReplace = (key) => may(statements, 's3:PutObject', key);
  return [
    cell((key) => may(statements, 's3:GetObject', key)),
    cell(mayReplace),
    cell((key) => may(statements, 's3:PutObject', key, NEW_KEY_ONLY) && !mayReplace(key)),
    cell((key) => may(statements, 's3:DeleteObject', key)),
  ];
}

test('each role reads and writes the records that the manual says, and no others', () => {
  const documented = tableOf('| role | reads |').flatMap(([names, ...cells]) =>
    names.split(', ').map((name) => `| ${[name, ...cells].join(' | ')} |`),
  );
  const actual = Object.entries(roles).map(([id, statements]) => {
    const [pattern, name = `the unknown role ${id}`, wave] = ROLES.find(([each]) => each.test(id)) ?? [];
    return `| ${[name, ...rowOf(statements, wave ?? pattern?.exec(id)[1] ?? 'Prod')].join(' | ')} |`;
  });
  expect([...new Set(actual)].sort()).toEqual(documented.sort());
});

test('the manual has every record that a policy names, and says what each is trusted for', () => {
  const waves = ['Staging', 'Prod', 'Synth', 'UpdatePipeline', 'PublishImages'];
  const keys = records.flatMap(({ key }) => waves.flatMap((wave) => keysOf(key, wave)));
  const named = Object.values(roles).flatMap((statements) => statements.flatMap(({ Resource }) => Resource));
  const isListed = (pattern) => keys.some((key) => new RegExp(`^${pattern.replaceAll('*', '.*')}$`).test(key));
  expect([...new Set(named)].filter((each) => each.startsWith(RECORDS) && !isListed(each))).toEqual([]);
  expect(records.filter(({ trust }) => !trust)).toEqual([]);
});

test.each(['runs/holds/Prod/1/Prod_Main.json', 'runs/failures/Prod/Prod_Main/1.json'])(
  "a step cannot speak for its wave's deployment in %s",
  (key) => {
    expect(may(roles.PipelineDeployProdRole, 's3:PutObject', RECORDS + key)).toBe(true);
    expect(may(roles.PipelineStepProdSmokeRole, 's3:PutObject', RECORDS + key)).toBe(false);
  },
);

test('a build writes its own logs alone', () => {
  const [group] = JSON.stringify(roles.PipelineSynthRole).match(/arn:aws:logs:[^"]*?:log-stream:/);
  const writersOf = (prefix, action) =>
    Object.keys(roles).filter((id) => may(roles[id], action, `${group}${prefix}/4b753395`));
  for (const action of ['logs:CreateLogStream', 'logs:PutLogEvents']) {
    expect(writersOf('Deploy-Prod', action)).toEqual(['PipelineDeployProdRole']);
    expect(writersOf('Step-Staging.Smoke', action)).toEqual(['PipelineStepStagingSmokeRole']);
  }
});
