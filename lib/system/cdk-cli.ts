import * as fs from 'node:fs';
import { createRequire } from 'node:module';
import * as path from 'node:path';
import { WavesError } from '../plan/errors';
import { Log } from './log';
import { ancestorsOf } from './paths';
import { ProcessOptions, runProcess } from './process';

const IN_NODE_MODULES = path.join('node_modules', 'aws-cdk', 'bin', 'cdk');
/** Where Yarn's Plug'n'Play lists a project's packages, which stay in zip files. */
const PNP_FILE = '.pnp.cjs';

interface PnpApi {
  resolveToUnqualified(request: string, issuer: string): string;
  /** Lets this process read inside the zip files. */
  setup(): void;
}

/** An installed `aws-cdk` package. */
export class CdkCli {
  /** The project's own CLI, hoisted or not, else the one on PATH. */
  public static find(projectDirectory: string): CdkCli | undefined {
    const folders = ancestorsOf(path.resolve(projectDirectory));
    for (const folder of folders) {
      const cli = CdkCli.startedBy(path.join(folder, IN_NODE_MODULES)) ?? CdkCli.plugged(folder, folders);
      if (cli !== undefined) {
        return cli;
      }
    }
    const searchPath = (process.env.PATH ?? '').split(path.delimiter);
    const programs = searchPath.flatMap((folder) => [path.join(folder, 'cdk'), path.join(folder, IN_NODE_MODULES)]);
    return programs.map((program) => CdkCli.startedBy(program)).find((cli) => cli !== undefined);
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

  /** Fetches a version of the CLI into `directory`, from the registry of the project in the working folder. */
  public static async install(versionRange: string, directory: string, log: Log): Promise<CdkCli> {
    const npmrcs = ancestorsOf(process.cwd()).map((folder) => path.join(folder, '.npmrc'));
    const npmrc = npmrcs.find((file) => fs.existsSync(file));
    if (npmrc !== undefined) {
      fs.cpSync(npmrc, path.join(directory, '.npmrc'), { dereference: true });
    }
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

  private static startedBy(program: string): CdkCli | undefined {
    const directory = fs.existsSync(program) ? path.resolve(fs.realpathSync(program), '..', '..') : undefined;
    return directory !== undefined && manifestOf(directory).name === 'aws-cdk' ? new CdkCli(directory) : undefined;
  }

  /** The CLI of the first workspace that has one, if `root` is that of a Plug'n'Play project. */
  private static plugged(root: string, workspaces: readonly string[]): CdkCli | undefined {
    const loader = path.join(root, PNP_FILE);
    if (!fs.existsSync(loader)) {
      return undefined;
    }
    const pnp = createRequire(loader)(loader) as PnpApi;
    const directory = workspaces.map((workspace) => cliOf(workspace, pnp)).find((found) => found !== undefined);
    if (directory !== undefined && process.versions.pnp === undefined) {
      pnp.setup();
    }
    return directory === undefined ? undefined : new CdkCli(path.resolve(directory), loader);
  }

  /** @param loader what Node.js must load first to read `directory` */
  constructor(
    public readonly directory: string,
    private readonly loader?: string,
  ) {}

  public get version(): string {
    return manifestOf(this.directory).version ?? '0.0.0';
  }

  /** Gives the exit code. */
  public run(args: readonly string[], options: ProcessOptions): Promise<number> {
    const node = [process.execPath, ...(this.loader === undefined ? [] : ['--require', this.loader])];
    return runProcess([...node, path.join(this.directory, 'bin', 'cdk'), ...args, '--no-notices'], {
      ...options,
      env: { AWS_STS_REGIONAL_ENDPOINTS: 'regional', CDK_DISABLE_VERSION_CHECK: '1', ...options.env },
    });
  }
}

function manifestOf(directory: string): { name?: string; version?: string } {
  const file = path.join(directory, 'package.json');
  return fs.existsSync(file) ? (JSON.parse(fs.readFileSync(file, 'utf8')) as object) : {};
}

function cliOf(workspace: string, pnp: PnpApi): string | undefined {
  try {
    return pnp.resolveToUnqualified('aws-cdk', path.join(fs.realpathSync(workspace), 'package.json'));
  } catch {
    // That is how Yarn says that the workspace does not depend on the package.
    return undefined;
  }
}
