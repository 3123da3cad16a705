import { aws_codepipeline as codepipeline, Stack } from 'aws-cdk-lib';
import { withInstall } from '../../../model/arguments/partial-spec';
import { checkNoSecrets, checkVariableNames } from '../../../model/arguments/variables';
import { BRANCH_VARIABLE } from '../../../model/branch';
import { CodeBuildOptions } from '../../../model/code-build-options';
import { Inputs } from '../../../model/steps/inputs';
import { ActionName, BuildVariable, PipelineStage } from '../../../plan/names';
import { BuildProject } from '../build-project';
import { ProjectFactory } from '../project-factory';
import { SynthOptions } from '../synth-options';
import { synthesizesInSpec, synthScript } from '../synth-script';
import { BuildWiring, WiringContext } from '../wiring/build-wiring';
import { fetchCommands } from '../wiring/fetch-commands';
import { filesArtifactOf } from '../wiring/packed-files';

/** What the action of a wired project needs. */
export interface WiredBuild {
  readonly project: BuildProject;
  readonly inputs: codepipeline.Artifact[];
  readonly outputs?: codepipeline.Artifact[];
  readonly env: Readonly<Record<string, string>>;
}

export function synthInputs(synth: SynthOptions = {}): Inputs {
  checkNoSecrets('synth', synth.env);
  const { additionalInputs = {}, inputsFromSteps = {} } = synth;
  const shared = Object.keys(inputsFromSteps).find((folder) => Object.hasOwn(additionalInputs, folder));
  if (shared !== undefined) {
    throw new Error(
      `synth has '${shared}' in both additionalInputs and inputsFromSteps; give each input its own folder`,
    );
  }
  return new Inputs('synth', { ...synth, additionalInputs: { ...additionalInputs, ...inputsFromSteps } });
}

/** Runs the user's commands and packs the bundle. `wireSynth` completes it. */
export function synthProject(factory: ProjectFactory): BuildProject {
  const { props, sources, store } = factory.foundation;
  const { synth = {}, branch } = props;
  return factory.once(PipelineStage.synth, () => {
    const { [BuildVariable.revision]: _revision, ...digests } = sources.variables;
    checkVariableNames('synth', synth.env, synth.secrets, digests);
    const { plain, deployed } = synthInputs(synth);
    return {
      script: (logins) => synthScript(synth, { logins }),
      options: optionsOf(synth),
      docker: synth.dockerEnabled,
      env: {
        // The CDK CLI takes this as --no-lookups, and then fails with the advice to commit cdk.context.json.
        ...(synth.lookups ? {} : { CDK_LOOKUPS: 'false' }),
        ...(branch && { [BRANCH_VARIABLE]: branch.name }),
        [BuildVariable.tracked]: 'true',
        ...plain,
        ...deployed,
      },
      secrets: synth.secrets,
      read: [store.keys.findings('*'), store.keys.pipeline, store.keys.layout],
      write: [
        store.keys.failure(PipelineStage.synth, ActionName.synth, '*'),
        store.keys.inventory('*'),
        store.keys.packed('*'),
        store.keys.layout,
        store.keys.lastCommitLog,
        store.keys.commitLog('*'),
      ],
    };
  });
}

/** Gives Synth the files and the variables that it takes, and lets it hand on its own. */
export function wireSynth(context: WiringContext): WiredBuild {
  const { factory, synthOutputs } = context;
  const { props, store, scope } = factory.foundation;
  const project = synthProject(factory);
  const inputs = synthInputs(props.synth);
  const wiring = new BuildWiring(context, inputs, false);
  const first = [...wiring.commands, ...fetchCommands(inputs.fetched, Stack.of(scope))];
  const outputs = [
    store.bundle,
    ...(synthOutputs.directories.length > 0 ? [filesArtifactOf(PipelineStage.synth)] : []),
  ];
  factory.rewrite(project, (logins) => synthScript(props.synth ?? {}, { logins, first, outputs: synthOutputs }));
  wiring.grant(
    project.role,
    outputs.map((artifact) => store.keysOf(artifact)),
  );
  return { project, inputs: wiring.artifacts, outputs, env: wiring.env };
}

function optionsOf(synth: SynthOptions): CodeBuildOptions | undefined {
  const { codeBuild, installCommands } = synth;
  const spec = codeBuild?.partialBuildSpec;
  return spec && synthesizesInSpec(synth)
    ? { ...codeBuild, partialBuildSpec: withInstall(spec, installCommands) }
    : codeBuild;
}
