import * as fs from 'node:fs';
import * as path from 'node:path';
import {
  Annotations,
  App,
  aws_ecr_assets as images,
  aws_s3_assets as files,
  DockerImage,
  LegacyStackSynthesizer,
  NestedStack,
  Stack,
  Stage,
  Validations,
} from 'aws-cdk-lib';
import { Assembly } from '../../lib/assembly/assembly';
import { checkAssembly } from '../../lib/assembly/check-assembly';
import { DEV, fill, newFolder } from '../support/apps';

// The context that the CLI gives an app for each command. A scenario runs the real `cdk ls`.
const CDK_LS = { 'aws:cdk:bundling-stacks': [] };
const OTHER_EXCLUSIVELY = { 'aws:cdk:bundling-stacks': ['Other'] };
const NO_STAGING = { 'aws:cdk:disable-asset-staging': true };

function sourceFolder() {
  const folder = newFolder();
  fs.writeFileSync(path.join(folder, 'Dockerfile'), 'FROM scratch');
  return folder;
}

const tryBundle = (output) => (fs.writeFileSync(path.join(output, 'index.js'), 'bundled'), true);
const bundling = { image: DockerImage.fromRegistry('unused'), local: { tryBundle } };
const ASSETS = {
  bundled: (scope) => new files.Asset(scope, 'Code', { path: sourceFolder(), bundling }),
  folder: (scope) => new files.Asset(scope, 'Site', { path: sourceFolder() }),
  file: (scope) => new files.Asset(scope, 'Script', { path: path.join(sourceFolder(), 'Dockerfile') }),
  image: (scope) => new images.DockerImageAsset(scope, 'Image', { directory: sourceFolder() }),
};
const PLACES = {
  'a stack': (app) => new Stack(app, 'Api', { env: DEV }),
  'a cdk.Stage': (app) => new Stack(new Stage(app, 'Shop'), 'Api', { env: DEV }),
  'a nested stack': (app) => new NestedStack(new Stack(app, 'Api', { env: DEV }), 'Inner'),
  'a legacy stack': (app) => new Stack(app, 'Api', { env: DEV, synthesizer: new LegacyStackSynthesizer() }),
};

/** Gives a function that checks the stack `Api`, or the stack `Other`, which is well. */
function synthesize(add, { context = {}, place = 'a stack', treeMetadata = true } = {}) {
  const outdir = path.join(newFolder(), 'cdk.out');
  const app = new App({
    outdir,
    treeMetadata,
    context: { '@aws-cdk/core:failSynthOnValidationErrors': false, ...context },
  });
  fill(new Stack(app, 'Other', { env: DEV }));
  add(fill(PLACES[place](app)));
  app.synth();
  const check = (name = 'Api') => {
    const assembly = new Assembly(outdir);
    checkAssembly(
      assembly,
      assembly.stacks.filter(({ id }) => id.endsWith(name)),
    );
  };
  return Object.assign(check, { outdir });
}

describe.each(Object.keys(PLACES))('in %s', (place) => {
  test('staged and bundled assets pass', () => {
    expect(synthesize((stack) => Object.values(ASSETS).forEach((add) => add(stack)), { place })).not.toThrow();
  });

  test('skipped bundling is refused, and not blamed on staging', () => {
    expect(synthesize(ASSETS.bundled, { place, context: CDK_LS })).toThrow(/^(?!.*staging).*not bundled.*'cdk ls'/);
  });

  test.each(Object.keys(ASSETS))('an unstaged %s asset is refused, and not blamed on bundling', (kind) => {
    expect(synthesize(ASSETS[kind], { place, context: NO_STAGING })).toThrow(
      /^(?!.*cdk ls).*--no-staging.*aws:cdk:disable-asset-staging/,
    );
  });

  test('an error annotation is shown, and holds back its own stack alone', () => {
    const check = synthesize((stack) => Annotations.of(stack.queue).addError('needs a key'), { place });
    expect(check).toThrow(/with errors.*\n {2}\S*Api\S*\/Queue: needs a key\nMend/);
    expect(() => check('Other')).not.toThrow();
  });
});

test('after a synthesis of one stack exclusively, that stack passes and another does not', () => {
  const check = synthesize(ASSETS.bundled, { context: OTHER_EXCLUSIVELY, treeMetadata: false });
  expect(check).toThrow(/not bundled.*--exclusively/);
  expect(() => check('Other')).not.toThrow();
});

test("an assembly of 'cdk ls' passes where nothing needs bundling", () => {
  expect(synthesize(ASSETS.folder, { context: CDK_LS })).not.toThrow();
});

test('an assembly that was copied without an asset is refused', () => {
  const check = synthesize(ASSETS.folder);
  const asset = fs.readdirSync(check.outdir).find((name) => name.startsWith('asset.'));
  fs.rmSync(path.join(check.outdir, asset), { recursive: true });
  expect(check).toThrow(`'${asset}', which is missing from the cloud assembly`);
});

test('context that is missing inside a cdk.Stage is refused', () => {
  expect(synthesize((stack) => stack.availabilityZones, { place: 'a cdk.Stage' })).toThrow(
    /made-up values.*availability-zones/,
  );
});

test("a warning passes, and a validation plugin's failure does not", () => {
  expect(synthesize((stack) => Annotations.of(stack).addWarningV2('shop:old', 'old'))).not.toThrow();
  const check = synthesize((stack) => {
    const violatingResources = [
      {
        resourceLogicalId: 'Queue',
        templatePath: path.join(stack.node.root.outdir, stack.templateFile),
        locations: [],
      },
    ];
    const violations = [{ ruleName: 'Encrypted', description: 'queues are encrypted', violatingResources }];
    Validations.of(stack.node.root).addPlugins({ name: 'Shop', validate: () => ({ success: false, violations }) });
  });
  expect(check).toThrow('Api/Queue: queues are encrypted');
  expect(() => check('Other')).not.toThrow();
});
