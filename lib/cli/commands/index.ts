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

/** In the order that `cdk-waves --help` lists them. */
export const VERBS: readonly Verb[] = [
  plan,
  deploy,
  diff,
  destroy,
  preview,
  env,
  status,
  history,
  logs,
  drift,
  approve,
  reject,
  retry,
  stop,
  start,
  expedite,
  freeze,
  unfreeze,
  rollback,
  doctor,
  bootstrap,
  orphans,
  releaseVersion,
  org,
  exportWorkflow,
  ci,
];
