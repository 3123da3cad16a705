import * as fs from 'node:fs';
import * as path from 'node:path';
import { WavesError } from '../plan/errors';
import { isInside } from '../system/paths';
import { Assembly } from './assembly';
import { AssetSource, assetSourcesOf } from './asset-sources';
import { wasBundlingSkipped } from './skipped-bundling';
import { synthesisErrorsOf } from './synthesis-errors';

const MOST_ERRORS_SHOWN = 20;

/**
 * Refuses an assembly from which these stacks must not be deployed. `cdk deploy` would find such a fault only after
 * earlier waves, or never. Whatever packs, compares or deploys an assembly calls this first.
 */
export function checkAssembly(assembly: Assembly, stacks: readonly { readonly id: string }[]): void {
  const synthesized = stacks.map(({ id }) => assembly.stack(id));
  checkContext(assembly);
  checkNoErrors(synthesisErrorsOf(assembly, synthesized));
  checkAssets(synthesized.flatMap(assetSourcesOf), assembly);
}

function checkContext({ missingContext }: Assembly): void {
  if (missingContext.length > 0) {
    throw new WavesError(
      'assembly',
      `the app was synthesized with made-up values for context that it lacks (${missingContext.join(', ')}); ` +
        "run 'cdk synth' with credentials and commit cdk.context.json, or set synth.lookups",
    );
  }
}

/** `cdk synth` writes the assembly in spite of errors, and says nothing of those inside a `cdk.Stage`. */
function checkNoErrors(errors: readonly string[]): void {
  if (errors.length > 0) {
    const hidden = errors.length - MOST_ERRORS_SHOWN;
    const lines = [
      'the app was synthesized with errors, so nothing was deployed:',
      ...errors.slice(0, MOST_ERRORS_SHOWN).map((error) => `  ${error}`),
      ...(hidden > 0 ? [`  and ${hidden} more`] : []),
      "Mend them, and check with: npx cdk synth '**'",
    ];
    throw new WavesError('assembly', lines.join('\n'));
  }
}

function checkAssets(assets: readonly AssetSource[], assembly: Assembly): void {
  const root = path.resolve(assembly.directory);
  const raw = assets.find((asset) => path.isAbsolute(asset.path) || !isInside(root, asset.file));
  if (raw !== undefined) {
    throw new WavesError('assembly', wasBundlingSkipped(raw, assembly) ? notBundled(raw) : notStaged(raw));
  }
  const missing = assets.find(({ file }) => !fs.existsSync(file));
  if (missing !== undefined) {
    throw new WavesError(
      'assembly',
      `stack '${missing.stack.id}' has the asset '${missing.path}', which is missing from the cloud assembly ` +
        `'${assembly.directory}'; copy the whole folder, or run 'cdk synth' again`,
    );
  }
}

function notBundled({ stack, path: source }: AssetSource): string {
  return (
    `stack '${stack.id}' has an asset that was not bundled, so its raw source folder '${source}' would be uploaded; ` +
    "the cloud assembly was last written by a command that skips bundling, such as 'cdk ls', or 'cdk synth' with " +
    "--exclusively and another stack; run a plain 'cdk synth' last"
  );
}

function notStaged({ stack, path: source }: AssetSource): string {
  return (
    `stack '${stack.id}' has the asset '${source}', which was not staged into the cloud assembly, so what would be ` +
    "uploaded need not be what was synthesized; run 'cdk synth' without --no-staging, and without the context " +
    "'aws:cdk:disable-asset-staging'"
  );
}
