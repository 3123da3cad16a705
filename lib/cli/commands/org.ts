import * as fs from 'node:fs';
import * as path from 'node:path';
import { OrganizationsClient } from '@aws-sdk/client-organizations';
import { WavesError } from '../../plan/errors';
import {
  formatOrganization,
  isActive,
  Organization,
  ORGANIZATION_FILE,
  readOrganization,
} from '../../plan/organization';
import { writeTextFile } from '../../plan/text-file';
import { Aws } from '../../system/sessions';
import { Verb, withExample } from '../command';
import { changesBetween, describeChange, inStoredOrder } from '../org/changes';
import { fetchOrganization } from '../org/fetch';
import { printJson, safe } from '../terminal/text';

interface SyncOptions {
  readonly output: string;
  readonly profile?: string;
  readonly check?: boolean;
  readonly json?: boolean;
}

export const org: Verb = (program, host, exit) => {
  const example = 'cdk-waves org sync --profile management';
  const group = withExample(program.command('org'), example).description(
    'update the list of accounts, OUs and tags that deployment maps read',
  );
  withExample(group.command('sync'), example)
    .description('write the accounts, OUs and tags of AWS Organizations to a file, to be committed')
    .option('-o, --output <file>', 'the organization file', ORGANIZATION_FILE)
    .option('--profile <name>', 'the AWS profile of the management account or a delegated administrator')
    .option('--check', 'write nothing, and fail if the file is out of date')
    .option('--json', 'print the changes as JSON')
    .action(async ({ output, profile, check, json }: SyncOptions) => {
      const file = path.resolve(host.cwd, output);
      const stored = fs.existsSync(file) ? readOrganization(file) : undefined;
      const aws = new Aws({ profile });
      const caller = await aws.caller();
      const fetched = await fetchOrganization(new OrganizationsClient(aws.own(caller.region)), caller.account);
      const organization = inStoredOrder(fetched, stored);
      if (stored !== undefined && rootOf(stored) !== rootOf(organization)) {
        throw new WavesError(
          'credentials',
          `'${output}' is of the organization with the root ${rootOf(stored)}, ` +
            `but account ${caller.account} is in the one with ${rootOf(organization)}; ` +
            'choose other credentials with --profile, or delete the file',
        );
      }

      const changes = changesBetween(stored, organization);
      if (changes.length > 0 && !check) {
        writeTextFile(file, formatOrganization(organization));
      }
      if (json) {
        printJson(host, { format: 1, file: output, changes });
      } else {
        changes.forEach((change) => host.out(safe(describeChange(change))));
      }
      if (changes.length === 0) {
        host.err(`'${output}' is up to date.`);
      } else if (check) {
        host.err(`'${output}' is out of date; run this command without --check, and commit the file.`);
        exit(1);
      } else {
        const active = organization.accounts.filter(isActive).length;
        host.err(`Wrote '${output}' (active accounts: ${active}). Review it and commit it.`);
      }
    });
};

function rootOf({ units }: Organization): string | undefined {
  return units.find((unit) => unit.path === '/')?.id;
}
