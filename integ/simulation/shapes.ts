import type { Stack } from 'aws-cdk-lib';
import type * as waves from '../../lib';

export interface StageShape {
  /** It stays the same when the stage moves or its wave is renamed. Each has an account of its own in `ACCOUNTS`. */
  readonly name: StageName;
  readonly stacks: readonly string[];
  readonly preStep?: boolean;
  readonly postStep?: boolean;
  /** Whether the stack `Db` has a backup before it, and a migration between it and `Api`. */
  readonly stackSteps?: boolean;
  /** Whether a version constraint keeps pre-releases out. */
  readonly stableOnly?: boolean;
  readonly ephemeral?: boolean;
  /** Whether a constraint keeps older lines out, which those lines themselves do not have. */
  readonly newestOnly?: boolean;
}

export interface WaveShape {
  readonly id: string;
  readonly stages: readonly StageShape[];
  readonly gate?: 'always' | 'onChanges' | 'onRiskyChanges';
  /** Whether the gate denies the removal of the table that each stack `Api` has. */
  readonly deniesRemoval?: boolean;
  readonly preStep?: boolean;
  readonly postStep?: boolean;
  /** Whether a manual approval follows the post steps. */
  readonly signOff?: boolean;
  readonly bakeMinutes?: number;
  readonly entryAlarm?: boolean;
  /** Passed on as they are. */
  readonly options?: Pick<
    waves.WaveOptions,
    'rollback' | 'maxParallelStages' | 'skipUnchanged' | 'removeOrphans' | 'deploymentWindow'
  >;
}

export interface Shape {
  readonly waves: readonly WaveShape[];
  readonly queued?: boolean;
  readonly versions?: boolean;
  readonly skipUnchanged?: boolean;
  readonly gatesItsUpdate?: boolean;
  readonly checksDrift?: boolean;
  /** Whether each stack `Api` reads `PARAMETER` from Parameter Store. */
  readonly readsParameter?: boolean;
  /** Whether each stack `Api` takes `TAG` as a value from outside the app, whose change starts a release. */
  readonly takesTag?: boolean;
  /** For a feature that the fields above do not describe. It is called before the app is synthesized. */
  readonly extend?: (pipeline: waves.WavePipeline, library: typeof waves, home: Stack) => void;
}

export const REGION = 'eu-west-1';
export const HOME = { account: '111111111111', region: REGION };
export const ACCOUNTS = { Dev: '222222222222', Eu: '333333333333', Us: '444444444444' };
export type StageName = keyof typeof ACCOUNTS;
export const PIPELINE = 'Shop';
/** The one alarm, in the pipeline's account, that bakes and entries watch. */
export const ALARM = 'Errors';
export const PARAMETER = '/shop/size';
/** In the pipeline's account. */
export const TAG = '/shop/tag';

const dev: StageShape = { name: 'Dev', stacks: ['Api'] };
const eu: StageShape = { name: 'Eu', stacks: ['Api', 'Db'] };
const us: StageShape = { name: 'Us', stacks: ['Api'] };

