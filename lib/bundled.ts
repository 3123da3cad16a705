import * as path from 'node:path';

/** A program that was bundled when the package was built. This module is one folder deep, as source and as built. */
export function bundledPath(
  name: 'runner.js' | 'chain' | 'drift' | 'gate' | 'journal' | 'notify' | 'skip' | 'values',
): string {
  return path.join(__dirname, '..', 'dist', 'bundles', name);
}
