import { BuildVariable, BUNDLE_FILE, BundlePath, EXPORTS_DIRECTORY, ExportedVariable } from '../../plan/names';
import { RUNNER_FILE } from '../../plan/plan-files';
import { BUNDLE_ARTIFACT } from '../artifact-store';
import { demand, NODE, Script } from './script';

export const WORK = `"$${BuildVariable.work}"`;
export const MAKE_WORK = `export ${BuildVariable.work}="$(mktemp -d)"`;
export const RUNNER = `${WORK}/${BundlePath.assembly}/${RUNNER_FILE}`;

/** The runner of a hotfix may be too old to give these. */
const NEWER_EXPORTS: readonly string[] = [ExportedVariable.reportHash];

export function exportCommands(names: readonly string[]): string[] {
  return names.map((name) => {
    const ifMissing = NEWER_EXPORTS.includes(name) ? ' 2>/dev/null || true' : '';
    return `${name}=$(cat ${WORK}/${EXPORTS_DIRECTORY}/${name}${ifMissing}) && export ${name}`;
  });
}

/** Checks the bundle against the checksum that Synth exported, and only then unpacks it into the work folder. */
export function unpackBundle(bundle: string): string[] {
  return [
    demand(
      `[ "$(sha256sum <${bundle})" = "$${BuildVariable.checksum}  -" ]`,
      'This bundle is not the one that Synth packed: its checksum differs. Nothing was run. Start a new execution.',
    ),
    `${MAKE_WORK} && tar -xpf ${bundle} -C ${WORK}`,
  ];
}

export interface RunnerScriptOptions {
  /** Whether the bundle is the build's second input, after the source. */
  readonly besideSource?: boolean;
  readonly before?: readonly string[];
  readonly exports?: readonly string[];
  readonly sections?: Script['sections'];
}

/** Runs the runner in the bundle. */
export function runnerScript(verb: string, options: RunnerScriptOptions = {}): Script {
  const { besideSource, before = [], exports: exported = [], sections } = options;
  const bundle = besideSource ? `"$CODEBUILD_SRC_DIR_${BUNDLE_ARTIFACT}"/${BUNDLE_FILE}` : BUNDLE_FILE;
  return {
    commands: [...unpackBundle(bundle), ...before, `${NODE} ${RUNNER} ${verb}`, ...exportCommands(exported)],
    exports: exported,
    sections,
  };
}
