// The scenarios deploy. These tests end before the CDK CLI would start.
import * as fs from 'node:fs';
import * as path from 'node:path';
import { S3Client } from '@aws-sdk/client-s3';
import { Zip, ZipDeflate, zipSync } from 'fflate';
import { unpackBundle } from '../../lib/cli/bundles/unpack';
import { writeArchive } from '../../lib/runner/pack/archive';
import { useAws } from '../support/aws';
import { commit, ScriptedPipeline } from './support/scripted-pipeline';
import { assemblyOf, DEV, plan, shop, stage, temporaryFolder, wave } from './support/plans';
import { withoutApp } from './support/terminal';

const aws = useAws();
const rollback = (flags, host = {}) => withoutApp(['rollback', '--stage', 'Test_Dev', ...flags], host);
const leftBehind = () => [...aws().objects.keys()].filter((key) => /freezes|locks|command/.test(key));
let pipeline;

async function packed(directory, revision = commit('a')) {
  const file = path.join(temporaryFolder(), 'bundle.tar');
  const release = { 'release.json': JSON.stringify({ format: 1, revision }) };
  const checksum = await writeArchive(file, release, [{ name: 'assembly', directory, keepsLink: () => true }]);
  return { checksum, bytes: fs.readFileSync(file) };
}

async function release(letter, assembly = assemblyOf(shop())) {
  const { checksum, bytes } = await packed(assembly, commit(letter));
  aws().objects.set(pipeline.keys.bundle('Test', checksum), bytes);
  const output = { outputVariables: { BUNDLE_SHA256: checksum } };
  pipeline.start(letter, commit(letter)).act('Synth', 'Synth', 'Succeeded', { output });
  pipeline.enter('Test_Dev', 'succeeded', { checksum }).deploy('Test_Dev').end('Succeeded');
  pipeline.record('Test_Dev', { lastRun: { executionId: letter, outcome: 'succeeded' } });
  return checksum;
}

