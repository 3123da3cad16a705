import * as fs from 'node:fs';
import * as os from 'node:os';
import * as path from 'node:path';
import { WavesError } from '../../plan/errors';
import {
  PlannedFiles,
  PlannedShell,
  PlannedStep,
  PlannedWiring,
  unmetNeeds,
  variablesToProvide,
} from '../../plan/steps';
import { Aws } from '../../system/sessions';
import { OutputReader } from '../../state/references/outputs';
import { Log } from '../../system/log';
import { withScratch } from '../../system/scratch';
import { AssemblyGuard } from './assembly-guard';
import { Variables } from './role-profile';
import { runCommands } from './run-commands';
import { requireVariables, stepVariables } from './step-variables';

export interface LocalStepsOptions {
  /** The repository's root. */
  readonly checkout: string;
  readonly assemblyDirectory: string;
  readonly outputs: OutputReader;
  readonly aws: Aws;
  /** What every step learns of the release and the caller. */
  readonly env: Variables;
}

/** Runs shell steps outside the pipeline, and keeps the files and the variables that one hands to another. */
export class LocalSteps {
  private readonly exported = new Map<string | undefined, Map<string, string>>();
  private readonly folders = new Map<string, string>();
  private readonly removeKept = () => this.close();
  private kept?: string;
  private guard?: AssemblyGuard;

  constructor(private readonly options: LocalStepsOptions) {}

  /** Fails if these steps, which are all that will run, lack anything. */
  public check(steps: readonly PlannedStep[]): void {
    const needs = unmetNeeds(steps);
    if (needs.length > 0) {
      throw new WavesError(
        'step',
        `${needs.join('\n')}\nNothing was deployed. ` +
          'Choose the waves of both steps where one feeds another, or release through the pipeline.',
      );
    }
    steps.forEach(({ name, shell }) => shell && requireVariables(name, variablesToProvide(shell)));
  }

  /** @param ofStage what the step learns of its stage */
  public async run({ name, shell }: PlannedStep, log: Log, ofStage: Variables = {}): Promise<void> {
    if (shell === undefined) {
      throw new WavesError('step', `step '${name}' is a CodePipeline action, which only the pipeline can run`);
    }
    const { outputs, aws, assemblyDirectory } = this.options;
    this.guard ??= new AssemblyGuard(assemblyDirectory);
    await withScratch(async (directory) => {
      const own = await stepVariables(name, withoutProvided(shell), {
        outputs,
        aws,
        directory,
        variables: ({ step, key }) => Promise.resolve(this.exported.get(step)?.get(key)),
      });
      const cwd = this.workingFolder(shell.wiring, directory);
      const env = { ...this.options.env, ...ofStage, ...own };
      this.exported.set(name, await runCommands(name, shell, { cwd, log, env }));
      shell.wiring?.outputs.forEach((output) => this.keep(name, cwd, output));
    });
    const changed = this.guard.changedFile();
    if (changed !== undefined) {
      throw new WavesError(
        'step',
        `step '${name}' changed '${changed}' in the assembly that is being deployed, so the rollout stops; ` +
          'give the step cloudAssemblyFileSet as its input, which is a copy, or let it write elsewhere',
      );
    }
  }

  /** Removes the files that steps have handed on. */
  public close(): void {
    if (this.kept !== undefined) {
      fs.rmSync(this.kept, { recursive: true, force: true });
      process.off('exit', this.removeKept);
    }
  }

  /** A step that takes files works in a copy, so that nothing in the checkout is overwritten by them. */
  private workingFolder(wiring: PlannedWiring | undefined, scratch: string): string {
    const additional = Object.entries(wiring?.additionalInputs ?? {});
    if (wiring?.input === undefined && additional.length === 0) {
      return this.options.checkout;
    }
    const folder = path.join(scratch, 'inputs', 'src');
    copy(this.folderOf(wiring?.input ?? { from: 'checkout' }), folder);
    additional.forEach(([directory, files]) => copy(this.folderOf(files), path.join(folder, directory)));
    return folder;
  }

  private folderOf(files: PlannedFiles): string {
    const { checkout, assemblyDirectory } = this.options;
    const handedOn = files.from === 'step' ? this.folders.get(`${files.step}/${files.directory}`) : undefined;
    const folder = { checkout, assembly: assemblyDirectory, step: handedOn, pipeline: undefined }[files.from];
    if (folder === undefined) {
      throw new WavesError('step', `the input ${JSON.stringify(files)} of a step has not been made in this run`);
    }
    return folder;
  }

  private keep(name: string, cwd: string, output: string): void {
    const source = path.join(cwd, output);
    if (!fs.statSync(source, { throwIfNoEntry: false })?.isDirectory()) {
      throw new WavesError('step', `step '${name}' left no folder '${output}', which is named as an output`);
    }
    if (this.kept === undefined) {
      this.kept = fs.mkdtempSync(path.join(os.tmpdir(), 'cdk-waves-'));
      process.on('exit', this.removeKept);
    }
    const folder = path.join(this.kept, String(this.folders.size));
    this.folders.set(`${name}/${output}`, folder);
    copy(source, folder);
  }
}

/** The step without the variables that the caller sets in place of the pipeline. */
function withoutProvided(shell: PlannedShell): PlannedShell {
  const provided = variablesToProvide(shell);
  const env = Object.entries(shell.wiring?.env ?? {}).filter(([variable]) => !provided.includes(variable));
  return { ...shell, wiring: shell.wiring && { ...shell.wiring, env: Object.fromEntries(env) } };
}

function copy(source: string, target: string): void {
  fs.cpSync(fs.realpathSync(source), target, { recursive: true, verbatimSymlinks: true });
}
