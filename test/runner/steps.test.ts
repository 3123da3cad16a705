import * as fs from 'node:fs';
import * as path from 'node:path';
import { CodePipelineClient } from '@aws-sdk/client-codepipeline';
import { Rollout, ShellStep } from '../../lib';
import { roundsOf } from '../../lib/plan/sequence';
import { executionVariables } from '../../lib/runner/step/execution-variables';
import { LocalSteps } from '../../lib/runner/step/local-steps';
import { newApp, newFolder, planOf, stackIn } from '../support/apps';

process.env.CDK_VALIDATION = 'false';

async function runAll(steps, planned, lines) {
  try {
    steps.check(planned);
    for (const step of planned) {
      await steps.run(step, (line) => lines.push(line));
    }
  } finally {
    steps.close();
  }
}

describe('a step', () => {
  function run(commands, more = {}, value = undefined) {
    const cwd = newFolder();
    const lines = [];
    const shell = { commands, env: {}, envFromOutputs: {}, providedEnv: [], ...more };
    const steps = new LocalSteps({
      checkout: cwd,
      assemblyDirectory: newFolder(),
      env: {},
      outputs: async () => value,
    });
    return { cwd, lines, result: runAll(steps, [{ name: 'W.Check', shell }], lines) };
  }

  test('runs its commands in one shell, and stops at the first that fails', async () => {
    const { result, lines } = run([
      'mkdir sub && cd sub # a comment',
      'NAME=${PWD##*/}',
      'echo "in $NAME"',
      '(exit 3)',
      'echo never',
    ]);
    await expect(result).rejects.toThrow("step 'W.Check' failed with exit code 3 in: (exit 3)");
    expect(lines.filter((line) => !line.startsWith('$ '))).toEqual(['in sub']);
  });

  test('that starts a script without execute bits is told why that fails', async () => {
    const { result } = run(['touch migrate.sh', './migrate.sh']);
    await expect(result).rejects.toThrow(/exit code 126 in: \.\/migrate\.sh\n.*no execute bits.*bash migrate\.sh/);
  });

  test('that exits early names the commands that it leaves out', async () => {
    const { result, lines } = run(['exit 0', 'npm test']);
    await result;
    expect(lines.at(-1)).toBe('Not run, because the shell has exited: npm test');
  });

  test.each([['false && true'], ['set -e; false; true'], ['echo "unclosed']])('fails on %s', async (command) => {
    await expect(run([command, 'true']).result).rejects.toThrow(`in: ${command}`);
  });

  test('gets an output as text, whatever it holds, and fails before its commands when there is none', async () => {
    const envFromOutputs = { URL: { stage: 'W_S', stack: 'W_S_Api', output: 'Url' } };
    const value = '"a"\n$(touch gotcha) \'b\'\n';
    const { result, cwd } = run(['printf %s "$URL" >out'], { envFromOutputs }, value);
    await result;
    expect([fs.readdirSync(cwd), fs.readFileSync(path.join(cwd, 'out'), 'utf8')]).toEqual([['out'], value]);
    await expect(run(['true'], { envFromOutputs }).result).rejects.toThrow(
      /output 'Url' of 'W_S_Api', which is not deployed/,
    );
  });

  test('does not start without its secrets', async () => {
    await expect(run(['true'], { providedEnv: ['SHOP_API_KEY'] }).result).rejects.toThrow(/needs SHOP_API_KEY/);
  });
});

describe('outside the pipeline', () => {
  /** Runs the steps of an app's one wave, or those that `choose` leaves, and gives what they printed. */
  async function printedBy(stepsOf, choose = (all) => all) {
    const app = newApp();
    const rollout = new Rollout(app, 'Rollout');
    stackIn(rollout.addWave('W', { post: stepsOf(rollout, app.outdir) }).addStage('Dev'));
    const planned = roundsOf(planOf(app).waves[0])
      .flat()
      .flatMap((task) => task.step ?? []);
    const [checkout, lines] = [newFolder(), []];
    fs.writeFileSync(path.join(checkout, 'mine'), 'mine\n');
    await runAll(new LocalSteps({ checkout, assemblyDirectory: app.outdir, env: {} }), choose(planned), lines);
    return [...lines.filter((line) => !line.startsWith('$ ')), fs.readFileSync(path.join(checkout, 'mine'), 'utf8')];
  }

  const giveAndTake = () => {
    const commands = ['mkdir out && echo built >out/mine && ln -s mine out/link', 'TAG=\'a "b"\'; exit 0'];
    const build = new ShellStep('Build', { commands, primaryOutputDirectory: 'out' });
    const env = { TAG: `<${build.exportedVariable('TAG')}>` };
    return [
      new ShellStep('Take', {
        commands: ['cat mine', 'readlink link', 'echo "$TAG"'],
        additionalInputs: { '.': build },
        env,
      }),
    ];
  };

  test('steps hand on files and variables, and the checkout keeps its own files', async () => {
    expect(await printedBy(giveAndTake)).toEqual(['built', 'mine', '<a "b">', 'mine\n']);
  });

  test('a step does not start without the one that it takes from', async () => {
    await expect(printedBy(giveAndTake, (all) => all.slice(1))).rejects.toThrow(
      "'W.Take' takes files or variables from 'W.Build'",
    );
  });

  test("a variable of the pipeline's must be set by the caller", async () => {
    const steps = () => [
      new ShellStep('Tell', { commands: ['true'], env: { SHOP_TEXT: '#{SourceVariables.CommitMessage}' } }),
    ];
    await expect(printedBy(steps)).rejects.toThrow(/needs SHOP_TEXT/);
  });

  test('a step may change its copy of the assembly, and stops the rollout if it changes the real one', async () => {
    const onCopy = (rollout) => [
      new ShellStep('Strip', { commands: ['rm *.template.json'], input: rollout.cloudAssemblyFileSet }),
    ];
    const onReal = (command) => (_rollout, outdir) => [new ShellStep('Strip', { commands: [`cd ${outdir}`, command] })];
    await printedBy(onCopy);
    await printedBy(onReal('touch manifest.json notes.txt'));
    await expect(printedBy(onReal('echo {} >W_Dev_Api.template.json'))).rejects.toThrow(
      /changed 'W_Dev_Api.template.json'/,
    );
  });
});

test('a step in a rollback reads the variables of the execution that it goes back to, unless its own has them', async () => {
  const action = (namespace, value) => ({
    status: 'Succeeded',
    input: { namespace },
    output: { outputVariables: { A: value } },
  });
  const executions = {
    rollback: { actions: [action('Again', 'new')], rollbackMetadata: { rollbackTargetPipelineExecutionId: 'target' } },
    target: {
      actions: [action('Again', 'old'), action('Source', 'old')],
      variables: [{ name: 'A', resolvedValue: 'given' }],
    },
  };
  const client = new CodePipelineClient({ region: 'eu-west-1' });
  client.send = async ({ input }) => {
    const execution = executions[input.filter?.pipelineExecutionId ?? input.pipelineExecutionId];
    return { actionExecutionDetails: execution.actions, pipelineExecution: execution };
  };
  const read = executionVariables(client, 'Shop', 'rollback');
  const values = await Promise.all(
    ['Again', 'Source', 'variables', 'Other'].map((namespace) => read({ namespace, key: 'A' })),
  );
  expect(values).toEqual(['new', 'old', 'given', undefined]);
});
