import * as fs from 'node:fs';
import * as path from 'node:path';
import { Project, ROOT, TOOLING } from './project';
import { recordLocation } from './records';

/**
 * A role with the operator's policy as the manual has it.
 *
 * @param options.sids which statements to take
 * @param options.root a release's checkout, for the policy of its time
 */
export function documentedRole(project: Project, name: string, { sids = /./, root = ROOT } = {}): Promise<string> {
  const page = fs.readFileSync(path.join(root, 'docs', 'operations.md'), 'utf8');
  const { Bucket } = recordLocation(project.pipeline, '');
  const text = /```json\n([^]*?)```/.exec(page)?.[1] ?? '';
  const policy = JSON.parse(text.replaceAll('ARTIFACT-BUCKET', Bucket)) as { Statement: { Sid: string }[] };
  const Statement = policy.Statement.filter(({ Sid }) => sids.test(Sid));
  return project.aws.createRole(TOOLING.account, name, { ...policy, Statement });
}
