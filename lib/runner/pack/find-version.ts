import rcompare from 'semver/functions/rcompare';
import valid from 'semver/functions/valid';
import { WavesError } from '../../plan/errors';
import { Plan, PlannedVersion, stagesOf } from '../../plan/plan';
import { adviceForExit } from '../../plan/shell';
import { Log } from '../../system/log';
import { runProcess } from '../../system/process';

export function parseVersion(text: string, origin: string): string {
  const version = valid(text.trim());
  if (version === null) {
    throw new WavesError(
      'version',
      `${origin} is '${text}', which is no semantic version; expected one such as 1.4.2 or 2.0.0-rc.1`,
    );
  }
  return version;
}

/** The version of the checkout in `cwd`. Having none is an error only where a stage needs one. */
export async function findVersion(plan: Plan, cwd: string, log: Log): Promise<string | undefined> {
  const version = plan.version && (await versionFrom(plan.version, cwd, log));
  const constrained = stagesOf(plan).find(({ versionConstraint }) => versionConstraint !== undefined);
  if (version === undefined && constrained !== undefined) {
    const why =
      plan.version?.from === 'git-tag'
        ? `the commit has no tag such as '${plan.version.prefix}v1.4.2'; release by pushing one`
        : 'the version command printed nothing; make it print one';
    throw new WavesError(
      'version',
      `stage '${constrained.id}' has the version constraint '${constrained.versionConstraint}', but ${why}`,
    );
  }
  return version;
}

async function versionFrom(source: PlannedVersion, cwd: string, log: Log): Promise<string | undefined> {
  const command = source.from === 'command' ? source.command : 'git tag --points-at HEAD';
  const lines: string[] = [];
  const words = source.from === 'command' ? ['bash', '-o', 'pipefail', '-c', command] : command.split(' ');
  const exitCode = await runProcess(words, { cwd, log, stdout: (line) => lines.push(line) });
  if (exitCode !== 0) {
    throw new WavesError(
      'version',
      `'${command}' exited with ${exitCode} in '${cwd}', so the release has no version; ` +
        `mend the command, or run it in a git clone${adviceForExit(exitCode)}`,
    );
  }
  if (source.from === 'git-tag') {
    return lines
      .filter((tag) => tag.startsWith(source.prefix))
      .flatMap((tag) => valid(tag.slice(source.prefix.length)) ?? [])
      .sort(rcompare)[0];
  }
  const last = lines.filter((line) => line.trim() !== '').pop();
  return last === undefined ? undefined : parseVersion(last, `the last line of '${command}'`);
}
