import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import * as path from 'node:path';
import { parseVersioned } from './format';
import { guardingRules } from './gate';
import { Plan, stacksOf, stagesOf } from './plan';

const NEWEST_FORMAT = 3;

/** The folder of a cloud assembly that holds the plans and the runner. */
export const PLAN_DIRECTORY = 'cdk-waves';
export const RUNNER_FILE = `${PLAN_DIRECTORY}/runner.js`;

const SUFFIX = '.plan.json';

/** The file of a plan, relative to the assembly. An id may hold any character, so a hash tells them apart. */
export function planFile(id: string): string {
  const hash = createHash('sha256').update(id).digest('hex').slice(0, 8);
  return `${PLAN_DIRECTORY}/${id.replace(/[^A-Za-z0-9]+/g, '-').slice(0, 80)}-${hash}${SUFFIX}`;
}

export function writePlan(assemblyDirectory: string, plan: Omit<Plan, 'format'>): void {
  const stored: Plan = { format: formatOf(plan), ...plan };
  fs.writeFileSync(path.join(assemblyDirectory, planFile(plan.id)), JSON.stringify(stored, undefined, 1));
}

/** The oldest format that says all that must be obeyed. A release that reads only an older one refuses the plan. */
function formatOf({ waves, pipeline }: Omit<Plan, 'format'>): number {
  const hasParts = stagesOf({ waves }).some(({ parts }) => parts !== undefined);
  const takesValues = stacksOf({ waves }).some(({ values }) => values !== undefined);
  const deletes = waves.some((wave) => wave.removeOrphans ?? wave.stages.some(({ ephemeral }) => ephemeral));
  if (hasParts || takesValues || deletes) {
    return 3;
  }
  const approvals = [pipeline?.approval, ...waves.map(({ approval }) => approval)];
  const isGuarded = approvals.some((approval) => guardingRules(approval).length > 0);
  const owners = waves.flatMap((wave) => [wave, ...wave.stages]);
  const steps = owners.flatMap(({ pre = [], post = [] }) => [...pre, ...post]);
  const isWired = steps.some(({ shell }) => shell?.wiring !== undefined);
  return isGuarded || isWired ? 2 : 1;
}

export function readPlanFile(file: string): Plan {
  return parseVersioned<Plan>(fs.readFileSync(file, 'utf8'), `the plan '${file}'`, NEWEST_FORMAT);
}

/** Every plan in a cloud assembly: one for each `WavePipeline` or `Rollout` of the app. */
export function readPlans(assemblyDirectory: string): Plan[] {
  const directory = path.join(assemblyDirectory, PLAN_DIRECTORY);
  const names = fs.existsSync(directory) ? fs.readdirSync(directory) : [];
  return names
    .filter((name) => name.endsWith(SUFFIX))
    .sort()
    .map((name) => readPlanFile(path.join(directory, name)));
}
