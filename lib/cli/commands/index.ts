import { Verb } from '../command';
import { approve } from './approve';
import { bootstrap } from './bootstrap';
import { ci } from './ci';
import { deploy } from './deploy';
import { destroy } from './destroy';
import { diff } from './diff';
import { doctor } from './doctor';
import { env } from './env';
import { drift } from './drift';
import { expedite } from './expedite';
import { freeze } from './freeze';
import { history } from './history';
import { logs } from './logs';
import { orphans } from './orphans';
import { exportWorkflow } from './export';
import { org } from './org';
import { plan } from './plan';
import { preview } from './preview';
import { reject } from './reject';
import { releaseVersion } from './release-version';
import { retry } from './retry';
import { rollback } from './rollback';
import { start } from './start';
import { status } from './status';
import { stop } from './stop';
import { unfreeze } from './unfreeze';

/** The headings of `cdk-waves --help`, each with its verbs in the order that it lists them. */
export const VERBS_BY_JOB: Readonly<Record<string, readonly Verb[]>> = {
  'Set up:': [bootstrap, doctor, org],
  'Before you push:': [plan, diff],
  'See what is deployed:': [status, history, logs, drift, orphans],
  'Steer a release:': [approve, reject, retry, stop, start, expedite],
  'In an incident:': [freeze, unfreeze, rollback],
  'From this machine:': [deploy, destroy, preview, env],
  'In another CI:': [exportWorkflow, ci, releaseVersion],
};

export const VERBS: readonly Verb[] = Object.values(VERBS_BY_JOB).flat();
