import { Stack } from '@aws-sdk/client-cloudformation';
import { Environment, fillPlaceholders } from '../../plan/partitions';
import { OutputReference, PlannedStack } from '../../plan/plan';
import { AssemblyStack, templateOf } from '../../assembly/assembly';
import { isBusy } from '../../state/stacks';
import { OutputReader, resolveOutputs } from '../../state/references/outputs';
import { External, keyOf, Movement } from '../external';
import { applyRules, Case, RuledStack } from '../judge/rules';
import { constructPathFinder } from '../read/construct-paths';
import { Lookup } from '../../state/lookup';
import { nestedTemplate } from '../read/planned-templates';
import { Change, StackDiff } from '../report';
import { Json, objectOf, symbol } from '../values';
import { compareTemplate, Context, NO_TEMPLATE } from './compare-template';
import { TrialCheck } from './earlier-waves';
import { mentionedNames, ProducerNamer } from './mentioned-names';
import { KnownTexts } from './non-ascii';
import { declarationsOf, isSecret, outsideSymbols, readsStore } from './parameters';
import { entryChanges, stackCases } from './sections';

/** The first deployment of a stack in one of these states left nothing behind, so the next starts afresh. */
const NEVER_CREATED = ['ROLLBACK_COMPLETE', 'REVIEW_IN_PROGRESS'];

/** What is deployed in one environment, or what another assembly would have deployed there. */
export type Deployed = Pick<Lookup, 'stack' | 'template' | 'nestedStack' | 'parameter'>;

export interface Subject {
  readonly planned: PlannedStack;
  readonly artifact: AssemblyStack;
  readonly environment: Environment;
  readonly lookup: Deployed;
  readonly ruled: RuledStack;
  readonly checkTrials: TrialCheck;
}

/** What a stack's comparison needs to know of the others. */
export interface Surroundings {
  readonly outputs: OutputReader;
  readonly nameProducer: ProducerNamer;
  readonly knownTexts: (stack: Stack | undefined) => Promise<KnownTexts>;
  /** Whether a value may be another one than the stack fetched at its last update. */
  readonly hasChanged: (stack: Stack, external: External) => Promise<Movement>;
  /** Whether another stack of this diff gives the value anew. */
  readonly moves: (external: External) => boolean;
  readonly outputMoves: (reference: OutputReference) => boolean;
  /** Whether the deployment will update the stack by force, for the sake of its weak references. */
  readonly mayBeStale: (stack: Stack) => Promise<boolean>;
  /** Whether an unchanged stack is taken to have this value already. */
  readonly isFollowed: (external: External) => boolean;
}

export interface StackComparison extends StackDiff {
  readonly movedOutputs: readonly string[];
  readonly moved: readonly External[];
  /** Whether some text counts as changed only because its non-ASCII characters could not be compared. */
  readonly isInDoubt: boolean;
}

/** Throws when the stack cannot be read or understood. */
export async function compareStack(subject: Subject, surroundings: Surroundings): Promise<StackComparison> {
  const { planned, artifact, environment, lookup } = subject;
  const found = await lookup.stack(planned.stackName);
  requireSettled(found);
  const stack = NEVER_CREATED.includes(found?.StackStatus ?? '') ? undefined : found;
  const template = templateOf(artifact);
  const deployed = stack ? { template: await lookup.template(stack), given: deployedValues(stack) } : NO_TEMPLATE;
  // A parameter that the plan gives no value keeps the deployed one, even when its default has changed.
  const given = {
    ...outsideSymbols(planned),
    ...deployed.given,
    ...(await plannedValues(planned, declarationsOf(deployed.template), surroundings)),
  };

  const fetched = new Map<string, External>();
  const stale = new Map<string, Movement>();
  let knownTexts: Promise<KnownTexts> | undefined;
  const context: Context = {
    stackId: planned.id,
    environment,
    lookup,
    knownTexts: () => (knownTexts ??= surroundings.knownTexts(stack)),
    readStore: (name) => storeValue(subject, name, surroundings),
    nestedTemplate: (url) => nestedTemplate(artifact, url),
    externalMoves: (external) => {
      fetched.set(keyOf(external), external);
      return stack !== undefined && (surroundings.moves(external) || (stale.get(keyOf(external)) ?? false));
    },
  };
  const settings = settingChanges(stack, artifact);
  let diff = await compareTemplate(context, stack, deployed, { template, given });

  // The CDK CLI passes over a stack that it can tell has not changed, and only an update fetches external values again.
  const hasOthersTopics =
    artifact.properties.notificationArns === undefined && Boolean(stack?.NotificationARNs?.length);
  const differs =
    diff.changes.length + settings.length > 0 ||
    diff.isReworded ||
    hasOthersTopics ||
    Object.values(declarationsOf(template)).some(readsStore);
  const updates = differs || (stack !== undefined && (await surroundings.mayBeStale(stack)));
  if (stack !== undefined && updates) {
    const doubtful = [...fetched].filter(([, external]) => differs || !surroundings.isFollowed(external));
    await Promise.all(
      doubtful.map(async ([key, external]) => {
        const movement = await surroundings.hasChanged(stack, external);
        if (movement !== false) {
          stale.set(key, movement);
        }
      }),
    );
    diff = stale.size > 0 ? await compareTemplate(context, stack, deployed, { template, given }) : diff;
  }
  const role = stack !== undefined && updates ? roleChange(stack, subject) : [];
  // Nor does it create a stack without resources.
  const isSkipped = stack === undefined && Object.keys(objectOf(template.Resources)).length === 0;
  const creation: Change[] =
    stack === undefined && diff.changes.length === 0
      ? [{ subject: 'template', action: 'add', name: 'Resources', details: [] }]
      : [];
  const cases = [...subject.checkTrials(diff.cases), ...stackCases([...settings, ...role], planned.id)];
  const outputs = diff.movedOutputs.map((name): External => ({
    kind: 'output',
    name,
    stackName: planned.stackName,
    ...environment,
  }));
  const findings = {
    changes: isSkipped ? [] : [...diff.changes, ...creation, ...settings, ...role],
    ...applyRules(withConstructPaths(cases, subject), subject.ruled),
  };
  return {
    operation: operationOf(found, stack),
    ...findings,
    ...mentionedNames(findings, diff.names, surroundings.nameProducer),
    movedOutputs: diff.movedOutputs,
    moved: [...diff.moved, ...outputs],
    isInDoubt: diff.isInDoubt,
  };
}

