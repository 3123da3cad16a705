import { Wave } from '../../../model/wave';
import { ActionName, ExportedVariable, PipelineStage } from '../../../plan/names';
import { BuildProject } from '../build-project';
import { runnerScript } from '../buildspecs';
import { ProjectFactory } from '../project-factory';
import { withoutRights } from '../project-settings';
import { DEPLOY_TIMEOUT } from './deploy';
import { GATED, grantTracking, TO_LIST_PUSHES, TRACKED } from './tracking';

const EXPORTS = [
  ExportedVariable.verdict,
  ExportedVariable.summary,
  ExportedVariable.link,
  ExportedVariable.reportHash,
];

/** The Diff of a wave, or without one of the pipeline's own stack. */
export function diffProject(factory: ProjectFactory, wave?: Wave): BuildProject {
  const { props, store } = factory.foundation;
  const { keys } = store;
  const id = wave?.id ?? PipelineStage.update;
  const options = wave === undefined ? props.selfMutationCodeBuildDefaults : wave._options.codeBuild;
  return factory.once(`Diff-${id}`, () => ({
    script: () => runnerScript('diff', { exports: EXPORTS }),
    options: withoutRights(options),
    enters: 'lookup',
    env: TRACKED,
    read: [...factory.bundleAndRecordKeys, keys.ownStacks, ...keys.past, keys.lastCommitLog, keys.commitLog('*')],
    write: [keys.diff(id, '*', '*'), keys.gate(id, '*'), keys.failure(id, ActionName.diff, '*')],
    grant: (role) => grantTracking(factory, role, ...TO_LIST_PUSHES, 'ListActionExecutions'),
  }));
}

/**
 * Looks once more at a gated wave's stacks, before its first step. It may wait out a freeze, hence its timeout. The
 * renderer grants it the lookup roles.
 */
export function recheckProject(factory: ProjectFactory, wave: Wave): BuildProject {
  const { keys } = factory.foundation.store;
  return factory.once(`Recheck-${wave.id}`, () => ({
    script: () => runnerScript('enter'),
    options: { ...withoutRights(wave._options.codeBuild), timeout: DEPLOY_TIMEOUT },
    enters: 'lookup',
    env: { ...TRACKED, ...GATED },
    read: [...factory.bundleAndRecordKeys, keys.freeze('*'), keys.gate(wave.id, '*')],
    write: [keys.hold(wave.id, '*', ActionName.recheck), keys.failure(wave.id, ActionName.recheck, '*')],
    grant: (role) => grantTracking(factory, role),
  }));
}
