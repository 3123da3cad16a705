// False records, each written by the weakest role that may, and operators who have only some rights.
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import * as path from 'node:path';
import { placeOf } from './commits';
import { HOME } from './shapes';
import { tell } from './story';
import { MINUTE, SECOND } from './weather';

const ROOT = 'cdk-waves/Shop/';
const textOf = ({ lines }) => lines.join('\n');
const jsonOf = ({ output }) => JSON.parse(output.join('\n'));
const said = (command) => `${command.exitCode}: ${textOf(command)}`;
const lookupRoleOf = ({ account, region }) =>
  `arn:aws:iam::${account}:role/cdk-hnb659fds-lookup-role-${account}-${region}`;

function recordsOf(world) {
  const { aws } = world;
  const Bucket = aws.codeBuild.builds[0].variables.CDK_WAVES_BUCKET;
  const objects = aws.s3.bucket(Bucket);
  const keys = (prefix) => [...objects.keys()].filter((key) => key.startsWith(ROOT + prefix)).sort();
  const roleOf = (action) => aws.codeBuild.builds.findLast(({ order }) => order.action.name === action).principal;
  return {
    Bucket,
    names: (prefix) => keys(prefix).map((key) => key.slice(ROOT.length)),
    bytes: (name) => objects.get(ROOT + name).body,
    read: (name) => JSON.parse(objects.get(ROOT + name).body.toString()),
    expire: (...prefixes) => prefixes.flatMap(keys).forEach((key) => objects.delete(key)),
    /** With the role of an action's build, so IAM has to allow it. */
    write: (action, name, content) => {
      const Body = Buffer.isBuffer(content) ? content : JSON.stringify(content);
      return aws.send({ ...HOME, principal: roleOf(action) }, 's3', 'PutObject', { Bucket, Key: ROOT + name, Body });
    },
  };
}

/** Staging says that it had production's stacks a moment ago, under an id that the pipeline does not have. */
async function poseAsProduction(world, change = (record) => record) {
  const { read, write } = recordsOf(world);
  const record = read('stages/Prod_Eu.json');
  const deployment = { ...record.deployment, time: new Date(Date.now() + SECOND).toISOString() };
  await write('Staging_Dev', 'stages/Staging_Zz.json', change({ ...record, deployment }));
  await world.time.sleep(MINUTE);
}

function forgetExecutions(world) {
  world.aws.intercept((call, next) =>
    call.operation === 'ListActionExecutions' && call.input.filter ? { actionExecutionDetails: [] } : next(),
  );
}

