import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import * as path from 'node:path';
import { createLinter } from 'actionlint';
import { parse } from 'yaml';
import { commandProblems } from '../docs/checks';
import { blocksIn, parsePage } from '../docs/pages';
import { DEV, EU, plan, stack, stage, step, temporaryFolder, US, wave } from './support/plans';
import { cdkWaves } from './support/terminal';
import { commandsOf, repository, runStep, settingsOf } from './support/workflows';

const FILE = '.github/workflows/cdk-waves.yml';
const ROLE = 'arn:aws:iam::111111111111:role/GitHubDeploy';

const rollout = (waves, overrides = {}) => plan(waves, { id: 'Shop', pipeline: undefined, ...overrides });
const shop = (prod = {}, overrides = {}) =>
  rollout(
    [
      wave('Test', [stage('Test_Dev', DEV)]),
      wave('Prod', [stage('Prod_Eu', EU), stage('Prod_Us', US)], { approval: { policy: 'always' }, ...prod }),
    ],
    overrides,
  );

const constrained = (version = { from: 'git-tag', prefix: '' }) =>
  shop({ stages: [stage('Prod_Eu', EU, { versionConstraint: '*' }), stage('Prod_Us', US)] }, { version });

function taking(input) {
  const { shell, ...rest } = step('Prod.Check');
  return { ...rest, shell: { ...shell, wiring: { input, additionalInputs: {}, outputs: [], exports: [], env: {} } } };
}

async function exported(plans, args = [], cwd = repository()) {
  const result = await cdkWaves(['export', 'github', '--output', '-', ...args], plans, { cwd });
  const workflow = parse(result.out);
  return { ...result, workflow, jobs: workflow?.jobs };
}

const needsOf = (jobs) => Object.fromEntries(Object.entries(jobs).map(([id, job]) => [id, job.needs]));

