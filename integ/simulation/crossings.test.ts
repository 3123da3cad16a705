// Incidents in which two ordinary things meet: a rename and a rollback, the console and a release, a freeze and a step.
import * as cdk from 'aws-cdk-lib';
import { SHAPES } from './shapes';
import { tell } from './story';
import { MINUTE } from './weather';

const said = ({ exitCode, lines }) => `${exitCode}: ${lines.join('\n')}`;
const jsonOf = ({ output }) => JSON.parse(output.join('\n'));

describe('rollback', () => {
  test.each([
    ['renamed the wave', 'Live', { renamed: true }],
    ['moved the stage', 'Canary', { moved: true }],
    ['changed the pipeline', 'Prod', { retooled: true }],
  ])('goes back past a commit that only %s', (_name, wave, layout) =>
    tell('plain', async ({ world, push, finish, codeIn }) => {
      push(['Eu/Api']);
      await finish();
      push([], { layout });
      await finish();
      await world.command(`rollback --wave ${wave} --yes --json`);
      expect(codeIn('Eu/Api')).toBe('c1');
    }),
  );

  test('stops a later release that skipped the wave, and carries the fault on', () =>
    tell('gated', async ({ world, push, finish, codeIn }) => {
      push();
      await world.settle();
      await world.command('reject --yes');
      push([]);
      await world.settle();
      expect(world.trace.join('\n')).toMatch(/c3.* skips Staging/);
      await world.command('rollback --wave Staging --yes --json');
      await finish();
      expect([codeIn('Dev/Api'), codeIn('Eu/Api')]).toEqual(['c1', 'c1']);
    }));

  test('waits for a deployment by hand, and then takes that out', () =>
    tell('plain', async ({ world, push, until, finish, codeIn }) => {
      push(['Eu/Api']);
      await finish();
      world.weather.slowNext.add('upload');
      void world.command('deploy --stage Prod_Eu --yes', { commit: world.commit({ designs: world.newDesigns() }) });
      await until('deployment');
      expect(said(await world.command('rollback --wave Prod --yes --json'))).toMatch(/^0: .*Waiting for the deploy/s);
      expect(codeIn('Eu/Api')).toBe('c2');
    }));
});

describe('a step', () => {
  test('does not begin if its release is abandoned while its build starts', () =>
    tell('batches', async ({ world, push, until, finish }) => {
      world.approvesAll = true;
      push();
      await until(/Prod\.Migrate of c2 .* starts$/);
      const before = world.facts.steps.length;
      const stop = { pipelineExecutionId: world.executions.at(-1).id, abandon: true };
      await world.console('StopPipelineExecution', stop, 'abandon');
      await finish();
      expect(world.facts.steps).toHaveLength(before);
    }));

  test('runs in a VPC that has no way to CodePipeline', () =>
    tell('plain', async ({ world, push, finish, codeIn }) => {
      world.aws.intercept((call, next) =>
        call.service === 'codepipeline' && call.principal?.id.includes('Smoke')
          ? Promise.reject(Object.assign(new Error('Socket timed out'), { name: 'TimeoutError' }))
          : next(),
      );
      push();
      await finish();
      expect(codeIn('Eu/Api')).toBe('c2');
    }));

  SHAPES.withAction = {
    waves: SHAPES.plain.waves,
    extend(pipeline, { ActionStep }, home) {
      const buildSpec = cdk.aws_codebuild.BuildSpec.fromObject({ version: '0.2', phases: {} });
      const project = new cdk.aws_codebuild.PipelineProject(home, 'Warm', { buildSpec });
      const input = pipeline.sourceArtifact;
      const action = new cdk.aws_codepipeline_actions.CodeBuildAction({ actionName: 'Warm', project, input });
      pipeline.rollout.waves[1].addPost(new ActionStep('Warm', { action }));
    },
  };

  test('that is an action of CodePipeline waits for a freeze that came during the deployment before it', () =>
    tell('withAction', async ({ world, push, until, finish }) => {
      push(['Eu/Api']);
      await until(/Prod_Eu of c2 .* starts cdk deploy/);
      await world.command('freeze --wave Prod --reason incident');
      await world.time.sleep(20 * MINUTE);
      const release = world.executions.at(-1);
      expect(release.actions.map(({ name }) => name)).not.toContain('Prod.Warm');
      await world.command('unfreeze');
      await finish();
      expect([release.status, release.latest('Prod', 'Prod.Warm').status]).toEqual(['Succeeded', 'Succeeded']);
    }));
});