function operationOf(found: Stack | undefined, standing: Stack | undefined): StackDiff['operation'] {
  if (standing !== undefined) {
    return 'update';
  }
  return found === undefined ? 'create' : 'recreate';
}

function withConstructPaths(cases: readonly Case[], { artifact, ruled }: Subject): readonly Case[] {
  const isNeeded =
    ruled.rules.some(({ constructPaths }) => constructPaths !== undefined) &&
    cases.some(({ constructPath }) => constructPath === undefined);
  if (!isNeeded) {
    return cases;
  }
  const pathOf = constructPathFinder(artifact);
  return cases.map((found) => ({
    ...found,
    constructPath: found.constructPath ?? pathOf(found.name.replace(/.*\//, '')),
  }));
}

function requireSettled(stack: Stack | undefined): void {
  if (stack !== undefined && isBusy(stack)) {
    throw new Error(
      `it is in ${stack.StackStatus}, so what it will hold is not known; compare again when that has finished`,
    );
  }
  if (stack?.StackStatus?.endsWith('_FAILED')) {
    throw new Error(
      `it is in ${stack.StackStatus}, so its resources may not match its template; ` +
        'repair or roll it back in CloudFormation, then compare again',
    );
  }
}

export function deployedValues(stack: Stack): Json {
  return Object.fromEntries(
    (stack.Parameters ?? []).map(({ ParameterKey = '', ParameterValue = '' }) => [ParameterKey, ParameterValue]),
  );
}

/** CloudFormation hides a deployed NoEcho value, so one that the plan gives may always be another. */
async function plannedValues(
  planned: PlannedStack,
  deployed: Record<string, Json>,
  { outputs, outputMoves }: Surroundings,
): Promise<Json> {
  const sources = Object.entries(planned.parameters).map(([name, source]) => {
    const mayChange = isSecret(deployed[name]) || (typeof source !== 'string' && outputMoves(source));
    return [name, mayChange ? symbol(name, true) : source] as const;
  });
  return resolveOutputs(Object.fromEntries(sources), outputs, 'it');
}

async function storeValue({ lookup, environment }: Subject, name: string, { moves }: Surroundings): Promise<string> {
  const value = moves({ kind: 'ssm', name, ...environment }) ? undefined : (await lookup.parameter(name))?.Value;
  // One that does not exist yet may be written by a step or a stack before this one deploys.
  return value ?? symbol(`ssm:${name}`, true);
}

function settingChanges(stack: Stack | undefined, { properties }: AssemblyStack): Change[] {
  const deployedArns = [...(stack?.NotificationARNs ?? [])].sort();
  return entryChanges(
    'setting',
    {
      Tags: Object.fromEntries((stack?.Tags ?? []).map(({ Key = '', Value }) => [Key, Value])),
      'Notification ARNs': deployedArns,
      'Termination protection': stack?.EnableTerminationProtection ?? false,
    },
    {
      Tags: properties.tags ?? {},
      // A stack that names none leaves them to whoever set them.
      'Notification ARNs':
        properties.notificationArns === undefined ? deployedArns : [...properties.notificationArns].sort(),
      'Termination protection': properties.terminationProtection ?? false,
    },
  );
}

function roleChange(stack: Stack, { artifact, environment }: Subject): Change[] {
  const role = artifact.properties.cloudFormationExecutionRoleArn;
  return role === undefined || stack.RoleARN === undefined
    ? []
    : entryChanges(
        'setting',
        { 'Execution role': stack.RoleARN },
        { 'Execution role': fillPlaceholders(role, environment) },
      );
}