describe('the workflow', () => {
  test('synthesizes once, has a job for each stage, and keeps the order of the waves', async () => {
    const { jobs } = await exported(shop());
    expect(needsOf(jobs)).toEqual({
      synth: undefined,
      Test_Dev: ['synth'],
      Prod__diff: ['Test_Dev'],
      Prod__gate: ['Prod__diff'],
      Prod_Eu: ['Prod__gate'],
      Prod_Us: ['Prod__gate'],
    });
    expect(
      Object.keys(jobs).filter((id) => commandsOf(jobs[id]).some((command) => command.includes('cdk synth'))),
    ).toEqual(['synth']);
  });

  test('answers a gate with --yes only behind its environment', async () => {
    const { jobs } = await exported(shop());
    expect(jobs.Prod__gate.environment).toBe('Prod');
    expect(commandsOf(jobs.Test_Dev).at(-1)).toBe('npx --no-install cdk-waves deploy --app cdk.out --stage Test_Dev');
    expect(commandsOf(jobs.Prod_Eu).at(-1)).toBe(
      'npx --no-install cdk-waves deploy --app cdk.out --stage Prod_Eu --yes',
    );
  });

  test("runs batches one after another, between the wave's own steps and alarms", async () => {
    const { jobs, err } = await exported(
      shop({
        approval: undefined,
        maxParallelStages: 1,
        pre: [step('Prod.Notice')],
        bake: { minutes: 30, alarms: [] },
      }),
    );
    expect(needsOf(jobs)).toMatchObject({
      Prod__before: ['Test_Dev'],
      Prod_Eu: ['Prod__before'],
      Prod_Us: ['Prod_Eu'],
      Prod__after: ['Prod_Us'],
    });
    expect(commandsOf(jobs.Prod__after).at(-1)).toContain('--wave Prod --only after');
    expect(settingsOf(jobs.Prod__after, 'configure-aws')['role-duration-seconds']).toBe(90 * 60);
    expect(err).toContain('a session of 90 minutes');
  });

  test('gets credentials through OIDC, none for synthesis, and the lookup role before a gate', async () => {
    const { workflow, jobs } = await exported(shop(), ['--role-arn', ROLE, '--lookup-role-arn', `${ROLE}Lookup`]);
    expect(workflow.permissions).toEqual({ contents: 'read' });
    expect(jobs.synth.permissions).toBeUndefined();
    expect(jobs.Prod_Eu.permissions['id-token']).toBe('write');
    expect(settingsOf(jobs.Prod_Eu, 'configure-aws')).toEqual({ 'role-to-assume': ROLE, 'aws-region': 'eu-west-1' });
    expect(settingsOf(jobs.Prod__diff, 'configure-aws')['role-to-assume']).toBe(`${ROLE}Lookup`);
  });

  test('carries links and file modes of the assembly to each job', async () => {
    const { jobs } = await exported(shop());
    const [from, to, temp] = [temporaryFolder(), temporaryFolder(), temporaryFolder()];
    fs.mkdirSync(`${from}/cdk.out`);
    fs.writeFileSync(`${from}/cdk.out/bootstrap`, '', { mode: 0o755 });
    fs.symlinkSync('bootstrap', `${from}/cdk.out/link`);
    for (const [job, cwd] of [
      [jobs.synth, from],
      [jobs.Prod_Eu, to],
    ]) {
      execFileSync('bash', ['-c', commandsOf(job).find((command) => command.startsWith('tar'))], {
        cwd,
        env: { ...process.env, RUNNER_TEMP: temp },
      });
    }
    expect(fs.readlinkSync(`${to}/cdk.out/link`)).toBe('bootstrap');
    expect(fs.statSync(`${to}/cdk.out/bootstrap`).mode & 0o100).toBe(0o100);
  });

  test('runs on version tags and checks them out, where releases have versions', async () => {
    const { workflow, jobs } = await exported(shop({}, { version: { from: 'git-tag', prefix: 'shop+' } }), [
      '--branch',
      'trunk',
    ]);
    expect(workflow.on.push).toEqual({ branches: ['trunk'], tags: ['shop\\+v[0-9]*', 'shop\\+[0-9]*'] });
    expect(settingsOf(jobs.Prod_Eu, 'checkout')['fetch-depth']).toBe(0);
  });

  test('finds a version that constraints test once, for the diff and every deployment, and runs on tags alone', async () => {
    const { workflow, jobs, out } = await exported(constrained(), ['--role-arn', ROLE]);
    expect([workflow.on.push.branches, settingsOf(jobs.synth, 'checkout')['fetch-depth']]).toEqual([undefined, 0]);
    const script = [
      'mkdir cdk.out',
      commandsOf(jobs.synth).at(-2),
      commandsOf(jobs.Prod__diff).at(-1),
      commandsOf(jobs.Prod_Eu).at(-1),
    ].join('\n');
    const npx = 'if [ "$3" = release-version ]; then echo 2.0.0-rc.1; else echo "$@" >&2; fi';
    expect(runStep(script, { npx }, { GITHUB_STEP_SUMMARY: '/dev/null' }).stderr).toMatch(
      / diff .* --release-version 2.0.0-rc.1\n.* deploy .* --release-version 2.0.0-rc.1\n$/,
    );
    expect((await createLinter())(out, FILE)).toEqual([]);
  });

  test.each([
    ['echo v1.4.0', { code: 0, out: '1.4.0' }],
    ['true', { code: 1, out: '', err: expect.stringContaining('the version command printed nothing') }],
  ])("gets that version from 'release-version', when the app's command is %s", async (command, result) => {
    expect(await cdkWaves(['release-version'], constrained({ from: 'command', command }))).toMatchObject(result);
  });

  test("gives a step's secrets to its own job alone", async () => {
    const smoke = step('Test_Dev.Smoke');
    smoke.shell.providedEnv = ['API_KEY'];
    const { jobs, err } = await exported(
      rollout([wave('Test', [stage('Test_Dev', DEV, { post: [smoke] }), stage('Test_Eu', EU)])]),
    );
    expect(jobs.Test_Dev.steps.at(-1).env).toEqual({ API_KEY: '${{ secrets.API_KEY }}' });
    expect(jobs.Test_Eu.steps.at(-1).env).toBeUndefined();
    expect(err).toContain('set the secret API_KEY');
  });

  test('passes actionlint with every kind of job and awkward ids', async () => {
    const long = `${'W'.repeat(49)}_${'S'.repeat(50)}`;
    const { out } = await exported(
      rollout(
        [
          wave('111111111111', [stage('111111111111_111111111111-eu-west-1', DEV)], {
            approval: { policy: 'onRiskyChanges' },
            entry: { minutes: 5, alarms: [] },
          }),
          wave('-x', [stage('-x_A', EU), stage('-x_B', US)], {
            approval: { policy: 'onChanges' },
            maxParallelStages: 1,
            post: [step('-x.Check')],
          }),
          wave('no', [stage('no_A', EU)], { approval: { policy: 'always' } }),
          wave('W'.repeat(49), [stage(long, US)]),
        ],
        { id: "It's: #1", version: { from: 'git-tag', prefix: '' } },
      ),
      ['--role-arn', ROLE],
    );
    expect((await createLinter())(out, FILE)).toEqual([]);
    expect((await createLinter())(out.replace('- synth', '- synthesis'), FILE)).not.toEqual([]);
  });
});

