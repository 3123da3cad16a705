import { Outputs } from '../../../model/steps/outputs';
import { BUNDLE_FILE, EXPORTS_DIRECTORY } from '../../../plan/names';
import { StepContract } from '../../../plan/steps';
import { RUNNER, unpackBundle, WORK } from '../buildspecs';
import { guarded, inCheckout, NODE, Script, withExitAdvice } from '../script';
import { FILES_CHECKSUM, PACKED_FILES, packArchive, packFolders } from './packed-files';

const IS_DUE = `[ ! -e ${WORK}/${StepContract.passedOver} ]`;
const IS_SUCCEEDING = '[ "$CODEBUILD_BUILD_SUCCEEDING" = 1 ]';

export interface StepScriptParts {
  /** The commands that put its files in their places. */
  readonly takeFiles: readonly string[];
  readonly logins: readonly string[];
  readonly outputs: Outputs;
  readonly sections?: Script['sections'];
}

/** A step before Synth. There is no bundle yet, so its commands stand in the buildspec. */
export function scriptBeforeSynth(
  parts: StepScriptParts,
  fetch: readonly string[],
  commands: readonly string[],
): Script {
  return {
    first: [...parts.takeFiles, ...fetch],
    commands: [...parts.logins, ...commands.map(withExitAdvice)],
    needsNode: false,
    ...handingOn(parts, (command) => command),
  };
}

/**
 * A step whose files and variables are in place before the first command of its `partialBuildSpec`.
 *
 * @param bundleFolder where CodeBuild puts the bundle
 * @param canBePassedOver whether a release's version may keep it from running
 */
export function preparedScript(parts: StepScriptParts, bundleFolder: string, canBePassedOver: boolean): Script {
  const ifDue = (command: string) => (canBePassedOver ? guarded(IS_DUE, command) : command);
  const [enter, leave] = [StepContract.enter, StepContract.leave].map((file) => `${WORK}/${file}`);
  const bundle = `${bundleFolder}/${BUNDLE_FILE}`;
  const exported = [...parts.outputs.variables].map((name) => {
    const file = `${WORK}/${EXPORTS_DIRECTORY}/${name}`;
    return `[ ! -f ${file} ] || { ${name}=$(cat ${file}) && export ${name}; }`;
  });
  return {
    first: [
      ...unpackBundle(bundle),
      ...(bundleFolder === inCheckout('.') ? [`rm ${bundle}`] : []),
      // A hotfix may bring a runner that knows nothing of this, and sets the variables only for the step's commands.
      `touch ${enter} ${leave} && if grep -q ${StepContract.prepare} ${RUNNER}; ` +
        `then ${StepContract.prepare}=true ${NODE} ${RUNNER} step; fi`,
      ...parts.takeFiles.map(ifDue),
      `. ${enter}`,
    ],
    commands: [
      ...[...parts.logins, `${NODE} ${RUNNER} step`].map((command) => `(. ${leave} && ${command})`),
      ...exported,
    ],
    onlyIf: canBePassedOver ? IS_DUE : undefined,
    ...handingOn(parts, ifDue),
  };
}

function handingOn(
  { outputs, sections }: StepScriptParts,
  ifDue: (command: string) => string,
): Pick<Script, 'last' | 'exports' | 'sections'> {
  if (outputs.directories.length === 0) {
    return { exports: [...outputs.variables], sections };
  }
  // CodeBuild runs the last phase after a failed build too.
  const last = packArchive(packFolders(outputs.directories).map(ifDue)).map((command) =>
    guarded(IS_SUCCEEDING, command),
  );
  return { last, exports: [...outputs.variables, FILES_CHECKSUM], sections: { ...sections, artifacts: PACKED_FILES } };
}