describe("a test wave's record does not decide", () => {
  test('which bundle a rollback of production runs, nor whether it may', () =>
    tell('plain', async ({ world, push, finish, codeIn }) => {
      push(['Eu/Api']);
      await finish();
      const { read, names, bytes, write } = recordsOf(world);
      const bundle = Buffer.concat([bytes(names('bundles/Prod/')[0]), Buffer.alloc(512)]);
      const checksum = createHash('sha256').update(bundle).digest('hex');
      const [, older] = names('history/Prod_Eu/');
      const time = new Date(Date.parse(read(older).time) + SECOND).toISOString();
      const entry = { ...read(older), executionId: 'unknown', checksum, time };
      await write('Staging_Dev', `bundles/Staging/${checksum}.tar`, bundle);
      await write('Staging_Dev', older.replace('Prod_Eu', 'Staging_Zz'), entry);
      await poseAsProduction(world);

      expect(said(await world.command('rollback --wave Prod --to unknown --yes'))).toMatch(/^1: .*no release/s);
      expect(said(await world.command('rollback --wave Prod --yes'))).toMatch(/^0: /);
      expect(codeIn('Eu/Api')).toBe('c1');
      expect(read('stages/Prod_Eu.json').deployment.checksum).toBe(read(older).checksum);
    }));

  test("production's past, by claiming to have destroyed its stacks", () =>
    tell('gated', async ({ world, push, finish, codeIn }) => {
      push();
      await world.settle();
      await world.command('reject --yes');
      await finish();
      const { read, names, write } = recordsOf(world);
      const [rejected] = names('history/Staging_Dev/');
      const entry = { ...read(rejected), executionId: 'unknown' };
      await write('Staging_Dev', rejected.replace('Staging_Dev', 'Staging_Zz'), entry);
      push();
      await finish();
      const destroyedStacks = read('stages/Prod_Eu.json').knownStacks;
      await write('Staging_Dev', 'stages/Staging_Zz.json', { format: 1, knownStacks: [], destroyedStacks });

      expect(jsonOf(await world.command('history --stage Prod_Eu --json')).stages[0].formerIds).toEqual([]);
      expect(said(await world.command('rollback --stage Prod_Eu --yes'))).toMatch(/^0: /);
      expect(codeIn('Eu/Api')).toBe('c1');
    }));

  test("that production's orphans stay, by being unreadable", () =>
    tell('plain', async ({ world, push, finish, codeIn }) => {
      push(undefined, { layout: { dropped: true } });
      await finish();
      await recordsOf(world).write('Staging_Dev', 'stages/Staging_Dev.json', Buffer.from('{'));
      await world.command('destroy --orphans --yes');
      expect(codeIn('Eu/Db')).toBeUndefined();
    }));

  test('whether the commands work for production, whatever shape it has', () =>
    tell('plain', async ({ world, push, finish, codeIn }) => {
      push();
      await finish();
      const { read, names, write } = recordsOf(world);
      const [entry] = names('history/Staging_Dev/');
      const [record, written] = [read('stages/Staging_Dev.json'), read(entry)];
      const misshapen = [
        ...['ephemeral', 'passedOver', 'destroyedStacks', 'dropped'].map((field) => ({ [field]: {} })),
        ...[{ revision: 7 }, { inputs: { a: null } }, { by: 7 }].map((fields) => ({
          deployment: { ...record.deployment, ...fields },
        })),
      ];
      for (const fields of misshapen) {
        await write('Staging_Dev', 'stages/Staging_Dev.json', { ...record, ...fields });
        expect(said(await world.command('status'))).toMatch(/^0: .*has no valid.*aws s3 mv.*Prod_Eu/s);
      }
      await write('Staging_Dev', entry.replace('.json', 'b.json'), { ...written, revision: 7 });
      expect(said(await world.command('history'))).toMatch(/^0: .*no valid 'revision'.*Prod_Eu/s);
      expect(said(await world.command('rollback --wave Prod --yes'))).toMatch(/^0: /);
      expect(codeIn('Eu/Api')).toBe('c1');
    }));

  test("whether status works, by a step's notes", () =>
    tell('plain', async ({ world, push, until, finish }) => {
      push(['Dev/Api'], { flaw: 'fails its tests' });
      world.weather.slowNext.add('step');
      await until('step');
      const { write } = recordsOf(world);
      const { id } = world.executions.at(-1);
      await write('Staging.Smoke', `runs/holds/Staging/${id}/Staging.Smoke.json`, Buffer.from('{'));
      expect(said(await world.command('status'))).toMatch(/^0: /);
      await finish();
      await write('Staging.Smoke', `runs/failures/Staging/Staging.Smoke/${id}.json`, { format: 1, message: 7 });
      expect(said(await world.command('status'))).toMatch(/^0: .*failed/s);
    }));

  test('what status shows, which stacks a freeze holds, or whether production is skipped', () =>
    tell('plain', async ({ world, push, finish, codeIn }) => {
      const { read, write } = recordsOf(world);
      const first = read('stages/Prod_Eu.json');
      const [{ designs }] = world.facts.commits;
      push(['Eu/Api']);
      await finish();
      const stacks = ({ deployment }) =>
        deployment.stacks.map((stack, index) => ({
          ...stack,
          fingerprint: first.deployment.stacks[index].fingerprint,
        }));
      await poseAsProduction(world, (record) => ({
        ...record,
        deployment: { ...record.deployment, revision: 'f'.repeat(40), stacks: stacks(record) },
      }));
      const dev = read('stages/Staging_Dev.json');
      const deployment = { ...dev.deployment, stacks: [...dev.deployment.stacks, ...first.deployment.stacks] };
      await write('Staging_Dev', 'stages/Staging_Dev.json', { ...dev, deployment });

      expect(textOf(await world.command('status --json'))).not.toContain('ffffffff');
      await world.command('freeze --wave Staging --reason tests');
      expect(read('freezes/Staging.json').stacks).toEqual([{ stackName: 'Api', ...placeOf('Dev') }]);
      await world.command('unfreeze');
      await write('Staging_Dev', 'stages/Staging_Dev.json', dev);
      world.push(world.commit({ designs }));
      await finish();
      expect(codeIn('Eu/Api')).toBe('c1');
    }));

  test('that a freeze of 0.2.0, which lists no stacks, lets a renamed wave go', () =>
    tell('plain', async ({ world, push, finish, codeIn }) => {
      await poseAsProduction(world);
      await world.command('freeze --wave Prod --reason sale');
      const { Bucket, read } = recordsOf(world);
      const freeze = { ...read('freezes/Prod.json'), stacks: undefined };
      world.aws.s3.put(Bucket, `${ROOT}freezes/Prod.json`, JSON.stringify(freeze));
      push(['Eu/Api'], { layout: { renamed: true } });
      await world.settle({ approve: true, mostMs: 30 * MINUTE });
      expect(codeIn('Eu/Api')).toBe('c1');
      await world.command('unfreeze');
      await finish();
    }));

  test("what is an orphan in production's account, or in one that no wave has", () =>
    tell('plain', async ({ world, push, finish }) => {
      const { read, write } = recordsOf(world);
      const before = read('stages/Prod_Eu.json');
      push(undefined, { layout: { dropped: true } });
      await finish();
      const template = JSON.stringify({ Resources: { Queue: { Type: 'AWS::SQS::Queue', Properties: {} } } });
      const [eu, us, dev] = ['Eu', 'Us', 'Dev'].map(placeOf);
      const byHand = [eu, us].map((place) => ({ stackName: 'Ledger', ...place, lookupRoleArn: lookupRoleOf(place) }));
      const others = world.facts.changes.length;
      const origin = { label: 'a person', route: 'hand', began: Date.now(), lines: [] };
      for (const { account, region, stackName } of byHand) {
        await world.aws.cloudFormation.deploy({ account, region, origin }, { stackName, template }).ended;
      }
      world.facts.changes.length = others;
      await poseAsProduction(world, (record) => ({
        ...record,
        knownStacks: byHand,
        deployment: { ...record.deployment, stacks: before.deployment.stacks },
      }));
      const throughRole = { stackName: 'Ledger', ...dev, lookupRoleArn: lookupRoleOf(eu) };
      await write('Staging_Dev', 'stages/Staging_Role.json', { format: 1, knownStacks: [throughRole] });

      expect(jsonOf(await world.command('orphans --json')).orphans).toMatchObject([
        { stackName: 'Db', ...eu, notes: [] },
        { stackName: 'Ledger', ...us, notes: [expect.stringContaining("only its wave's own record says")] },
      ]);
      await world.command('destroy --orphans --yes');
      const deleted = world.facts.changes.filter(({ after }) => after === undefined);
      expect(deleted.map(({ key }) => key)).toEqual(['Eu/Db']);
    }));

  test('whether a rollback of production has to wait, and its lease hides behind no other name', () =>
    tell('plain', async ({ world, push, finish }) => {
      const { read, write } = recordsOf(world);
      await write('Staging_Dev', 'locks/Staging_x/Prod_Eu.json', { format: 1 });
      push(['Dev/Api']);
      await finish();
      expect(world.trace.join('\n')).toMatch(/c2.* skips Prod/);
      push(['Eu/Api']);
      await finish();
      await write('Staging_Dev', 'locks/Staging_Zz.json', {
        format: 1,
        stacks: read('stages/Prod_Eu.json').knownStacks,
      });

      expect(said(await world.command('rollback --wave Prod --yes'))).toMatch(/^0: (?!.*Waiting for)/s);
    }));
});