describe('a gate', () => {
  test.each([
    ['has reviewers', 'echo true', 0],
    ['has none', 'echo false', 1],
    ['cannot be read', 'exit 1', 1],
  ])('whose environment %s', async (_, gh, status) => {
    const { jobs } = await exported(shop());
    expect(runStep(jobs.Prod__gate.steps[0].run, { gh }).status).toBe(status);
  });

  test.each([
    ['onChanges', '["unchanged"]'],
    ['onRiskyChanges', '["unchanged","safe"]'],
  ])('with the policy %s asks unless the diff is one of %s', async (policy, verdicts) => {
    const { jobs } = await exported(shop({ approval: { policy } }));
    const opens = `contains(fromJSON('${verdicts}'), needs.Prod__diff.outputs.verdict)`;
    expect(jobs.Prod__gate.environment).toBe(`\${{ ${opens} && 'Prod.unattended' || 'Prod' }}`);
    expect(jobs.Prod__gate.steps[0].if).toBe(`\${{ !(${opens}) }}`);
  });

  test('gets no verdict from a diff that fails', async () => {
    const { jobs } = await exported(shop({ approval: { policy: 'onChanges' } }));
    const output = path.join(temporaryFolder(), 'output');
    const decide = (npx) =>
      runStep(commandsOf(jobs.Prod__diff).at(-1), { npx, jq: 'cat' }, { GITHUB_OUTPUT: output }).status;
    expect(decide('echo unchanged; exit 1')).toBe(1);
    expect(fs.existsSync(output)).toBe(false);
    expect(decide('echo safe')).toBe(0);
    expect(fs.readFileSync(output, 'utf8')).toBe('verdict=safe\n');
  });
});

