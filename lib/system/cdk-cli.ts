import * as fs from 'node:fs';
import * as path from 'node:path';
import { WavesError } from '../plan/errors';
import { Log } from './log';
import { ProcessOptions, runProcess } from './process';

/** An installed `aws-cdk` package. */
export class CdkCli {
  /** The project's own CLI, hoisted or not, else the one on PATH. */
  public static find(projectDirectory: string): CdkCli | undefined {
    const candidates: string[] = [];
    for (let directory = path.resolve(projectDirectory); ; directory = path.dirname(directory)) {
      candidates.push(path.join(directory, 'node_modules', 'aws-cdk', 'bin', 'cdk'));
      if (directory === path.dirname(directory)) {
        break;
      }
    }
    for (const directory of (process.env.PATH ?? '').split(path.delimiter)) {
      candidates.push(path.join(directory, 'cdk'), path.join(directory, 'node_modules', 'aws-cdk', 'bin', 'cdk'));
    }
    const packages = candidates
      .filter((file) => fs.existsSync(file))
      .map((file) => path.resolve(fs.realpathSync(file), '..', '..'));
    const found = packages.find((directory) => manifestOf(directory).name === 'aws-cdk');
    return found === undefined ? undefined : new CdkCli(found);
  }

  /** As `find`, for a command that cannot do without. */
  public static require(projectDirectory: string): CdkCli {
    const cli = CdkCli.find(projectDirectory);
    if (cli === undefined) {
      throw new WavesError(
        'assembly',
        "the CDK CLI is neither in the project nor on PATH; run 'npm install --save-dev aws-cdk'",
      );
    }
    return cli;
  }

  /** Fetches a version of the CLI from the npm registry into `directory`. */
  public static async install(versionRange: string, directory: string, log: Log): Promise<CdkCli> {
    const exitCode = await runProcess(
      ['npm', 'install', '--prefix', directory, '--no-save', '--ignore-scripts', `aws-cdk@${versionRange}`],
      { log },
    );
    if (exitCode !== 0) {
      throw new WavesError(
        'assembly',
        `the project has no CDK CLI, and aws-cdk@${versionRange} could not be installed; ` +
          'add aws-cdk to its devDependencies',
      );
    }
    return new CdkCli(path.join(directory, 'node_modules', 'aws-cdk'));
  }

  constructor(public readonly directory: string) {}

  public get version(): string {
    return manifestOf(this.directory).version ?? '0.0.0';
  }

  /** Gives the exit code. */
  public run(args: readonly string[], options: ProcessOptions): Promise<number> {
    return runProcess([process.execPath, path.join(this.directory, 'bin', 'cdk'), ...args, '--no-notices'], {
      ...options,
      env: { AWS_STS_REGIONAL_ENDPOINTS: 'regional', CDK_DISABLE_VERSION_CHECK: '1', ...options.env },
    });
  }
}

function manifestOf(directory: string): { name?: string; version?: string } {
  const file = path.join(directory, 'package.json');
  return fs.existsSync(file) ? (JSON.parse(fs.readFileSync(file, 'utf8')) as object) : {};
}