test('a stage that has moved to another wave still goes back, when CodePipeline has forgotten the release', () =>
  tell('gated', async ({ world, push, finish, codeIn }) => {
    push(['Eu/Api'], { layout: { moved: true } });
    await finish();
    const { expire } = recordsOf(world);
    expire('runs/');
    forgetExecutions(world);

    expect(said(await world.command('rollback --wave Canary --yes'))).toMatch(/^0: /);
    expect(codeIn('Eu/Api')).toBe('c1');
  }));

test('a stage that moved before Synth kept its list goes back by the word of its bundle', () =>
  tell('gated', async ({ world, push, finish, codeIn }) => {
    push(['Eu/Api'], { layout: { moved: true } });
    await finish();
    const { Bucket, expire, read } = recordsOf(world);
    expire('runs/', 'packed/');
    world.aws.s3.put(Bucket, `${ROOT}layout.json`, JSON.stringify({ ...read('layout.json'), former: [] }));

    expect(said(await world.command('rollback --wave Canary --yes'))).toMatch(/^0: /);
    expect(codeIn('Eu/Api')).toBe('c1');
  }));

test("without Synth's word, only the wave itself vouches for a bundle", () =>
  tell('gated', async ({ world, push, finish, codeIn }) => {
    push(['Eu/Api', 'Us/Api'], { layout: { moved: true } });
    await finish();
    const { Bucket, expire, bytes } = recordsOf(world);
    expire('runs/', 'packed/');
    forgetExecutions(world);

    expect(said(await world.command('rollback --wave Prod --yes'))).toMatch(/^0: /);
    const refused = said(await world.command('rollback --wave Canary --yes'));
    expect([refused, codeIn('Eu/Api')]).toEqual([expect.stringMatching(/^1: .*not known to come from Synth/s), 'c2']);
    const [from, to] = refused.match(/bundles\/\w+\/\w+\.tar/g);
    world.aws.s3.put(Bucket, ROOT + to, bytes(from));
    expect(said(await world.command('rollback --wave Canary --yes'))).toMatch(/^0: /);
  }));