describe('the project', () => {
  test.each([
    [['package.json', 'package-lock.json'], '.', 'npm ci'],
    [['package.json'], '.', 'npm install'],
    [['package.json', 'bun.lock'], '.', 'npm install --global bun\nbun install --frozen-lockfile'],
    [['Pipfile.lock'], '.', expect.stringContaining('pipenv sync')],
    [['pdm.lock'], '.', expect.stringContaining('pdm sync')],
    [
      ['pnpm-lock.yaml', 'apps/infra/package.json'],
      'apps/infra',
      'cd ../..\ncorepack enable\npnpm install --frozen-lockfile',
    ],
    [['requirements.txt'], '.', 'pip install -r requirements.txt\nnpm install --global aws-cdk'],
  ])('with %j installs what it needs', async (files, folder, install) => {
    const { jobs } = await exported(shop(), [], path.join(repository(files), folder));
    expect(commandsOf(jobs.Prod_Eu)[0]).toEqual(install);
    expect(jobs.Prod_Eu.defaults?.run['working-directory'] ?? '.').toBe(folder);
  });

  test.each([
    [undefined, 'cdk-waves'],
    [{ 'aws-cdk': '2' }, 'cdk-waves'],
    [{ 'cdk-wave-pipeline': '0' }, 'npx'],
  ])('with Python and the npm packages %j starts the command with %s', async (dependencies, word) => {
    const cwd = repository(['requirements.txt']);
    if (dependencies) {
      fs.writeFileSync(path.join(cwd, 'package.json'), JSON.stringify({ dependencies }));
    }
    expect(
      commandsOf((await exported(shop(), [], cwd)).jobs.Prod_Eu)
        .at(-1)
        .split(' ')[0],
    ).toBe(word);
  });

  test.each([
    ['its own workspace', { 'aws-cdk': '2', 'cdk-wave-pipeline': '0' }, 'yarn run'],
    ['the root workspace', { 'aws-cdk-lib': '2' }, 'yarn run --top-level --binaries-only'],
  ])('with Yarn 4 and the commands in %s needs no node_modules', async (_where, dependencies, launcher) => {
    const root = repository(['yarn.lock', 'infra/package.json']);
    fs.writeFileSync(path.join(root, 'yarn.lock'), '__metadata:\n');
    fs.writeFileSync(path.join(root, 'infra/package.json'), JSON.stringify({ dependencies }));
    const { jobs } = await exported(shop(), [], path.join(root, 'infra'));
    expect(commandsOf(jobs.synth)).toContain(`${launcher} cdk synth --quiet --output cdk.out`);
    expect(commandsOf(jobs.Prod_Eu).at(-1)).toContain(`${launcher} cdk-waves deploy`);
  });

  test('with several rollouts gets a workflow for each, whose names stay text in the shell', async () => {
    const cwd = repository();
    const id = "Shop's $(touch x)";
    await cdkWaves(['export', 'github', '--pipeline', id], [shop({}, { id }), shop({}, { id: 'Other' })], { cwd });
    const { jobs } = parse(fs.readFileSync(path.join(cwd, '.github/workflows/cdk-waves-Shop-s-touch-x-.yml'), 'utf8'));
    expect(runStep(commandsOf(jobs.Test_Dev).at(-1), { npx: 'printf "%s\\n" "$@"' }).stdout).toContain(
      `--pipeline\n${id}\n`,
    );
  });

  test('keeps a workflow that somebody else wrote', async () => {
    const cwd = repository([FILE]);
    expect(await cdkWaves(['export', 'github'], shop(), { cwd })).toMatchObject({
      code: 2,
      err: expect.stringContaining('was not written by this command'),
    });
    expect(fs.readFileSync(path.join(cwd, FILE), 'utf8')).toBe('');
  });
});

describe('--check', () => {
  async function check(before, after, edit = (text) => text) {
    const cwd = repository();
    await cdkWaves(['export', 'github'], before, { cwd });
    fs.writeFileSync(path.join(cwd, FILE), edit(fs.readFileSync(path.join(cwd, FILE), 'utf8')));
    return cdkWaves(['export', 'github', '--check'], after, { cwd });
  }

  test('runs in the workflow, before anything deploys', async () => {
    expect(commandsOf((await exported(shop())).jobs.synth)).toContain(
      `npx --no-install cdk-waves export github --app cdk.out --check --output ${FILE}`,
    );
  });

  test('passes a workflow with steps and jobs added by hand', async () => {
    expect(
      (
        await check(
          shop(),
          shop(),
          (text) => `${text.replace('npm ci', 'npm ci && npm test')}  lint:\n    runs-on: ubuntu-latest\n`,
        )
      ).code,
    ).toBe(0);
  });

  test('passes a workflow that does not check its stacks again, with a warning', async () => {
    const { code, err } = await check(shop(), shop(), (text) => text.replace(/run: .*check-stacks.*/g, 'run: "true"'));
    expect([code, err]).toEqual([0, expect.stringContaining('even if a stack has changed since the approved diff')]);
  });

  test.each([
    ['a new gate', shop({ approval: undefined }), shop(), "the job 'Prod_Eu' does not wait for 'Prod__gate'"],
    ['a stricter gate', shop({ approval: { policy: 'onChanges' } }), shop(), "the job 'Prod__gate' is not the gate"],
    ['a first version constraint', shop(), constrained(), "the job 'Prod_Eu' is not given the release's version"],
    ['a new stage', shop({ stages: [stage('Prod_Eu', EU)] }), shop(), 'no job for Prod_Us'],
    [
      'a removed stage',
      shop(),
      shop({ stages: [stage('Prod_Eu', EU)] }),
      "'Prod_Us' deploys something that the app no longer has",
    ],
  ])('fails on %s', async (_, before, after, message) => {
    expect(await check(before, after)).toMatchObject({ code: 1, err: expect.stringContaining(message) });
  });
});

