import * as fs from 'node:fs';
import * as path from 'node:path';
import { aws_codebuild as codebuild } from 'aws-cdk-lib';
import { CodeBuildStep, ShellStep } from '../../lib';
import { compareSteps } from '../../lib/diff/compare/compare-steps';
import { stepsAround } from '../../lib/plan/step-content';
import { DEV, newFolder, newPipeline, planOf, stackIn } from '../support/apps';

afterEach(() => jest.restoreAllMocks());

/** Synthesizes in the folder `infra` of a repository with these files. */
function synthesize(files, step) {
  const root = newFolder();
  for (const [file, text] of Object.entries({ 'infra/cdk.json': '{}', ...files })) {
    fs.mkdirSync(path.dirname(path.join(root, file)), { recursive: true });
    fs.writeFileSync(path.join(root, file), text);
  }
  jest.spyOn(process, 'cwd').mockReturnValue(path.join(root, 'infra'));
  const { app, pipeline } = newPipeline({ synth: { directory: 'infra' } });
  const stage = pipeline.addWave('Prod').addStage('Eu', { env: DEV });
  stackIn(stage);
  stage.addPre(step);
  return { app, steps: stepsAround(planOf(app), 'Prod_Eu').ofStage };
}
const changes = (before, after) => compareSteps({ owner: 'Prod_Eu', before: before.steps, after: after.steps });
const migrate = (...changesWith) => new ShellStep('Migrate', { commands: ['bash migrate.sh'], changesWith });

test("a gate lists the new, changed and removed files of a step's changesWith, and no others", () => {
  const step = () => migrate('./db/', 'scripts/*.sh', '!**/*.md');
  const others = (text) => ({ 'db/README.md': text, 'db/node_modules/a.js': text, 'scripts/a.py': text });
  const before = synthesize({ 'db/1.sql': 'a', 'db/old/2.sql': 'b', 'scripts/a.sh': 'c', ...others('x') }, step());
  const after = synthesize({ 'db/1.sql': 'a', 'db/.3.sql': 'b', 'scripts/a.sh': 'd', ...others('y') }, step());

  expect(changes(before, after)).toMatchObject([{ name: 'Prod_Eu.Migrate', action: 'update', commands: [] }]);
  expect(changes(before, after)[0].files).toEqual([
    { path: 'db/.3.sql', action: 'add' },
    { path: 'db/old/2.sql', action: 'remove' },
    { path: 'scripts/a.sh', action: 'update' },
  ]);
});

test('a file counts whatever its name holds', () => {
  const path = 'db/2 "it\'s"\n[new].sql';
  const [before, after] = [{}, { [path]: 'b' }].map((files) => synthesize(files, migrate('db/**')));

  expect(changes(before, after)[0].files).toEqual([{ path, action: 'add' }]);
});

test('a variable of a step and a command of its buildspec count as changes too', () => {
  const step = (word) => {
    const partialBuildSpec = codebuild.BuildSpec.fromObject({ phases: { build: { commands: [`run ${word}`] } } });
    return new CodeBuildStep('Migrate', { commands: [], env: { MODE: word }, partialBuildSpec });
  };
  const [{ commands, details }] = changes(synthesize({}, step('dry')), synthesize({}, step('real')));

  expect(commands).toContainEqual({ action: 'add', text: 'run real' });
  expect(details).toEqual([{ path: 'variable MODE', before: 'dry', after: 'real' }]);
});

test('a glob that names no file gets a warning', () => {
  const { messages } = synthesize({}, migrate('migratoins/**')).app.synth().getStackByName('PipelineStack');

  expect(JSON.stringify(messages)).toContain("has 'migratoins/**' in its changesWith, which names no file");
});

test.each([
  [['../db/**'], 'is not a path inside the repository'],
  [['!db/*.md'], 'only excludes files'],
  [[''], 'give a list such as'],
])('the changesWith %j is refused', (globs, problem) => {
  expect(() => migrate(...globs)).toThrow(problem);
});
