import * as path from 'node:path';
import { NOT_EXECUTABLE, NOT_EXECUTABLE_ADVICE, quote } from '../../plan/shell';

/** A buildspec without what the project's options decide. */
export interface Script {
  /** Run before every command of a `partialBuildSpec`. */
  readonly first?: readonly string[];
  /** Run at the end of the build phase. */
  readonly commands: readonly string[];
  /** Run after every command of a `partialBuildSpec`. */
  readonly last?: readonly string[];
  /** A shell condition under which the commands of a `partialBuildSpec` run. */
  readonly onlyIf?: string;
  readonly exports?: readonly string[];
  /** Further top-level sections, such as `artifacts`. */
  readonly sections?: Readonly<Record<string, unknown>>;
  /** False for a script that does not start the runner. */
  readonly needsNode?: boolean;
}

/** Set where the Node.js on PATH is too old for the runner. */
export const NODE_VARIABLE = 'CDK_WAVES_NODE';
export const NODE = `"\${${NODE_VARIABLE}:-node}"`;

/** A path below the source checkout, as one shell word. */
export function inCheckout(relative: string): string {
  const normal = path.posix.normalize(relative).replace(/\/$/, '');
  return normal === '.' ? '"$CODEBUILD_SRC_DIR"' : `"$CODEBUILD_SRC_DIR"/${quote(normal)}`;
}

/** A command that fails with `message` unless `condition` holds. */
export function demand(condition: string, message: string): string {
  return `${condition} || { echo ${quote(message)}; false; }`;
}

export function guarded(condition: string, command: string): string {
  return `if ${condition}; then :\n${command}\nfi`;
}

/** A command word that is a relative path, such as `./build.sh` or `scripts/build`. */
const STARTS_A_FILE = /(^|[;&|(`\n])\s*(\w+=\S*\s+)*[\w.-]+\//;

/** A user's command for a buildspec. If it starts a file of the checkout, it says why that may not be executable. */
export function withExitAdvice(command: string): string {
  if (!STARTS_A_FILE.test(command)) {
    return command;
  }
  const advise = `[ $status != ${NOT_EXECUTABLE} ] || echo ${quote(NOT_EXECUTABLE_ADVICE)}`;
  return `${command}\n(status=$?; ${advise}; exit $status)`;
}
