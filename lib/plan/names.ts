// The names that a deployed pipeline, a bundle and the functions agree on. A pipeline of one release runs bundles of
// another (the first push after an upgrade, a hotfix on an older line), so none of these may change.

/** The pipeline's own stages. */
export const PipelineStage = {
  source: 'Source',
  synth: 'Synth',
  update: 'UpdatePipeline',
  images: 'PublishImages',
  /** No wave's id holds an `@`. */
  closing: 'Closing@Check',
} as const;

/** The actions that are neither a stage (`Wave_Stage`) nor a step (`Wave.Step`, `Wave_Stage.Step`). */
export const ActionName = {
  synth: 'Synth',
  findChanges: 'FindChanges',
  selfMutate: 'SelfMutate',
  images: 'Images',
  diff: 'Diff',
  approve: 'Approve',
  alarms: 'Alarms',
  recheck: 'Recheck',
  bake: 'Bake',
  removeOrphans: 'RemoveOrphans',
  closingCheck: 'CheckSkips',
} as const;

/** The environment variables through which a pipeline tells the runner what to do. */
export const BuildVariable = {
  /** The plan's id. */
  plan: 'CDK_WAVES_PLAN',
  pipeline: 'CDK_WAVES_PIPELINE',
  bucket: 'CDK_WAVES_BUCKET',
  execution: 'CDK_WAVES_EXECUTION',
  /** The wave, stage or step that the action is about. `UpdatePipeline` stands for the pipeline's own stack. */
  subject: 'CDK_WAVES_SUBJECT',
  /** The runner's verb, where one project serves several. */
  verb: 'CDK_WAVES_VERB',
  checksum: 'CDK_WAVES_SHA256',
  /** The deployed pipeline's shape, to compare with the plan's. */
  shape: 'CDK_WAVES_SHAPE',
  /** On a Diff action, the gate's policy. The functions read it there, where no bundle can change it. */
  policy: 'CDK_WAVES_POLICY',
  /** Set on a Diff action that does not share its wave's pipeline stage, and so not its lock. */
  unlocked: 'CDK_WAVES_UNLOCKED',
  /** Set on the projects that act after a gate. */
  gated: 'CDK_WAVES_GATED',
  /**
   * Set on projects that may read the pipeline's state, its freezes and its history. Those that 0.1.0 made may not, and
   * still run a newer bundle where the pipeline does not update itself.
   */
  tracked: 'CDK_WAVES_TRACKED',
  /**
   * Set on projects that may hold leases and add to the journal, which those of 0.2.0 may not. The Synth action has it
   * too, where commands can see it. Its value is `ANNOUNCED` if the pipeline tells people of those commands.
   */
  journal: 'CDK_WAVES_JOURNAL',
  /** The function that tells a step or a bake whether the stacks are still as the release left them. */
  checker: 'CDK_WAVES_CHECKER',
  /** On the Synth action: a hash of the values from outside the app that the pipeline has the right to read. */
  values: 'CDK_WAVES_VALUES',
  /** The function that reads them. */
  valueReader: 'CDK_WAVES_VALUE_READER',
  /** Set when an event has started a wave's project to delete its ephemeral stages, to their ids with commas. */
  sweep: 'CDK_WAVES_SWEEP',
  /** A scratch folder, which holds the unpacked bundle and the variables to export. */
  work: 'CDK_WAVES_WORK',
  /** The commit id, S3 version or image digest being released. */
  revision: 'CDK_WAVES_REVISION',
} as const;

export const ANNOUNCED = 'announced';

/** The value of `BuildVariable.checker` in a pipeline that has no function which reads the accounts. */
export const NO_CHECKER = 'none';

/** The event with which a command asks for a notification. Its detail names the pipeline and a fact of the journal. */
export const CommandEvent = { source: 'cdk-wave-pipeline', detailType: 'Command' } as const;

/** The event with which the scheduled check asks for a notification of the news in its record. */
export const DriftEvent = { source: CommandEvent.source, detailType: 'Drift' } as const;

/** The variables that Synth and Diff export to later actions. */
export const ExportedVariable = {
  checksum: 'BUNDLE_SHA256',
  verdict: 'DIFF_VERDICT',
  summary: 'DIFF_SUMMARY',
  link: 'DIFF_LINK',
  /** The SHA-256 of the report's text. The runners of 0.1.0 and 0.2.0 give none. */
  reportHash: 'DIFF_SHA256',
} as const;

/** The pipeline variable that is `true` in an execution which is to skip nothing. */
export const FORCE_VARIABLE = 'SkipNothing';

/** Set on the builds of a pipeline whose environments trust named roles, and not its account. */
export const NAMED_ROLES_VARIABLE = 'CDK_WAVES_NAMED_ROLES';

export const BUNDLE_FILE = 'bundle.tar';

/** The layout of a bundle. */
export const BundlePath = {
  assembly: 'assembly',
  cli: 'cli',
  release: 'release.json',
} as const;

/** The folder below the work folder in which the runner leaves one file for each variable to export. */
export const EXPORTS_DIRECTORY = 'exports';

/** The pipeline stage of a wave's gate, where it cannot share the wave's own. */
export function gateStageName(waveId: string): string {
  return `${waveId}.Gate`;
}

/** The pipeline stage that holds the entry of a wave that rolls back. */
export function entryStageName(waveId: string): string {
  return `${waveId}.Entry`;
}

/**
 * The subject of a wave's RemoveOrphans. Its verb is `deploy`, which the runner of every hotfix has. An older one takes
 * this for a stage that its line lacks, and may write the note of that.
 */
export function removalSubject(waveId: string): string {
  return `${waveId}_.${ActionName.removeOrphans}`;
}

/** The wave that a pipeline stage, a stage id or a step's name belongs to. Ids hold neither `.` nor `_`. */
export function waveOf(name: string): string {
  return name.split(/[._]/)[0];
}
