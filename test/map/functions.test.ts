import * as fs from 'node:fs';
import * as path from 'node:path';
import { CfnOutput, CfnParameter, DefaultStackSynthesizer } from 'aws-cdk-lib';
import { DeploymentMap, Rollout } from '../../lib';
import { newApp, planOf, stackIn } from '../support/apps';
import { folderWith, targeting, warningsIn } from './support';

const BUCKET = 'cdk-hnb659fds-assets-111111111111-eu-west-1';

/** The one stage of a map in `repo/app`, whose parameter `A` is this text. */
function stageWith(text, files = {}, prepare = () => {}) {
  const folder = folderWith({
    'secret.txt': 'outside',
    'repo/.git/config': '',
    'repo/shared.txt': 'shared',
    'repo/app/map.yml': targeting('111111111111'),
    'repo/app/scripts/install.sh': 'echo',
    'repo/app/params/global.json': JSON.stringify({ Parameters: { A: text } }),
    ...files,
  });
  prepare(folder);
  const rollout = new Rollout(newApp(), 'Rollout', { env: { region: 'eu-west-1' } });
  return DeploymentMap.fromFile(path.join(folder, 'repo/app/map.yml')).addWavesTo(rollout)[0];
}

function bound(text, props = {}) {
  const stage = stageWith(text);
  const api = stackIn(stage, 'Api', props);
  stage.bindParameter(new CfnParameter(api, 'A'), stage.parameters.A);
  const app = api.node.root;
  return { stacks: planOf(app).waves[0].stages[0].stacks, assembly: app.synth() };
}

test.each([
  ['resolve:/db/host', { kind: 'parameter', name: '/db/host', optional: false }],
  ['resolve:host?', { name: '/host', optional: true }],
  ['resolve:db/host', { name: '/db/host' }],
  ['resolve:us-east-1:db/host', { name: '/db/host', region: 'us-east-1' }],
  ['resolve:us-east-1:/db/host?', { name: '/db/host', region: 'us-east-1', optional: true }],
  [' resolve: us-east-1 : /db/host ? ', { name: '/db/host', region: 'us-east-1', optional: true }],
  ['import:022222222222:us-east-1:my-vpc:Id', { account: '022222222222', stackName: 'my-vpc', outputKey: 'Id' }],
  ['import:022222222222:us-east-1:my-vpc:Id?\n', { region: 'us-east-1', outputKey: 'Id', optional: true }],
])('%j is read with each release', (text, source) => {
  expect(bound(text).stacks[0].values.A).toMatchObject(source);
});

test.each([
  ['upload:path:scripts/install.sh', `https://s3.eu-west-1.amazonaws.com/${BUCKET}/KEY.sh`],
  ['upload:virtual-hosted:./scripts/install.sh', `https://${BUCKET}.s3.eu-west-1.amazonaws.com/KEY.sh`],
  ['upload:eu-west-1:s3-url:scripts\\install.sh', `s3://${BUCKET}/KEY.sh`],
  ['upload:s3-uri:eu-west-1:../shared.txt', `${BUCKET}/KEY.txt`],
  ['upload: s3-key-only: shared.txt', 'KEY.txt'],
])('%j is the address of an asset that the template names', (text, address) => {
  const { stacks, assembly } = bound(text);
  const [hash] = /[0-9a-f]{64}/.exec(stacks[0].parameters.A);
  expect(stacks.map(({ parameters }) => parameters.A)).toEqual([address.replace('KEY', hash)]);
  expect(JSON.stringify(assembly.stacks[0].template)).toContain(hash);
  expect(fs.readFileSync(path.join(assembly.directory, `${stacks[0].id}.assets.json`), 'utf8')).toContain(hash);
});

test("an upload to another region is kept by a stack there, which deploys first, with the stack's qualifier", () => {
  const synthesizer = new DefaultStackSynthesizer({ qualifier: 'shop' });
  const { stacks, assembly } = bound('upload:us-west-1:s3-url:scripts/install.sh', { synthesizer });
  expect(stacks).toMatchObject([
    { stackName: 'Api-uploads-eu-west-1', region: 'us-west-1' },
    { parameters: { A: expect.stringContaining('s3://cdk-shop-assets-111111111111-us-west-1/') } },
  ]);
  expect(JSON.stringify(assembly.getStackByName(stacks[0].stackName).template)).toContain(stacks[1].parameters.A);
});

test.each([
  ['resolve:', /expected resolve:\/PATH/],
  ['resolve:ssm:/db/host', /expected resolve:\/PATH/],
  ['resolve:/db/host:eu-west-1?', /expected resolve:\/PATH/],
  ['resolve:/db host', /a name such as/],
  ['import:111111111111:vpc:Id', /expected import:ACCOUNT:REGION/],
  ['import:eu-west-1:111111111111:vpc:Id', /its 12 digits/],
  ['upload:scripts/install.sh', /expected upload:STYLE:FILE/],
  ['upload:s3url:scripts/install.sh', /did you mean 's3-url'/],
  ['upload:path:scripts/missing.sh', /there is no file/],
  ['upload:path:scripts', /is a folder/],
  ['upload:path:../../secret.txt', /outside the repository/],
  ['upload:path:link.txt', /outside the repository/],
  ['upload:path:../.git/config', /outside the repository/],
])('%j is refused at its line', (text, message) => {
  const link = (folder) => fs.symlinkSync('../../secret.txt', path.join(folder, 'repo/app/link.txt'));
  expect(() => stageWith(text, {}, link)).toThrow(new RegExp(`global.json:1: 'A' is .*${message.source}`));
});

test('a value that reaches a template in another way fails with the line that binds it', () => {
  const way = /global.json:1: .*stage.bindParameter\(parameter, stage.parameters.A\)/s;
  const stage = stageWith('resolve:/db/host');
  const api = stackIn(stage);
  expect(() => stage.bindParameter(new CfnParameter(api, 'A'), `${stage.parameters.A}:5432`)).toThrow(way);
  new CfnOutput(api, 'Host', { value: stage.parameters.A });
  expect(() => api.node.root.synth()).toThrow(way);
});

test.each([
  ['plain', 'resolve:/a?', /ADF keeps that value/],
  ['plain', 'Resolve:/a', /deployed as text/],
  ['plain', '“resolve:/a”', /deployed as text/],
  ['plain', 'resolve/a', /deployed as text/],
  ['plain', 'import 111111111111:eu-west-1:Network:Id', /deployed as text/],
])('%j below %j gives a warning', (earlier, later, warning) => {
  const stage = stageWith(earlier, { 'repo/app/params/111111111111.yml': `Parameters: { A: "${later}" }` });
  expect(warningsIn(stage.wave.rollout)).toEqual([expect.stringMatching(warning)]);
});

test.each(['resolve: /db/host', 'resolve:eu-west-1: /db/host'])(
  '%j without quotes is told to lose its space',
  (text) => {
    const files = { 'repo/app/params/111111111111.yml': `Parameters:\n  B: plain\n  A: ${text}\n` };
    expect(() => stageWith('plain', files)).toThrow(/111111111111.yml:3: .*remove the space/);
  },
);

test("a key that the stage's files lack is refused when it is bound, with those that they have", () => {
  const stage = stageWith('resolve:/db/host');
  const parameter = new CfnParameter(stackIn(stage), 'B');
  expect(() => stage.bindParameter(parameter, stage.parameters.B)).toThrow(/'.*\/B' is undefined.*parameters: A\)/);
});
