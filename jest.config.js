const { availableParallelism } = require('node:os');

const shared = {
  transform: {
    '\\.ts$': [
      '@swc/jest',
      { jsc: { parser: { syntax: 'typescript' }, target: 'es2022' }, module: { type: 'commonjs' } },
    ],
  },
  moduleNameMapper: { '^cdk-wave-pipeline$': '<rootDir>/lib/index.ts' },
  modulePathIgnorePatterns: ['<rootDir>/dist', '<rootDir>/.cache', '<rootDir>/examples/.*/node_modules'],
};

// Each fetches and installs whole apps, which takes minutes. They run before a release, with `npm run test:installs`.
const INSTALLS = [
  '<rootDir>/integ/scenarios/python.test.ts',
  '<rootDir>/integ/scenarios/sources.test.ts',
  '<rootDir>/integ/demo/own-app.test.ts',
];

module.exports = {
  testTimeout: 600_000,
  // One more than there are cores, since a scenario spends some of its time waiting.
  maxWorkers: Math.min(availableParallelism() + 1, 8),
  globalSetup: '<rootDir>/test/support/global-setup.js',
  testSequencer: '<rootDir>/test/support/sequencer.js',
  workerIdleMemoryLimit: '2GB',
  projects: [
    {
      ...shared,
      displayName: 'unit',
      testMatch: ['<rootDir>/test/**/*.test.ts'],
      setupFilesAfterEnv: ['<rootDir>/test/support/offline.ts'],
    },
    {
      ...shared,
      displayName: 'integ',
      testMatch: ['<rootDir>/integ/**/*.test.ts'],
      testPathIgnorePatterns: ['/node_modules/', ...INSTALLS],
    },
    { ...shared, displayName: 'installs', testMatch: INSTALLS },
  ],
};
