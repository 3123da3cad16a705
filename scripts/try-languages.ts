// Packages the library for Java and Go, or for the languages named, and synthesizes the README's app in each. It needs
// Maven and Go, and takes minutes, so `npm test` leaves it out.
import * as assert from 'node:assert';
import * as fs from 'node:fs';
import * as os from 'node:os';
import * as path from 'node:path';
import { Processes } from '../integ/local-aws/support/process';
import { Workspace } from '../integ/local-aws/support/workspace';
import { refusingAws } from '../integ/package/no-aws';
import { stacksOf } from '../lib/plan/plan';
import { readPlans, RUNNER_FILE } from '../lib/plan/plan-files';

const ROOT = path.join(__dirname, '..');
const CDK = path.join(ROOT, 'node_modules', 'aws-cdk', 'bin', 'cdk');
const TAKEN_BY_MAVEN = path.join(os.homedir(), '.m2', 'repository', 'io', 'github', 'cdk-wave-pipeline');

async function tryLanguage(language: string, folder: string): Promise<void> {
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('AWS_'));
  const env = { ...Object.fromEntries(inherited), ...(await refusingAws()) };
  const run = (...command: string[]) => new Processes().check(command, { cwd: folder, env });

  fs.cpSync(path.join(ROOT, 'examples', language), folder, { recursive: true });
  const script = path.join(__dirname, 'package.ts');
  await run(process.execPath, require.resolve('tsx/cli'), script, `--language=${language}`, 'third_party');
  if (language === 'go') {
    await run('go', 'mod', 'tidy');
  } else {
    // Maven would keep an earlier build of the same version.
    fs.rmSync(TAKEN_BY_MAVEN, { recursive: true, force: true });
  }
  await run(process.execPath, CDK, 'synth', '--quiet', '--no-notices');

  const assembly = path.join(folder, 'cdk.out');
  const [plan] = readPlans(assembly);
  const stackIds = stacksOf(plan).map(({ id }) => id);
  assert.deepStrictEqual(stackIds, ['Wave1_Dev_Orders', 'Wave2_Eu_Orders', 'Wave2_Us_Orders']);
  assert.strictEqual(plan.waves[1].approval?.policy, 'onRiskyChanges');
  assert.ok(fs.existsSync(path.join(assembly, RUNNER_FILE)), 'the assembly has no runner');
}

async function main(languages: readonly string[]): Promise<void> {
  const workspace = new Workspace();
  try {
    for (const language of languages) {
      await tryLanguage(language, workspace.folder(language));
      console.log(`${language}: the README's app synthesizes`);
    }
  } finally {
    await workspace.remove();
  }
}

void main(process.argv.length > 2 ? process.argv.slice(2) : ['java', 'go']);