describe('rollback', () => {
  let first, second;
  const decline = { confirm: async () => false };
  beforeEach(async () => {
    pipeline = new ScriptedPipeline(aws(), shop());
    [first, second] = [await release('a'), await release('b')];
  });

  test('shows the diff while the wave is frozen, and a no leaves nothing behind', async () => {
    let asked;
    const confirm = async (question) => !(asked = [question, leftBehind().length]);
    expect(await rollback([], { confirm })).toMatchObject({
      code: 1,
      out: expect.stringContaining('Test_Dev back to aaaaaaa'),
    });
    expect([asked, leftBehind(), pipeline.states]).toEqual([['Take 1 stage back to aaaaaaa?', 2], [], {}]);
  });

  test('a no leaves the freeze that was there before', async () => {
    await withoutApp(['freeze', '--wave', 'Test', '--reason', 'Incident']);
    expect((await rollback(['--reason', 'Other'], decline)).err).toContain('is already frozen');
    expect(pipeline.read(pipeline.keys.freeze('Test')).reason).toBe('Incident');
  });

  test('without a terminal or --yes it only shows the diff', async () => {
    aws().deniedObjects = /^(PUT|DELETE)/;
    expect(await rollback([])).toMatchObject({
      code: 1,
      out: expect.stringContaining('back to aaaaaaa'),
      err: expect.stringContaining('confirm with --yes'),
    });
  });

  test('a stack that changes while the question is open stops it', async () => {
    aws().operations.GetTemplate = () => ({ TemplateBody: '{}' });
    const confirm = async () => (aws().addStack(shop().waves[0].stages[0].stacks[0], 'Data'), true);
    expect((await rollback([], { confirm })).err).toMatch(/changed since the diff:\n.*'Test_Dev_Data'.* was created/);
  });

  test('a script does not go back past a diff that could not be made', async () => {
    aws().refused = /lookup/;
    expect((await rollback(['--yes'])).err).toContain('not every stack could be compared');
    expect(leftBehind()).toEqual([]);
  });

  test("a history that was given another bundle's checksum is caught by CodePipeline's", async () => {
    const key = [...aws().objects.keys()].find(
      (each) => /history/.test(each) && aws().objects.get(each).includes(first),
    );
    aws().objects.set(key, aws().objects.get(key).replace(first, second));
    expect((await rollback(['--yes'])).err).toContain('another checksum in the history than Synth gave it');
  });

  test('a stored assembly gets the checks that Synth makes today', async () => {
    const assembly = assemblyOf(shop());
    const file = path.join(assembly, 'manifest.json');
    const manifest = JSON.parse(fs.readFileSync(file, 'utf8'));
    fs.writeFileSync(file, JSON.stringify({ ...manifest, missing: [{ key: 'ssm:/shop/colour' }] }));
    await release('c', assembly);
    await release('d');
    expect(await rollback(['--yes'])).toMatchObject({ code: 1, err: expect.stringContaining('made-up values') });
    expect(leftBehind()).toEqual([]);
  });

  test('it says that it will stop the release that it takes out, and a no leaves that running', async () => {
    expect((await rollback([], decline)).err).not.toContain('still running');
    pipeline.act('Test', 'Bake', 'InProgress').end('InProgress');
    expect((await rollback([], decline)).err).toContain('also stops the release of bbbbbbb');
    expect(aws().inputsOf('StopPipelineExecution')).toEqual([]);
  });

  test('it warns when the last good release changes no stack, since the fault is then older', async () => {
    expect((await rollback([], decline)).err).not.toContain('changes no stack');
    const TemplateBody = fs.readFileSync(path.join(assemblyOf(shop()), 'template.json'), 'utf8');
    aws().operations.GetTemplate = () => ({ TemplateBody });
    ['Data', 'Api'].forEach((name) => aws().addStack(DEV, name));
    expect((await rollback([], decline)).err).toMatch(/changes no stack.*--to/);
  });

  test('it names the stages that cannot go back before it asks', async () => {
    pipeline.stages.find(({ name }) => name === 'Test').actions.push({ name: 'Test_New' });
    expect((await withoutApp(['rollback', '--wave', 'Test'], decline)).err).toContain('stay as they are: Test_New');
  });

  test("it says so when today's gate rules cannot be read", async () => {
    pipeline.stages.find(({ name }) => name === 'Test').actions.unshift({ name: 'Diff' });
    expect((await rollback([], decline)).err).toContain("only this release's own gate rules are checked");
  });

  test('a wave that was renamed goes back before any release has deployed it under its new name', async () => {
    const renamed = plan([wave('Trial', [stage('Trial_Dev', DEV)])]);
    const { executions, actions, clock } = pipeline;
    pipeline = Object.assign(new ScriptedPipeline(aws(), renamed), { executions, actions, clock });
    const { checksum, bytes } = await packed(assemblyOf(renamed), commit('c'));
    aws().objects.set('artifact', Buffer.from(zipSync({ 'bundle.tar': bytes })));
    const outputArtifacts = [{ s3location: { bucket: 'artifacts', key: 'artifact' } }];
    const output = { outputVariables: { BUNDLE_SHA256: checksum }, outputArtifacts };
    pipeline.start('c', commit('c')).act('Synth', 'Synth', 'Succeeded', { output });
    expect((await withoutApp(['rollback', '--wave', 'Trial'], decline)).out).toContain('Trial_Dev back to aaaaaaa');
  });

  test.each(['InProgress', 'Abandoned'])('it waits for a build whose action is %s', async (status) => {
    const build = pipeline.start('c', commit('c')).build('Test', 'Test_Dev', status);
    build.buildComplete = false;
    const lines = [];
    const err = (line) => (lines.push(line), (build.buildComplete ||= line.startsWith('Waiting')));
    await rollback([], { ...decline, err });
    expect(lines.join('\n')).toMatch(/Waiting for the deployment that is under way: Test_Dev\nFetching/);
  });

  test('it does not wait for an action that an update has cut off, once its build is over', async () => {
    pipeline.start('c', commit('c')).build('Test', 'Test_Dev', 'InProgress').buildComplete = true;
    pipeline.version++;
    expect((await rollback([], decline)).err).toMatch(/^Freezing.*\nFetching/);
  });

  test('it refuses while a release that no freeze can hold is at the gate', async () => {
    pipeline.record('Test_Dev', { lastRun: undefined }).start('c', commit('c')).gate('Prod', '', '');
    expect((await withoutApp(['rollback', '--wave', 'Prod', '--yes'])).err).toContain('cdk-waves stop --execution c');
  });

  test.each([
    [[], 2, '--wave WAVE or --stage'],
    [['--wave', 'Test', '--wave', 'Prod'], 2, 'takes only one'],
    [['--stage', 'Test_Dev', '--stage', 'Prod_Eu'], 2, 'one wave at a time'],
    [['--wave', 'Test', '--to', ''], 2, 'It is empty'],
    [['--wave', 'Test', '--reason', 'x'.repeat(501)], 2, 'may have 500'],
    [['--wave', 'Test', '--to', '9.9.9'], 1, "no release '9.9.9' was deployed to 'Test_Dev'"],
    [['--wave', 'Prod'], 1, 'no earlier good release'],
  ])('%j changes nothing', async (flags, code, message) => {
    expect(await withoutApp(['rollback', '--yes', ...flags])).toMatchObject({
      code,
      err: expect.stringContaining(message),
    });
    expect(leftBehind()).toEqual([]);
  });
});

test('an artifact is unpacked whole, with links, modes and a zip inside, when the kept copy was altered', async () => {
  const source = temporaryFolder();
  const jar = zipSync({ 'Main.class': new Uint8Array(100) });
  fs.writeFileSync(path.join(source, 'asset.jar'), jar);
  fs.writeFileSync(path.join(source, 'bootstrap'), '', { mode: 0o755 });
  fs.symlinkSync('/opt/in-the-image', path.join(source, 'link'));
  const { checksum, bytes } = await packed(source);
  // As a build writes it: the sizes follow the data, in which the inner zip's signatures stand as they are.
  const chunks = [];
  const zip = new Zip((_, chunk) => chunks.push(chunk));
  const entry = new ZipDeflate('bundle.tar', { level: 0 });
  zip.add(entry);
  entry.push(bytes, true);
  zip.end();
  aws().objects.set('kept', Buffer.from('altered')).set('artifact', Buffer.concat(chunks));

  const folder = temporaryFolder();
  const copies = ['kept', 'artifact'].map((key) => ({ bucket: 'artifacts', key, zipped: key === 'artifact' }));
  await unpackBundle(new S3Client(), { name: 'the bundle', checksum, copies }, folder);
  const unpacked = (name) => path.join(folder, 'assembly', name);
  expect([...fs.readFileSync(unpacked('asset.jar'))]).toEqual([...jar]);
  expect(fs.statSync(unpacked('bootstrap')).mode & 0o111).not.toBe(0);
  expect(fs.readlinkSync(unpacked('link'))).toBe('/opt/in-the-image');
});
