import { Environment } from '../../plan/partitions';
import { PlannedStack, PlannedWave, stacksOf, Target } from '../../plan/plan';
import { valueSourcesOf } from '../../plan/values';
import { DEFAULT_QUALIFIER } from '../../system/bootstrap-advice';
import { LoadedApp } from '../app';
import { chooseWaves } from '../choose';
import { NarrowOptions } from '../command';
import { Placed, placed } from '../pipeline/home';
import { placeOf } from '../terminal/text';

/** The bootstrap version that brought the lookup role's present permissions. */
const LOOKUP_VERSION = 8;

/** What a plan asks of one bootstrap: an environment and a qualifier. */
export interface Need extends Placed<Target> {
  readonly qualifier: string;
  /** 0 where no stack's synthesizer uses a bootstrap. */
  readonly version: number;
  readonly versionParameter: string;
  /** None where only alarms or outputs are read. */
  readonly stacks: readonly Placed<PlannedStack>[];
}

export function nameOfNeed(need: Environment & { readonly qualifier: string }): string {
  return need.qualifier === DEFAULT_QUALIFIER ? placeOf(need) : `${placeOf(need)} (qualifier ${need.qualifier})`;
}

export function isNarrowed({ wave, stage }: NarrowOptions): boolean {
  return wave !== undefined || stage !== undefined;
}

/** The bootstraps of the chosen stages and their waves' alarms, and unless narrowed the pipeline's own. */
export function needsOf({ plan, assembly }: LoadedApp, narrow: NarrowOptions, home: Environment): Need[] {
  const waves = chooseWaves(plan, narrow);
  const stacks = [...(plan.pipeline && !isNarrowed(narrow) ? [plan.pipeline.stack] : []), ...stacksOf({ waves })];
  const needs = new Map<string, Need>();
  const add = (target: Target, version: number, stack?: PlannedStack, parameter?: string) => {
    const { account, region, qualifier = DEFAULT_QUALIFIER, lookupRoleArn, deployRoleArn } = placed(target, home);
    const key = nameOfNeed({ account, region, qualifier });
    const need = needs.get(key) ?? {
      account,
      region,
      qualifier,
      lookupRoleArn,
      deployRoleArn,
      version,
      versionParameter: parameter ?? `/cdk-bootstrap/${qualifier}/version`,
      stacks: [],
    };
    needs.set(key, {
      ...need,
      version: Math.max(version, need.version),
      stacks: stack ? [...need.stacks, placed(stack, home)] : need.stacks,
    });
  };
  for (const stack of stacks) {
    const { properties, assetManifests } = assembly.stack(stack.id);
    const versions = [properties, properties.lookupRole, ...assetManifests.map((assets) => assets.properties)].map(
      (each) => each?.requiresBootstrapStackVersion ?? 0,
    );
    add(stack, Math.max(...versions), stack, properties.bootstrapStackVersionSsmParameter);
  }
  waves
    .flatMap(lookupsOf)
    .filter(({ lookupRoleArn }) => lookupRoleArn !== undefined)
    .forEach((target) => add(target, LOOKUP_VERSION));
  return [...needs.values()];
}

/** Where a wave only reads: its alarms, and the stacks whose outputs it takes. */
function lookupsOf({ entry, bake, stages }: PlannedWave): Target[] {
  const outputs = valueSourcesOf(stages).flatMap((source) => (source.kind === 'output' ? source.via : []));
  return [...(entry?.alarms ?? []), ...(bake?.alarms ?? []), ...outputs];
}

export function accountsOf(app: LoadedApp, home: Environment): string[] {
  return needsOf(app, {}, home).map(({ account }) => account);
}
