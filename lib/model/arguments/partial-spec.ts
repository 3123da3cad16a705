import { aws_codebuild as codebuild } from 'aws-cdk-lib';

type Commands = string | readonly string[];

interface Phase {
  readonly commands?: Commands;
  readonly finally?: Commands;
  readonly 'runtime-versions'?: { readonly nodejs?: string | number };
}

export interface PartialSpec {
  readonly phases?: Readonly<Record<string, Phase | undefined>>;
  readonly reports?: object;
}

/** What was given to `BuildSpec.fromObject()`. Rendering it instead would resolve its tokens too early. */
export function contentOf(spec: codebuild.BuildSpec | undefined): PartialSpec {
  return (spec as { spec?: PartialSpec } | undefined)?.spec ?? {};
}

export function commandsOf(spec: codebuild.BuildSpec | undefined): string[] {
  const phases = Object.values(contentOf(spec).phases ?? {});
  return phases.flatMap((phase) => [...listOf(phase?.commands), ...listOf(phase?.finally)]).map(String);
}

export function hasCommands(spec: codebuild.BuildSpec | undefined): boolean {
  return commandsOf(spec).length > 0;
}

export function withEachCommand(spec: codebuild.BuildSpec, change: (command: string) => string): codebuild.BuildSpec {
  const content = contentOf(spec);
  const changed = (commands?: Commands) => commands && listOf(commands).map(change);
  const phases = Object.entries(content.phases ?? {}).map(([name, phase]): [string, Phase] => [
    name,
    { ...phase, commands: changed(phase?.commands), finally: changed(phase?.finally) },
  ]);
  return codebuild.BuildSpec.fromObject({ ...content, phases: Object.fromEntries(phases) });
}

/** The buildspec with more commands at the end of its install phase. */
export function withInstall(spec: codebuild.BuildSpec, commands: readonly string[] = []): codebuild.BuildSpec {
  const install = codebuild.BuildSpec.fromObject({ phases: { install: { commands } } });
  return commands.length === 0 ? spec : codebuild.mergeBuildSpecs(spec, install);
}

function listOf(commands: Commands = []): readonly string[] {
  return typeof commands === 'string' ? [commands] : commands;
}