test('freezing a wave again does not thaw a stage that has moved out of it', () =>
  tell('gated', async ({ world, push, codeIn }) => {
    await world.command('freeze --wave Prod --reason incident');
    push(['Eu/Api'], { layout: { moved: true } });
    await world.time.sleep(15 * MINUTE);
    await world.command('freeze --wave Prod --reason still');
    await world.time.sleep(15 * MINUTE);
    expect(codeIn('Eu/Api')).toBe('c1');
  }));

describe('in the console', () => {
  const rollBack = (world, execution) =>
    world.console('RollbackStage', { stageName: 'Prod', targetPipelineExecutionId: execution.id }, 'roll Prod back');

  test('a rollback of a wave that a release is about to skip keeps that release from ending green', () =>
    tell('plain', async ({ world, push, until, finish, codeIn }) => {
      push(['Eu/Api']);
      await finish();
      push(['Dev/Api']);
      world.weather.slowNext.add('step');
      await until('step');
      const release = world.executions.at(-1);
      await rollBack(world, world.executions[0]);
      await finish();
      expect([release.status, codeIn('Eu/Api')]).toEqual(['Failed', 'c1']);
    }));

  test('a rollback through a gate deploys only what its diff showed', () =>
    tell('gated', async ({ world, push, finish, codeIn }) => {
      push(['Eu/Api']);
      await finish();
      await rollBack(world, world.executions[0]);
      await world.settle();
      world.deployByHand('Eu/Api');
      await finish();
      expect(codeIn('Eu/Api')).not.toBe('c1');
    }));

  test('a start is on record and announced, with who asked', () =>
    tell('plain', async ({ world, finish }) => {
      await world.console('StartPipelineExecution', { name: 'Shop' }, 'release change');
      await finish();
      const by = world.executions.at(-1).trigger.triggerDetail;
      world.aws.intercept((call, next) =>
        call.operation === 'ListActionExecutions' ? Promise.resolve({ actionExecutionDetails: [] }) : next(),
      );

      const { entries } = jsonOf(await world.command('history --since 2000-01-01 --json'));
      expect(entries.filter(({ event }) => event === 'started')).toMatchObject([{ by }]);
      expect(said(await world.command('history --stage Prod_Eu'))).toContain('started by');
      expect(world.facts.messages.at(-2).Message).toContain(`By: ${by}`);
    }));
});

test('a release does not end green over a wave that it skips, and that is destroyed with no right to the journal', () =>
  tell('plain', async ({ world, push, until, finish }) => {
    world.aws.intercept((call, next) =>
      call.operation === 'PutObject' && call.input.Key.includes('@operators')
        ? Promise.reject(Object.assign(new Error('not authorized'), { name: 'AccessDenied' }))
        : next(),
    );
    push(['Dev/Api']);
    world.weather.slowNext.add('step');
    await until('step');
    await world.command('destroy --stage Prod_Eu --yes');
    await finish();
    expect(world.executions.at(-1).status).toBe('Failed');
  }));

test('deploy of a checkout that has the wave under its former id is in the history of the stage', () =>
  tell('versions', async ({ world, push, finish, codeIn }) => {
    const [first] = world.facts.commits;
    push([], { layout: { renamed: true } });
    await finish();
    const designs = world.newDesigns(['Eu/Api']);
    const commit = world.commit({ designs, layout: { older: true }, version: '0.9.1' }, first);
    expect(said(await world.command('deploy --stage Prod_Eu --yes', { commit }))).toMatch(/^0: /);
    expect(codeIn('Eu/Api')).toBe('c3');
    expect(said(await world.command('history --stage Live_Eu'))).toContain('deployed by hand');
  }));