test('approve neither shows nor approves a report that was replaced, and reject still works', () =>
  tell('batches', async ({ world, push, codeIn }) => {
    push(['Eu/Api']);
    await world.settle();
    const { write } = recordsOf(world);
    await write('Diff', `runs/diffs/Prod/${world.executions.at(-1).id}.txt`, 'Nothing to see');
    const refused = said(await world.command('approve', { terminal: { answer: true, thinkingMs: 0 } }));

    expect(refused).toMatch(/^1: .*not the one that the Diff action wrote.*--fresh-diff/s);
    expect(refused).not.toContain('Nothing to see');
    expect(said(await world.command('reject --yes'))).toMatch(/^0: /);
    expect(codeIn('Eu/Api')).toBe('c1');
  }));

describe('an operator', () => {
  const manual = fs.readFileSync(path.join(__dirname, '../../docs/operations.md'), 'utf8');
  const POLICIES = {
    today: /```json\n([^]*?)```/.exec(manual)[1].replaceAll('eu-central-1', HOME.region),
    '0.2.0': fs.readFileSync(path.join(__dirname, 'operator-policy-0.2.0.json'), 'utf8'),
  };
  const OPERATOR = `arn:aws:iam::${HOME.account}:role/Operator`;

  function give(world, policy, sids = /./) {
    const { Statement } = JSON.parse(POLICIES[policy].replaceAll('ARTIFACT-BUCKET', recordsOf(world).Bucket));
    world.aws.iam.given.set(
      OPERATOR,
      Statement.filter(({ Sid }) => sids.test(Sid)),
    );
  }

  /** The commands that warn. It fails if one does. */
  async function runEveryCommand(policy) {
    const warning = [];
    await tell('rollback', async ({ world, push, until, finish }) => {
      give(world, policy);
      const run = async (line) => {
        const command = await world.command(line);
        expect(said(command)).toMatch(/^0: /);
        warning.push(
          ...(/warning: this is not (recorded|announced)/.test(textOf(command)) ? [line.split(' ')[0]] : []),
        );
      };
      push(['Eu/Api'], { layout: { dropped: true }, lacksTable: true });
      await until(/Approve of c2.* asks/);
      await run('reject --yes');
      await world.settle();
      await run('retry');
      await until(/Approve of c2.* asks/);
      await run('approve --yes');
      await finish();
      for (const line of ['status', 'history', 'logs', 'orphans', 'destroy --orphans --yes', 'start']) {
        await run(line);
      }
      await until('build');
      await run('stop');
      await finish();
      for (const line of ['freeze --reason sale', 'rollback --wave Prod --yes', 'unfreeze']) {
        await run(line);
      }
    });
    return warning;
  }

  test("with the manual's policy runs every command, and has all of it recorded", async () => {
    expect(await runEveryCommand('today')).toEqual([]);
  });

  test('with the policy of 0.2.0 runs every command, and is told what was not recorded', async () => {
    expect(await runEveryCommand('0.2.0')).toEqual(['destroy', 'start', 'stop', 'freeze', 'rollback', 'unfreeze']);
  });

  test('who may not deploy is told which statement a rollback needs, and leaves nothing frozen', () =>
    tell('plain', async ({ world, push, finish }) => {
      push(['Eu/Api']);
      await finish();
      for (const [sids, lacking] of [
        [/^Look/, 'HoldFreezes'],
        [/^(Look|Hold)/, 'DeployStacks'],
        [/^(?!ReadStacks)/, 'ReadStacks'],
      ]) {
        give(world, 'today', sids);
        const refused = said(await world.command('rollback --wave Prod --yes'));
        expect(refused).toMatch(new RegExp(`^1: .*statement\\s+${lacking}`, 's'));
        expect(refused).not.toMatch(/bootstrap|Administrator/);
        expect(recordsOf(world).names('freezes/')).toEqual([]);
      }
      give(world, 'today', /^Look/);
      for (const line of ['status', 'history', 'logs', 'orphans']) {
        expect(said(await world.command(line))).toMatch(/^0: /);
      }
    }));

  test('who may hold cannot record a deletion under the key of a freeze', () =>
    tell('plain', async ({ world }) => {
      give(world, 'today', /^(Look|Hold)/);
      await world.command('freeze --wave Prod --reason sale');
      const { Bucket, names, read } = recordsOf(world);
      const [name] = names('journal/@operators/');
      const Body = JSON.stringify({ ...read(name), kind: 'deleted' });
      const caller = { ...HOME, principal: { id: OPERATOR, account: HOME.account } };
      const put = (key, more) => world.aws.send(caller, 's3', 'PutObject', { Bucket, Key: ROOT + key, Body, ...more });

      await expect(put(name)).rejects.toThrow('not authorized');
      await put(name.replace('.frozen', 'b.frozen'), { IfNoneMatch: '*' });
      const [{ events }] = jsonOf(await world.command('history --stage Prod_Eu --json')).stages;
      expect(events.map(({ kind }) => kind)).toEqual(['frozen', 'frozen']);
    }));

  test('is on record for the execution that a retry starts', () =>
    tell('rollback', async ({ world, push, finish }) => {
      push(['Eu/Api'], { flaw: 'fails its tests' });
      await finish();
      await world.command('retry --wave Prod --fresh-diff');
      await finish();
      const { names, read } = recordsOf(world);
      const executionId = world.executions.findLast(({ rollbackTarget }) => !rollbackTarget).id;

      expect(names('journal/@operators/').map(read)).toMatchObject([{ kind: 'started', executionId }]);
    }));

  test('is asked before a commit starts that the pipeline has never run, and is named in history and notification', () =>
    tell('plain', async ({ world, finish }) => {
      const [known] = world.facts.commits;
      const unseen = world.commit({ designs: world.newDesigns(['Eu/Api']) });
      world.aws.codePipeline.revisions.unshift({ id: unseen.id, message: unseen.name });
      const terminal = { answer: false, thinkingMs: 0 };

      expect(said(await world.command(`start --revision ${unseen.id}`, { terminal }))).toMatch(/^1: .*never run/s);
      expect(world.executions).toHaveLength(1);
      expect(said(await world.command(`start --revision ${known.id}`, { terminal }))).toMatch(/^0: Started/);
      await finish();
      expect(said(await world.command(`start --revision ${unseen.id} --reason hotfix`))).toMatch(/^0: warning.*never/);
      await finish();
      expect(textOf(await world.command('history --stage Prod_Eu'))).toContain('started by Operator/ana: hotfix');
      const messages = world.facts.messages.map(({ Message }) => Message).join();
      expect(messages).toMatch(/a release was started by hand.*Operator\/ana.*Reason: hotfix/s);
    }));
});
