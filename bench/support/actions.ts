import * as fs from 'node:fs';
import * as path from 'node:path';
import { Pipeline } from '../../integ/local-aws';
import { TOOLING } from '../../integ/scenarios/support/project';
import { BuildVariable, ExportedVariable, EXPORTS_DIRECTORY, PipelineStage } from '../../lib/plan/names';
import { App } from './app';
import { measure, Measurement } from './measure';

interface ProjectProperties {
  readonly ServiceRole: string;
  readonly Source: { readonly BuildSpec: string };
  readonly Environment: { readonly EnvironmentVariables: { Name: string; Value: string }[] };
}

interface BuildSpec {
  readonly phases: { readonly build: { readonly commands: string[] } };
}

interface BuildAction {
  readonly commands: readonly string[];
  /** The index of the command that starts the runner. */
  readonly runner: number;
  readonly env: Record<string, string>;
  readonly role: string;
}

/** Runs a deployed pipeline's actions one at a time, with the commands, variables and role that CodeBuild would use. */
export class Actions {
  /** Deploys the pipeline of a synthesized app. */
  static async of(app: App): Promise<Actions> {
    await app.deploy('PipelineStack');
    const { resources = [] } = (await app.aws.stack(TOOLING, app.name)) ?? {};
    const ofType = (type: string) => resources.filter((resource) => resource.type === type);
    const projects = new Map<string, ProjectProperties>();
    for (const { physicalId, properties } of ofType('AWS::CodeBuild::Project')) {
      projects.set(physicalId, properties as unknown as ProjectProperties);
    }
    const [pipeline] = ofType('AWS::CodePipeline::Pipeline');
    const actions = new Actions(app, app.aws.pipeline(pipeline.physicalId), projects);
    // The runner asks CodePipeline about its execution. This one ends at its source, which has no commit.
    const { execution } = await actions.pipeline.start().finished();
    actions.variables['codepipeline.PipelineExecutionId'] = execution.id;
    return actions;
  }

  /** The folder that holds the bundle, as CodeBuild would have downloaded it. */
  readonly download: string;
  private readonly variables: Record<string, string> = {};

  private constructor(
    private readonly app: App,
    private readonly pipeline: Pipeline,
    private readonly projects: ReadonlyMap<string, ProjectProperties>,
  ) {
    this.download = app.aws.temporaryFolder();
  }

  /** The end of Synth. */
  async pack(): Promise<Measurement> {
    const { aws, folder, env: lent } = this.app;
    const work = aws.temporaryFolder();
    const { env, role } = this.action(PipelineStage.synth);
    const script = `node cdk.out/cdk-waves/runner.js pack cdk.out '${this.download}'`;
    const measurement = await measure(aws, script, {
      ...TOOLING,
      role,
      cwd: folder,
      env: { ...lent, ...env, [BuildVariable.work]: work },
    });
    const checksum = fs.readFileSync(path.join(work, EXPORTS_DIRECTORY, ExportedVariable.checksum), 'utf8');
    this.variables[`${PipelineStage.synth}.${ExportedVariable.checksum}`] = checksum;
    return measurement;
  }

  roleOf(name: string): string {
    return this.action(name).role;
  }

  /** Every command of an action's buildspec, from the checksum on. */
  run(name: string): Promise<Measurement> {
    return this.inScratch(name, this.action(name).commands);
  }

  /** The commands before the runner: the checksum and the unpacking. */
  unpack(name: string): Promise<Measurement> {
    const { commands, runner } = this.action(name);
    return this.inScratch(name, commands.slice(0, runner));
  }

  private async inScratch(name: string, commands: readonly string[]): Promise<Measurement> {
    const scratch = this.app.aws.temporaryFolder();
    const measurement = await this.runCommands(name, commands, { TMPDIR: scratch });
    fs.rmSync(scratch, { recursive: true });
    return measurement;
  }

  private runCommands(name: string, commands: readonly string[], more: Record<string, string>): Promise<Measurement> {
    const { env, role } = this.action(name);
    return measure(this.app.aws, commands.join('\n'), {
      ...TOOLING,
      role,
      cwd: this.download,
      env: { ...env, ...more },
    });
  }

  private action(name: string): BuildAction {
    const actions = this.pipeline.definition.stages.flatMap((stage) => stage.actions);
    const action = actions.find((candidate) => candidate.name === name);
    const project = action && this.projects.get(action.configuration.ProjectName);
    if (!project) {
      throw new Error(`the pipeline ${this.pipeline.name} has no CodeBuild action ${name}`);
    }
    const ofProject = project.Environment.EnvironmentVariables.map(({ Name, Value }) => [Name, Value] as const);
    const { commands } = (JSON.parse(project.Source.BuildSpec) as BuildSpec).phases.build;
    return {
      commands,
      runner: commands.findIndex((command) => command.includes('runner.js')),
      env: { ...Object.fromEntries(ofProject), ...this.resolve(action.configuration.EnvironmentVariables) },
      role: project.ServiceRole,
    };
  }

  /** An action's own variables, as CodePipeline would pass them. */
  private resolve(json: string): Record<string, string> {
    // The other variable is the commit's id, for which any text will do.
    const resolved = json.replace(/#\{(.+?)\}/g, (_reference, key: string) => this.variables[key] ?? 'benchmark');
    const variables = JSON.parse(resolved) as { name: string; value: string }[];
    return Object.fromEntries(variables.map(({ name, value }) => [name, value]));
  }
}
