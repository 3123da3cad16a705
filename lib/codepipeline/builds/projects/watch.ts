import { Duration } from 'aws-cdk-lib';
import { Wave } from '../../../model/wave';
import { ActionName, BuildVariable } from '../../../plan/names';
import { BuildProject } from '../build-project';
import { runnerScript } from '../buildspecs';
import { ProjectFactory } from '../project-factory';
import { withoutRights } from '../project-settings';
import { grantTracking, TRACKED } from './tracking';

const MARGIN_MINUTES = 15;

/** Serves a wave's Alarms and Bake actions. */
export function watchProject(factory: ProjectFactory, wave: Wave): BuildProject {
  const { keys } = factory.foundation.store;
  const longestWatch = Math.max(wave._entry.minutes, wave._bake?.minutes ?? 0);
  return factory.once(`Watch-${wave.id}`, () => ({
    script: () => runnerScript(`"$${BuildVariable.verb}"`),
    options: { ...withoutRights(wave._options.codeBuild), timeout: Duration.minutes(longestWatch + MARGIN_MINUTES) },
    enters: 'lookup',
    env: { ...TRACKED, ...(wave._bake && factory.checks.env) },
    read: [...factory.bundleAndRecordKeys, keys.expedite(wave.id, '*', '*')],
    write: [ActionName.alarms, ActionName.bake].map((action) => keys.failure(wave.id, action, '*')),
    grant: (role) => {
      grantTracking(factory, role);
      if (wave._bake !== undefined) {
        factory.checks.add(role);
      }
    },
  }));
}
