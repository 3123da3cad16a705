// The TypeScript samples take longer, and are in integ/docs.test.ts.
import * as fs from 'node:fs';
import { installedVersion } from '../../scripts/installed-version';
import {
  commandProblems,
  dataProblems,
  languageProblems,
  linkProblems,
  pythonProblems,
  scriptProblems,
} from './checks';
import { block, manual, pageOf } from './pages';

const pages = manual();

describe.each([
  [
    'every cdk-waves command is one that the parser takes',
    commandProblems,
    [
      block('sh', 'cdk-waves deplyo'),
      block('sh', 'cd app && npx cdk-waves org sync \\\n  --chek > out'),
      block('sh', 'cdk-waves deploy --only during'),
    ],
  ],
  [
    'every link leads to a file and a heading',
    linkProblems,
    ['[a](nowhere.md)', '[a](cli.md#nowhere)', '# Here\n[a](#here) [b](#there)', '<img src="nowhere.png">'],
  ],
  ['every YAML and JSON sample parses', dataProblems, [block('yaml', 'a: [1'), block('json', '{ "a": 1, }')]],
  ['every Python sample comes from the example', pythonProblems, [block('python', 'pipeline.add_wav("A")')]],
  ['no sample needs an execute bit', scriptProblems, [block('ts', "['./migrate.sh']"), block('yaml', '- ./gradlew')]],
  ['no sample is in a language that nothing checks', languageProblems, [block('js', '1'), block('', '1')]],
])('%s', (_promise, problemsOf, mistakes) => {
  test('in the manual', () => expect(pages.flatMap(problemsOf)).toEqual([]));
  test.each(mistakes)('and the check finds the mistake in %j', (text) =>
    expect(problemsOf(pageOf(text))).toHaveLength(1),
  );
});

test('the page on Python names the jsii that the wheel needs, which is that of its packager', () => {
  expect(fs.readFileSync('docs/python.md', 'utf8')).toContain(`\`jsii\` ${installedVersion('jsii-pacmak')} or later`);
});
