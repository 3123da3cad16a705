const js = require('@eslint/js');
const typescript = require('typescript-eslint');

/** The folders of lib/ above plan/. Each may import those before it in its own list. */
const SYNTHESIS = ['model', 'codepipeline', 'map'];
const RUN_TIME = ['system', 'assembly', 'state', 'diff', 'release', 'runner', 'cli'];

/** Keeps a layer from importing the layers named, and optionally the CDK itself. */
function layer(files, others, { cdk = true } = {}) {
  const patterns = [
    {
      regex: `^(\\.\\./)+(lib/)?(${others.join('|')})(/|$)`,
      message: 'Imports point one way; see docs/architecture.md.',
    },
  ];
  if (!cdk) {
    patterns.push({
      regex: '^(aws-cdk-lib|constructs)(/|$)',
      message: 'This code runs where the CDK library is not installed.',
    });
  }
  return { files: [files], rules: { 'no-restricted-imports': ['error', { patterns }] } };
}

/** What only one layer may do, so that no route grows a guard or a reader of its own. */
const READING = {
  selector:
    'Identifier[name=/^(DescribeStacksCommand|paginateDescribeStacks|GetPipelineStateCommand|latestExecution)$/]',
  message: 'Only lib/state reads stacks and the state of the pipeline; see docs/architecture.md.',
};
const JOURNAL = {
  selector:
    'CallExpression > MemberExpression[object.name="keys"][property.name="history"], ' +
    'CallExpression > MemberExpression[object.property.name="keys"][property.name="history"]',
  message: 'Read and write the past through Journal, in lib/state.',
};
const CHANGING = {
  selector: 'Identifier[name=/^(deployStage|deleteStack|DeleteStackCommand|updateStage)$/]:not(MethodDefinition > *)',
  message: 'Whatever changes a stage goes through promote() or retire(), in lib/release.',
};

function confined(files, restrictions) {
  return { files, rules: { 'no-restricted-syntax': ['error', ...restrictions] } };
}

module.exports = typescript.config(
  { ignores: ['dist', 'packages', '.cache', '**/cdk.out', '**/*.snapshot'] },
  js.configs.recommended,
  typescript.configs.recommended,
  {
    rules: {
      'no-undef': 'off',
      eqeqeq: 'error',
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
    },
  },
  {
    // The source, as tsconfig.json has it. Tests carry no annotations, so these rules would find little in them.
    files: ['{lib,lambda,integ,bench,scripts,examples}/**/*.ts'],
    ignores: ['**/*.test.ts'],
    extends: [typescript.configs.recommendedTypeCheckedOnly],
    languageOptions: { parserOptions: { project: './tsconfig.json', tsconfigRootDir: __dirname } },
  },
  // Prettier leaves a long string or comment as it is.
  { files: ['{lib,lambda}/**'], rules: { 'max-len': ['error', { code: 120, ignoreUrls: true }] } },
  { files: ['**/*.js'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
  layer('lib/plan/**', [...SYNTHESIS, ...RUN_TIME], { cdk: false }),
  ...SYNTHESIS.map((name, index) => layer(`lib/${name}/**`, [...SYNTHESIS.slice(index + 1), ...RUN_TIME])),
  ...RUN_TIME.map((name, index) =>
    layer(`lib/${name}/**`, [...SYNTHESIS, ...RUN_TIME.slice(index + 1)], { cdk: false }),
  ),
  confined(['{lib,lambda}/**'], [READING, JOURNAL, CHANGING]),
  confined(['lib/state/**'], [CHANGING]),
  confined(['lib/release/**'], [READING, JOURNAL]),
  // Its keys are the formats, and its grants name them.
  confined(['lib/{plan,codepipeline}/**'], [READING, CHANGING]),
  layer('lambda/**', [...SYNTHESIS, 'runner', 'cli'], { cdk: false }),
);