/** Commits rename the last wave, move the stage `Eu` out of it, and drop the stack `Db`. */
export const SHAPES: Record<string, Shape> = {
  plain: {
    waves: [
      { id: 'Staging', stages: [dev], postStep: true },
      { id: 'Prod', stages: [eu] },
    ],
  },
  gated: {
    readsParameter: true,
    waves: [
      { id: 'Staging', stages: [dev], postStep: true, options: { skipUnchanged: true } },
      { id: 'Prod', stages: [eu, us], gate: 'onChanges', deniesRemoval: true },
    ],
  },
  rollback: {
    waves: [
      { id: 'Staging', stages: [dev], postStep: true, options: { rollback: true } },
      { id: 'Prod', stages: [eu], gate: 'onChanges', postStep: true, options: { rollback: true } },
    ],
  },
  guarded: {
    versions: true,
    readsParameter: true,
    waves: [
      { id: 'Staging', stages: [dev] },
      { id: 'Prod', stages: [eu], gate: 'always', deniesRemoval: true, postStep: true, options: { rollback: true } },
    ],
  },
  bakes: {
    queued: true,
    waves: [
      { id: 'Staging', stages: [dev], bakeMinutes: 5, options: { rollback: true } },
      { id: 'Prod', stages: [eu], entryAlarm: true, gate: 'onRiskyChanges' },
    ],
  },
  batches: {
    waves: [
      { id: 'Staging', stages: [{ ...dev, postStep: true }] },
      {
        id: 'Prod',
        stages: [eu, { ...us, preStep: true }],
        gate: 'always',
        preStep: true,
        options: { maxParallelStages: 1 },
      },
    ],
  },
  stackSteps: {
    waves: [
      {
        id: 'Staging',
        stages: [{ ...eu, name: 'Dev', stackSteps: true }],
        postStep: true,
        options: { rollback: true },
      },
      { id: 'Prod', stages: [{ ...eu, stackSteps: true }, us], gate: 'onChanges', options: { skipUnchanged: true } },
    ],
  },
  signOff: {
    skipUnchanged: true,
    gatesItsUpdate: true,
    waves: [
      { id: 'Staging', stages: [dev], postStep: true, signOff: true },
      { id: 'Prod', stages: [eu, us] },
    ],
  },
  versions: {
    versions: true,
    waves: [
      { id: 'Staging', stages: [dev], postStep: true },
      {
        id: 'Prod',
        stages: [
          { ...eu, stableOnly: true },
          { ...us, stableOnly: true, newestOnly: true },
        ],
        gate: 'always',
        deniesRemoval: true,
      },
    ],
  },
  ephemeral: {
    waves: [
      {
        id: 'Staging',
        stages: [dev, { name: 'Us', stacks: ['Api', 'Db'], ephemeral: true, postStep: true }],
        gate: 'onChanges',
        options: { skipUnchanged: true },
      },
      { id: 'Prod', stages: [eu] },
    ],
  },
  ephemeralRollback: {
    waves: [
      {
        id: 'Staging',
        stages: [dev, { ...us, ephemeral: true, postStep: true }],
        bakeMinutes: 5,
        options: { rollback: true, maxParallelStages: 1 },
      },
      { id: 'Prod', stages: [eu] },
    ],
  },
  removals: {
    waves: [
      { id: 'Staging', stages: [dev], options: { removeOrphans: true } },
      {
        id: 'Prod',
        stages: [eu, us],
        gate: 'onChanges',
        deniesRemoval: true,
        postStep: true,
        options: { removeOrphans: true, skipUnchanged: true },
      },
    ],
  },
  removalsOfLines: {
    versions: true,
    waves: [
      { id: 'Staging', stages: [dev] },
      {
        id: 'Prod',
        stages: [{ ...eu, stableOnly: true }],
        gate: 'always',
        postStep: true,
        options: { removeOrphans: true, rollback: true },
      },
    ],
  },
  mending: {
    checksDrift: true,
    waves: [
      { id: 'Staging', stages: [dev] },
      { id: 'Prod', stages: [eu], gate: 'onRiskyChanges', preStep: true, options: { skipUnchanged: true } },
    ],
  },
  values: {
    takesTag: true,
    waves: [
      { id: 'Staging', stages: [dev], postStep: true, options: { rollback: true } },
      { id: 'Prod', stages: [eu, us], gate: 'onChanges' },
    ],
  },
  valuesUnskipped: {
    takesTag: true,
    queued: true,
    skipUnchanged: false,
    waves: [
      { id: 'Staging', stages: [dev] },
      { id: 'Prod', stages: [eu, us], gate: 'always' },
    ],
  },
  noSkipping: {
    queued: true,
    skipUnchanged: false,
    waves: [
      { id: 'Staging', stages: [dev], postStep: true },
      { id: 'Prod', stages: [eu, { ...us, preStep: true }], options: { maxParallelStages: 1 } },
    ],
  },
};
