import * as fs from 'node:fs';
import * as path from 'node:path';
import { synthesizeAsTheCdkDoes, whileReading } from '../../lib/cli/output-folder';
import { fakeClock } from '../support/clock';
import { temporaryFolder } from './support/plans';

function write(folder, files) {
  for (const [name, text] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    fs.writeFileSync(path.join(folder, name), text);
  }
  return folder;
}

function filesIn(folder) {
  const names = fs.readdirSync(folder, { recursive: true }).filter((name) => fs.statSync(`${folder}/${name}`).isFile());
  return Object.fromEntries(names.map((name) => [name, fs.readFileSync(`${folder}/${name}`, 'utf8')]));
}

const NEW = { 'manifest.json': 'new', 'asset.b/index.js': 'new' };
const EARLIER = { 'cdk.json': '{}', 'cdk.out/manifest.json': 'old', 'cdk.out/asset.a/index.js': 'old' };

async function synthesize(project, { clock = fakeClock(), during = () => undefined } = {}) {
  const [target, told, outputs] = [temporaryFolder(), [], []];
  const app = async (output) => {
    outputs.push(output === target ? 'elsewhere' : output);
    write(path.resolve(project, output), NEW);
    await during();
  };
  await synthesizeAsTheCdkDoes(project, target, { err: (line) => told.push(line) }, app, clock);
  return { output: outputs.join(), told: told.join('\n'), assembly: filesIn(target) };
}

test.each([
  ['cdk.out', { 'cdk.json': '{}' }],
  ['cdk.out', EARLIER],
  ['build/cdk', { 'cdk.json': '{ "output": "build/cdk" }' }],
  ['cdk.out', { ...EARLIER, 'cdk.out/synth.lock': '4194305', 'cdk.out/Nag.csv': 'old' }],
])("the app writes to %s as under 'cdk synth', and the project is left as it was", async (output, files) => {
  const project = write(temporaryFolder(), files);
  expect(await synthesize(project)).toEqual({ output, told: '', assembly: NEW });
  expect(filesIn(project)).toEqual(files);
});

test('a compiled app in the output folder is there while it runs', async () => {
  const project = write(temporaryFolder(), { 'cdk.json': '{ "output": "build" }', 'build/app.js': '' });
  const during = jest.fn(() => fs.readFileSync(`${project}/build/app.js`));
  await synthesize(project, { during });
  expect(during).toHaveReturned();
});

test('a synthesis that fails leaves the project as it was too', async () => {
  const project = write(temporaryFolder(), EARLIER);
  await expect(synthesize(project, { during: () => Promise.reject(new Error('broken')) })).rejects.toThrow('broken');
  expect(filesIn(project)).toEqual(EARLIER);
});

test('what a killed command left is in no way', async () => {
  const project = write(temporaryFolder(), { ...EARLIER, 'cdk.out/.cdk-waves-aside/pid': '4194305' });
  expect(await synthesize(project)).toMatchObject({ output: 'cdk.out', assembly: NEW });
});

test("it waits for a 'cdk synth' in another terminal", async () => {
  const project = write(temporaryFolder(), { ...EARLIER, 'cdk.out/synth.lock': String(process.pid) });
  const clock = fakeClock((time) => time === 2000 && fs.rmSync(`${project}/cdk.out/synth.lock`));
  expect(await synthesize(project, { clock })).toMatchObject({
    output: 'cdk.out',
    told: expect.stringMatching(/^Waiting/),
  });
});

test.each([
  ["'cdk deploy'", (project, work) => (write(project, { 'cdk.out/read.1.1.lock': String(process.pid) }), work())],
  ["'cdk-waves deploy --app cdk.out'", (project, work) => whileReading(`${project}/cdk.out`, work)],
])('it leaves the folder to a running %s, and warns that the code may differ', async (_name, beside) => {
  const project = write(temporaryFolder(), EARLIER);
  const during = () => expect(filesIn(project)).toMatchObject(EARLIER);
  expect(await beside(project, () => synthesize(project, { during }))).toEqual({
    output: 'elsewhere',
    told: expect.stringContaining('may then differ'),
    assembly: NEW,
  });
});
