import { aws_codebuild as codebuild, RemovalPolicy, Stack } from 'aws-cdk-lib';
import { hasCommands } from '../../../model/arguments/partial-spec';
import { StepPlace } from '../../../model/planning/step-places';
import { ShellStep } from '../../../model/shell-step';
import { BuildVariable } from '../../../plan/names';
import { Foundation } from '../../foundation';
import { BuildProject } from '../build-project';
import { runnerScript } from '../buildspecs';
import { ProjectFactory, Recipe } from '../project-factory';
import { Script } from '../script';
import { BuildWiring, WiringContext } from '../wiring/build-wiring';
import { fetchCommands } from '../wiring/fetch-commands';
import { filesArtifactOf } from '../wiring/packed-files';
import { preparedScript, scriptBeforeSynth } from '../wiring/step-scripts';
import { WiredBuild } from './synth';
import { grantTracking } from './tracking';

interface StepProject {
  readonly project: BuildProject;
  /** The buildspec's `reports`. */
  readonly sections?: Script['sections'];
  wiring?: BuildWiring;
}

/** The projects of a pipeline's shell steps. */
export class StepProjects {
  private readonly made = new Map<ShellStep, StepProject>();

  constructor(private readonly factory: ProjectFactory) {}

  /** A step that stands in several places has one project, named after the first that it is asked for. */
  public of(step: ShellStep, place: StepPlace): StepProject {
    const made = this.made.get(step) ?? this.create(step, place);
    this.made.set(step, made);
    return made;
  }

  /** Completes a step's project for one of its places, when every step is known. */
  public wire(step: ShellStep, place: StepPlace, context: WiringContext): WiredBuild {
    const { store } = this.factory.foundation;
    const places = context.placement.steps.of(step);
    if (places.some(({ wave }) => (wave === undefined) !== (place.wave === undefined))) {
      throw new Error(
        `step '${step.id}' stands both before Synth and in a wave, where it runs in another way; create one for each`,
      );
    }
    const made = this.of(step, places[0]);
    const { project } = made;
    if (made.wiring === undefined) {
      made.wiring = new BuildWiring(context, step._inputs, place.wave !== undefined);
      made.wiring.grant(project.role, []);
      this.factory.rewrite(project, this.scriptOf(step, place, made, made.wiring));
    }
    const outputs = step._outputs.directories.length > 0 ? [filesArtifactOf(place.name)] : undefined;
    const { name, wave, side } = place;
    const notes = wave ? [store.keys.failure(wave.id, name, '*'), store.keys.hold(wave.id, '*', name)] : [];
    if (wave !== undefined && side === 'post' && place.stack === undefined) {
      this.factory.checks.add(project.role);
    }
    store.grantWrite(project.role, [...notes, ...(outputs ?? []).map((artifact) => store.keysOf(artifact))]);
    return { project, inputs: made.wiring.artifacts, outputs, env: made.wiring.env };
  }

  private create(step: ShellStep, { name, wave }: StepPlace): StepProject {
    const { secrets, junitReports, rolePolicyStatements = [], codeBuild } = step._props;
    const { plain, deployed } = step._inputs;
    const { foundation, bundleAndRecordKeys, bundleKeys, checks } = this.factory;
    const reports = junitReports && reportGroup(foundation, name);
    const sections = reports && {
      reports: { [reports.reportGroupArn]: { files: junitReports, 'file-format': 'JUNITXML' } },
    };
    const project = this.factory.once(`Step-${name}`, () => ({
      script: () => ({ commands: [], needsNode: wave !== undefined }),
      options: { ...codeBuild, rolePolicy: [...(codeBuild?.rolePolicy ?? []), ...rolePolicyStatements] },
      docker: codeBuild?.buildEnvironment?.privileged,
      // After Synth, the plain values travel in the plan.
      env:
        wave === undefined
          ? { ...plain, ...deployed }
          : { ...deployed, [BuildVariable.journal]: 'true', ...checks.env },
      secrets,
      read:
        wave === undefined
          ? []
          : [...bundleAndRecordKeys.filter((key) => key !== bundleKeys), foundation.store.keys.freeze('*')],
      write: [],
      grant: (role) => {
        reports?.grantWrite(role);
        if (wave !== undefined) {
          grantTracking(this.factory, role);
        }
      },
    }));
    return { project, sections };
  }

  private scriptOf(
    step: ShellStep,
    place: StepPlace,
    { project, sections }: StepProject,
    wiring: BuildWiring,
  ): Recipe['script'] {
    const { scope, store, props } = this.factory.foundation;
    const { _inputs: inputs, _outputs: outputs } = step;
    const parts = { takeFiles: wiring.commands, outputs, sections };
    if (place.wave === undefined) {
      checkBeforeSynth(step, place);
      const fetch = fetchCommands(inputs.fetched, Stack.of(scope));
      const { installCommands = [], commands } = step._props;
      return (logins) => scriptBeforeSynth({ ...parts, logins }, fetch, [...installCommands, ...commands]);
    }
    if (!wiring.takesFiles && outputs.isEmpty && !hasCommands(project.options.partialBuildSpec)) {
      return (before) => runnerScript('step', { besideSource: true, before, sections });
    }
    return (logins) =>
      preparedScript({ ...parts, logins }, wiring.locationOf(store.bundle), props.version !== undefined);
  }
}

function checkBeforeSynth({ _props: props }: ShellStep, { name }: StepPlace): void {
  if (Object.keys(props.envFromOutputs ?? {}).length > 0) {
    throw new Error(
      `step '${name}' runs before Synth, when no stack has deployed, but takes a stack's output; add it to a wave`,
    );
  }
  if (props.assumeRole ?? props.assumeRoleName) {
    throw new Error(
      `step '${name}' runs before Synth, where it has no stage, but assumes a role; ` +
        'add it to a wave, or give it rolePolicyStatements',
    );
  }
}

function reportGroup({ scope, removalPolicy }: Foundation, name: string): codebuild.ReportGroup {
  return new codebuild.ReportGroup(scope, `Reports-${name}`, {
    removalPolicy,
    deleteReports: removalPolicy === RemovalPolicy.DESTROY || undefined,
  });
}