test.each([
  [
    'a deployment window',
    shop({ windows: [{ cron: '* * * * * ? *', timeZone: 'UTC' }] }),
    [],
    'only CodePipeline keeps',
  ],
  [
    'a CodePipeline action',
    shop({ post: [{ id: 'Invoke', name: 'Prod.Invoke', level: 0 }] }),
    [],
    "'Prod.Invoke' is a CodePipeline action",
  ],
  [
    "a step that takes another job's files",
    shop({ post: [taking({ from: 'step', step: 'Test.Build', directory: 'out' })] }),
    [],
    "takes files or variables from 'Test.Build'",
  ],
  ['a bake that outlasts a job', shop({ bake: { minutes: 600, alarms: [] } }), [], 'shorten its bakeTime'],
  [
    'ids that differ in case',
    shop({ stages: [stage('Prod_Eu', EU), stage('Prod_EU', US)] }),
    [],
    'differ only in case',
  ],
  [
    'a stack without a region',
    shop({ stages: [stage('Prod_Eu', EU, { stacks: [stack('Prod_Eu_Api', {})] })] }),
    [],
    'say where it deploys with --region',
  ],
  ['an expression in a name', shop(), ['--branch', '${{ github.head_ref }}'], 'which GitHub would evaluate'],
  ['a role that is no ARN', shop(), ['--role-arn', 'GitHubDeploy'], "Expected a role's ARN"],
])('%s is refused, and nothing is written', async (_, plans, args, message) => {
  const cwd = repository();
  const { code, err } = await cdkWaves(['export', 'github', ...args], plans, { cwd });
  expect(code).not.toBe(0);
  expect(err).toContain(message);
  expect(fs.existsSync(path.join(cwd, '.github'))).toBe(false);
});

test("each cdk-waves command of a workflow, and of the manual's GitLab and Bitbucket files, is one that the parser takes", async () => {
  const { out } = await exported(
    shop({ approval: { policy: 'onChanges' }, pre: [step('Prod.Notice')], post: [step('Prod.Check')] }),
  );
  for (const text of [out, ...blocksIn([parsePage('docs/other-ci.md')], 'yaml').map((block) => block.text)]) {
    const commands = text.match(/(?<=--no-install )cdk-waves [^\n\]|>]+/g);
    expect(commands.length).toBeGreaterThan(2);
    expect(commandProblems({ blocks: [{ language: 'sh', text: commands.join('\n') }] })).toEqual([]);
  }
});

test('what GitHub does differently is said', async () => {
  const { err } = await exported(plan(shop({ rollback: true }).waves));
  expect(err).toContain("wave 'Prod' does not roll back on GitHub");
  expect(err).toContain("the CodePipeline 'Shop' deploys these waves too");
});

test("a stage's job gets the secrets of the steps between its stacks, and such an action is refused", async () => {
  const migrate = step('Prod_Eu.Migrate');
  const withStep = (each) => {
    const parts = [{ stacks: ['Prod_Eu_Data'], stepsOf: 'Prod_Eu_Data', steps: [each] }];
    return shop({ stages: [stage('Prod_Eu', EU, { parts })] });
  };
  const { jobs } = await exported(withStep({ ...migrate, shell: { ...migrate.shell, providedEnv: ['PASSWORD'] } }));
  expect(jobs.Prod_Eu.steps.at(-1).env).toEqual({ PASSWORD: '${{ secrets.PASSWORD }}' });
  expect((await exported(withStep({ ...migrate, shell: undefined }))).err).toContain('GitHub cannot run');
});
