import { Assembly, AssemblyStack, templateOf } from '../../assembly/assembly';
import { Environment } from '../../plan/partitions';
import { Plan, PlannedStack, PlannedStage } from '../../plan/plan';
import { PassedOver, Reach } from '../../plan/reach';
import { Release } from '../../plan/records';
import { Case } from '../judge/rules';
import { Counterpart, UNREAD, untriedConcerns, withoutNames } from '../judge/untried';
import { nestedTemplate } from '../read/planned-templates';
import { Json, listOf, objectOf, show, symbol } from '../values';
import { evaluate, Evaluated } from './evaluate';
import { declarationsOf, readsStore } from './parameters';

export interface Waves {
  readonly assembly: Assembly;
  readonly plan: Pick<Plan, 'waves'>;
  /** A stage that the release passes over tries nothing. */
  readonly release?: Release;
  readonly passedOver?: readonly PassedOver[];
}

/** Adds to a stack's changes the concern that no earlier wave has tried them. */
export type TrialCheck = (cases: readonly Case[]) => Case[];

export function trialCheck(waves: Waves, stageId: string, planned: PlannedStack, environment: Environment): TrialCheck {
  const ownNames = namesOf(stageId, environment);
  const stacks = earlierStages(waves, stageId).flatMap((stage) =>
    stage.stacks
      .map((stack) => new EarlierStack(waves.assembly, stack, stage.id, environment))
      .filter((stack) => stack.is(planned, ownNames)),
  );
  return (cases) =>
    cases.map((found) => {
      const counterparts = () => stacks.flatMap((stack) => stack.counterpartOf(found, ownNames) ?? []);
      const untried = stacks.length === 0 ? [] : untriedConcerns(found, ownNames, counterparts);
      return { ...found, concerns: [...found.concerns, ...untried] };
    });
}

function earlierStages({ plan, release, passedOver = [] }: Waves, stageId: string): readonly PlannedStage[] {
  const position = plan.waves.findIndex(({ stages }) => stages.some(({ id }) => id === stageId));
  const stages = plan.waves.slice(0, Math.max(position, 0)).flatMap((wave) => wave.stages);
  const reached = release?.version === undefined ? stages : new Reach(release).among(stages).reached;
  return reached.filter(({ id }) => !passedOver.some(({ stage }) => stage === id));
}

function namesOf(stageId: string, { account, region }: Environment): string[] {
  return [account, region, stageId, ...stageId.split('_')];
}

/** What two stages' stacks or resources have in common when they are the same one. */
function essenceOf(id: string, ownNames: readonly string[]): string {
  return withoutNames(id.replace(/(?<=.)([0-9A-F]{8})+$/, ''), ownNames).replace(/[^A-Za-z0-9]/g, '');
}

/** A stack of an earlier wave, which is read only once a change asks for it. */
class EarlierStack {
  private readonly environment: Environment;
  private readonly ownNames: readonly string[];
  /** By the path of logical ids that leads to a nested stack. */
  private readonly evaluated = new Map<string, Evaluated['resources']>();

  constructor(
    private readonly assembly: Assembly,
    private readonly planned: PlannedStack,
    stageId: string,
    fallback: Environment,
  ) {
    this.environment = { account: planned.account ?? fallback.account, region: planned.region ?? fallback.region };
    this.ownNames = namesOf(stageId, this.environment);
  }

  public is(other: PlannedStack, otherNames: readonly string[]): boolean {
    const names = [...this.ownNames, ...otherNames];
    return (
      other.stackName === this.planned.stackName || essenceOf(other.id, names) === essenceOf(this.planned.id, names)
    );
  }

  public counterpartOf({ name, types }: Case, otherNames: readonly string[]): Counterpart | undefined {
    // A rollback's assembly may hold only the stages that go back.
    const artifact = this.assembly.stacks.find(({ id }) => id === this.planned.id);
    if (artifact === undefined) {
      return undefined;
    }
    const names = [...this.ownNames, ...otherNames];
    let resource: Json | undefined;
    let place = '';
    for (const id of name.split('/')) {
      const resources = this.evaluated.get(place) ?? this.resourcesOf(artifact, resource);
      this.evaluated.set(place, resources);
      const alike =
        id in resources ? id : Object.keys(resources).find((other) => essenceOf(other, names) === essenceOf(id, names));
      if (alike === undefined) {
        return undefined;
      }
      [resource, place] = [resources[alike], `${place}/${alike}`];
    }
    return resource?.Type === types[0]
      ? { properties: objectOf(resource.Properties), ownNames: this.ownNames }
      : undefined;
  }

  /** Those of the stack itself, or of one of its nested stacks. */
  private resourcesOf(artifact: AssemblyStack, nested: Json | undefined): Evaluated['resources'] {
    const { TemplateURL, Parameters } = objectOf(nested?.Properties);
    const template = (nested === undefined ? templateOf(artifact) : nestedTemplate(artifact, show(TemplateURL))) ?? {};
    const given: Json = nested === undefined ? this.planned.parameters : objectOf(Parameters);
    const parameters = Object.entries(declarationsOf(template)).map(([name, declaration]) => {
      const value =
        given[name] ?? (declaration.Default === undefined ? undefined : listOf(declaration.Default).map(show).join());
      return [name, typeof value === 'string' && !readsStore(declaration) ? value : symbol(UNREAD)] as const;
    });
    return evaluate(template, { environment: this.environment, parameters: Object.fromEntries(parameters) }).resources;
  }
}
