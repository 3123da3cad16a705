import * as fs from 'node:fs';
import * as path from 'node:path';
import { LocalAws, Place } from '../../integ/local-aws';
import { Project, ROOT, TOOLING } from '../../integ/scenarios/support/project';
import { quote } from '../../lib/plan/shell';
import { Template } from '../model/course';
import { measure, Measurement, readUsage, recordingUsage, Usage } from './measure';

export const STACKS_PER_STAGE = 5;
/** The first stage. */
export const STAGE = 'Wave1_Stage1';
const FIRST_ACCOUNT = 200_000_000_001;
const FEATURE_FLAGS = path.join(ROOT, 'node_modules', 'aws-cdk-lib', 'recommended-feature-flags.json');

export const FIVE_WAVES = { waves: 5, stages: 4 };

/** Three commits to the app of five waves, by what they change. */
export const COMMITS: Record<string, readonly string[]> = {
  'no stack': [],
  'one wave': ['Wave5'],
  'every wave': ['Wave1', 'Wave2', 'Wave3', 'Wave4', 'Wave5'],
};

export const LABELS = {
  waves: 'cdk-wave-pipeline',
  pipelines: 'CDK Pipelines as it comes',
  tuned: 'CDK Pipelines, tuned',
  none: 'no pipeline',
};

export interface Shape {
  /** What deploys the stacks. `gated` is `waves` with an approval before each. */
  readonly kind: keyof typeof LABELS | 'gated';
  readonly waves: number;
  readonly stages: number;
  /** In each stage. @default STACKS_PER_STAGE */
  readonly stacks?: number;
  /** How many of a stage's stacks wait for each other. @default 1 */
  readonly depth?: number;
  /** A gate that opens itself before the last wave, a test after the first, an image in each stage. @default none */
  readonly extras?: readonly ('gate' | 'step' | 'image')[];
  /** The CDK's analytics tell a `WaveStack` from a `Stack`. Off, apps of two kinds have the same templates. */
  readonly versionReporting?: false;
}

/** Where the app's stages deploy, counted from 0. */
export function placeOf(stage: number): Place {
  return { account: String(FIRST_ACCOUNT + stage), region: TOOLING.region };
}

/** Bootstraps the accounts of that many stages. Every benchmark finds the first one bootstrapped. */
export async function bootstrapStages(aws: LocalAws, count: number): Promise<void> {
  for (let stage = 1; stage < count; stage++) {
    const { account, region } = placeOf(stage);
    await aws.bootstrap(account, region, { trust: [TOOLING.account] });
  }
}

/** A folder with bench/app in some shape, which borrows this checkout's packages. */
export class App {
  readonly folder: string;
  readonly assembly: string;
  /** The name of the pipeline's stack. */
  readonly name: string;
  readonly env: Record<string, string>;
  private readonly project: Project;
  /** The waves that each commit so far has changed. */
  private readonly commits: (readonly string[])[] = [];

  constructor(
    readonly aws: LocalAws,
    private readonly shape: Shape,
  ) {
    this.project = new Project(aws, { wholeCli: true });
    this.folder = this.project.folder;
    this.assembly = path.join(this.folder, 'cdk.out');
    this.name = `Pipeline-${shape.waves}x${shape.stages}`;
    // The scenarios turn the CDK's validator off and cache the CLI's code. Users do neither.
    const { CDK_VALIDATION: _off, NODE_OPTIONS: _cache, ...env } = this.project.env;
    this.env = env;
    const context: unknown = JSON.parse(fs.readFileSync(FEATURE_FLAGS, 'utf8'));
    const cdkJson = { app: 'node app.js', versionReporting: shape.versionReporting, context };
    this.project.write('cdk.json', JSON.stringify(cdkJson));
    this.project.write('app.js', fs.readFileSync(path.join(ROOT, 'bench', 'app', 'app.js'), 'utf8'));
    for (let service = 1; service <= (shape.stacks ?? STACKS_PER_STAGE); service++) {
      this.project.write(`assets/Service${service}/index.js`, `exports.handler = async () => ${service};\n`);
    }
    this.project.write('image/Dockerfile', 'FROM scratch\n');
    this.writeShape();
  }

  /** Changes the code of one function in one stack of every stage. */
  commitCode(): void {
    this.project.write('assets/Service1/index.js', `exports.handler = async () => 'commit ${this.commits.length}';\n`);
    this.commitChange([]);
  }

  /** Changes one property in every stack of these waves. Without a wave, it changes a file and no stack. */
  commitChange(waves: readonly string[]): void {
    this.commits.push(waves);
    this.writeShape();
  }

  /** Runs a script in the folder, as `role` or else as the tooling account's administrator. */
  run(script: string, role?: string): Promise<Measurement> {
    return measure(this.aws, script, { ...TOOLING, cwd: this.folder, env: this.env, role });
  }

  /** `cdk synth` into an empty folder: the whole command, and the app's own process within it. */
  async synth(): Promise<{ command: Usage; app: Usage }> {
    fs.rmSync(this.assembly, { recursive: true, force: true });
    const file = path.join(this.folder, 'usage.json');
    const app = recordingUsage(file, ['node', 'app.js']).map(quote).join(' ');
    const command = await this.run(`cdk synth --quiet --no-notices --app ${quote(app)}`);
    return { command, app: readUsage(file) };
  }

  /** Synthesizes without the validator, where synthesis is not what is measured. */
  async prepare(): Promise<this> {
    await this.run('CDK_VALIDATION=false cdk synth --quiet --no-notices');
    return this;
  }

  deploy(selector: string): Promise<Measurement> {
    return this.run(`cdk ${deployArguments(selector)} --app cdk.out`);
  }

  get pipelineTemplateText(): string {
    return fs.readFileSync(path.join(this.assembly, 'PipelineStack.template.json'), 'utf8');
  }

  get pipelineTemplate(): Template {
    return JSON.parse(this.pipelineTemplateText) as Template;
  }

  private writeShape(): void {
    const { name, commits } = this;
    const defaults = { stacks: STACKS_PER_STAGE, depth: 1, extras: [] };
    const shape = { ...defaults, ...this.shape, name, commits, tooling: TOOLING, firstAccount: FIRST_ACCOUNT };
    this.project.write('shape.json', JSON.stringify(shape));
  }
}

/** The options that the runner gives the CLI. */
function deployArguments(selector: string): string {
  const options = '--method direct --concurrency 10 --require-approval never --progress events --no-notices';
  return `deploy ${quote(selector)} --exclusively ${options}`;
}
