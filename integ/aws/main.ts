// `npm run test:aws`: the one test that runs on real AWS. docs/compatibility.md says what it needs and what it creates.
import { parseArgs } from 'node:util';
import { GetCallerIdentityCommand, STSClient } from '@aws-sdk/client-sts';
import { messageOf } from '../../lib/plan/errors';
import { isAccountId } from '../../lib/plan/organization';
import { consoleUrl } from '../../lib/plan/partitions';
import { runProcess } from '../../lib/system/process';
import { integRunner, ROOT } from './integ-runner';
import { PIPELINE_NAME, Settings, SETTINGS_VARIABLE } from './settings';

const USAGE =
  "usage: npm run test:aws -- --target ACCOUNT --region REGION [--keep], with credentials of the pipeline's account";

async function main(): Promise<number> {
  const { target, region, keep } = parseArgs({
    options: { target: { type: 'string' }, region: { type: 'string' }, keep: { type: 'boolean' } },
  }).values;
  if (target === undefined || !isAccountId(target) || region === undefined) {
    throw new Error(USAGE);
  }
  const { Account: tooling = '' } = await new STSClient({ region }).send(new GetCallerIdentityCommand());
  if (tooling === target) {
    throw new Error(
      `the credentials are of the target account ${target}; use those of a second account, which the target trusts`,
    );
  }
  const settings: Settings = { tooling, target, region };
  const url = consoleUrl(region, `codesuite/codepipeline/pipelines/${PIPELINE_NAME}/view`);
  console.log(`Deploying from ${tooling} to ${target}. Follow it at ${url}`);
  const command = integRunner('--force', `--parallel-regions=${region}`, ...(keep ? ['--no-clean'] : []));
  return runProcess(command, {
    cwd: ROOT,
    env: { AWS_REGION: region, [SETTINGS_VARIABLE]: JSON.stringify(settings) },
    log: console.log,
  });
}

main().then(
  (exitCode) => (process.exitCode = exitCode),
  (error: unknown) => {
    console.error(messageOf(error));
    process.exitCode = 1;
  },
);
