import { Environment, partitionOf } from '../../plan/partitions';
import { External, Movement } from '../external';
import { intrinsicOf, isKnown, isObject, Json, listOf, objectOf, replacedSymbol, show, symbol } from '../values';

export interface Scope {
  readonly environment: Environment;
  readonly parameters: Json;
  /** Whether a resource's `Ref`, or with `attribute` its `Fn::GetAtt`, may give another value than it did. */
  readonly referenceMoves?: (logicalId: string, attribute?: string) => boolean;
  /** The resources that are replaced, or may be: whether that is certain, by logical id. */
  readonly replaced?: ReadonlyMap<string, boolean>;
  readonly externalMoves?: (external: External) => Movement;
}

/** The resources and outputs that exist. Each scalar is text, as it is to CloudFormation. */
export interface Evaluated {
  readonly resources: Readonly<Record<string, Json>>;
  readonly outputs: Readonly<Record<string, Json>>;
}

/**
 * Works out a template as far as that can be done without deploying it. Comparing the results shows what a changed
 * parameter, condition or mapping does to each resource, which comparing the templates does not.
 */
export function evaluate(template: Json, scope: Scope): Evaluated {
  const evaluator = new Evaluator(template, scope);
  return { resources: evaluator.section('Resources'), outputs: evaluator.section('Outputs') };
}

class Evaluator {
  private readonly conditions = new Map<string, unknown>();

  constructor(
    private readonly template: Json,
    private readonly scope: Scope,
  ) {}

  /** An entry whose condition cannot be decided keeps it, written out. */
  public section(name: string): Record<string, Json> {
    const entries: Record<string, Json> = {};
    for (const [id, entry] of Object.entries(objectOf(this.template[name]))) {
      const { Condition, DependsOn, ...rest }: Json = isObject(entry) ? entry : { Value: entry };
      const exists = typeof Condition === 'string' ? this.condition(Condition) : true;
      if (exists !== false) {
        entries[id] = {
          ...objectOf(this.value(rest)),
          DependsOn: DependsOn && [...listOf(DependsOn)].sort(),
          Condition: exists === true ? undefined : exists,
        };
      }
    }
    return entries;
  }

  private value(value: unknown): unknown {
    if (Array.isArray(value)) {
      return value.map((item) => this.value(item)).filter((item) => item !== undefined);
    }
    if (!isObject(value)) {
      return value === null || value === undefined ? undefined : this.text(show(value));
    }
    const intrinsic = intrinsicOf(value);
    if (intrinsic !== undefined) {
      return this.call(...intrinsic);
    }
    const entries = Object.entries(value).map(([key, item]) => [key, this.value(item)] as const);
    return Object.fromEntries(entries.filter(([, item]) => item !== undefined));
  }

  /** Marks the dynamic references to Parameter Store that name no version, and whose parameter may change. */
  private text(text: string): string {
    return text.replace(/\{\{resolve:ssm(?:-secure)?:((?:arn:[^{}/]+)?[^:{}]+)\}\}/g, (reference, name: string) =>
      this.scope.externalMoves?.({ kind: 'ssm', name, ...this.scope.environment })
        ? symbol(`ssm:${name}`, true)
        : reference,
    );
  }

  private call(name: string, raw: unknown): unknown {
    if (name === 'Ref' && typeof raw === 'string') {
      // A security group's `Ref` is its id, which the CDK asks for by name.
      const { Type, Properties } = objectOf(objectOf(this.template.Resources)[raw]);
      const isGroup = Type === 'AWS::EC2::SecurityGroup' && objectOf(Properties).VpcId !== undefined;
      return this.reference(isGroup ? `${raw}.GroupId` : raw);
    }
    if (name === 'Fn::GetAtt') {
      return this.reference(listOf(this.value(raw)).map(show).join('.'));
    }
    if (name === 'Fn::If') {
      const [condition, whenTrue, whenFalse] = listOf(raw);
      const holds = this.condition(String(condition));
      return typeof holds === 'boolean'
        ? this.value(holds ? whenTrue : whenFalse)
        : { [name]: [holds, this.value(whenTrue) ?? null, this.value(whenFalse) ?? null] };
    }
    const argument = this.value(raw);
    return this.apply(name, argument) ?? { [name]: argument };
  }

  /** Nothing where the function's argument is not known well enough. */
  private apply(name: string, argument: unknown): unknown {
    const [first, second, third, fourth] = listOf(argument);
    switch (name) {
      case 'Fn::Sub':
        return typeof first === 'string' ? this.substitute(first, objectOf(second)) : undefined;
      case 'Fn::Join':
        return typeof first === 'string' && Array.isArray(second)
          ? this.text(second.map(inline).join(first))
          : undefined;
      case 'Fn::Split':
        return isKnown(first) && isKnown(second) ? second.split(first) : undefined;
      case 'Fn::Select':
        return isKnown(first) ? select(first, second) : undefined;
      case 'Fn::FindInMap':
        return this.findInMap([first, second, third], objectOf(fourth).DefaultValue);
      case 'Fn::ImportValue':
        return symbol(
          `import ${show(argument)}`,
          Boolean(this.scope.externalMoves?.({ kind: 'export', name: show(argument), ...this.scope.environment })),
        );
      case 'Fn::GetStackOutput':
        return this.stackOutput(objectOf(argument));
      default:
        return undefined;
    }
  }

  private reference(name: string): unknown {
    const { environment, parameters, referenceMoves, replaced } = this.scope;
    const { account, region } = environment;
    if (name === 'AWS::NoValue') {
      return undefined;
    }
    const partition = partitionOf(region);
    const pseudo: Json = {
      'AWS::AccountId': account,
      'AWS::Region': region,
      'AWS::Partition': partition,
      'AWS::URLSuffix': partition === 'aws' ? 'amazonaws.com' : undefined,
    };
    const known = [pseudo, parameters].find((values) => Object.hasOwn(values, name));
    const [logicalId, ...attribute] = name.split('.');
    if (known?.[name] !== undefined) {
      return known[name];
    }
    if (replaced?.has(logicalId)) {
      return replacedSymbol(name, replaced.get(logicalId) === true);
    }
    return symbol(name, referenceMoves?.(logicalId, attribute.join('.') || undefined));
  }

  private substitute(text: string, variables: Json): string {
    return this.text(
      text.replace(/\$\{([^}]*)\}/g, (_match, name: string) =>
        name.startsWith('!')
          ? `\${${name.slice(1)}}`
          : inline(Object.hasOwn(variables, name) ? variables[name] : this.reference(name.trim())),
      ),
    );
  }

  /** With a key that is not known, what the mapping offers from there on is part of the result. */
  private findInMap(keys: readonly unknown[], fallback: unknown): unknown {
    let found = this.template.Mappings;
    for (const [index, key] of keys.entries()) {
      if (!isKnown(key)) {
        return { 'Fn::FindInMap': [this.value(found), ...keys.slice(index), ...listOf(fallback)] };
      }
      found = objectOf(found)[key];
    }
    return this.value(found) ?? fallback;
  }

  private stackOutput({ StackName, OutputName, Region = this.scope.environment.region, RoleArn }: Json): string {
    const account = /:(\d{12}):/.exec(show(RoleArn))?.[1] ?? this.scope.environment.account;
    const output = {
      kind: 'output',
      account,
      region: show(Region),
      stackName: show(StackName),
      name: show(OutputName),
    } as const;
    const name = `output ${output.name} of ${output.stackName} in ${account}/${output.region}`;
    const movement = this.scope.externalMoves?.(output);
    return movement === 'sameSource' ? replacedSymbol(name, false) : symbol(name, movement);
  }

  /** True, false, or the expression that is left. */
  private condition(name: string): unknown {
    if (!this.conditions.has(name)) {
      this.conditions.set(name, symbol(name));
      this.conditions.set(name, this.test(objectOf(this.template.Conditions)[name] ?? symbol(name)));
    }
    return this.conditions.get(name);
  }

  private test(expression: unknown): unknown {
    if (isObject(expression) && typeof expression.Condition === 'string') {
      return this.condition(expression.Condition);
    }
    const [name, argument] = intrinsicOf(expression) ?? [];
    if (name === 'Fn::Equals') {
      const sides = listOf(this.value(argument));
      return sides.every(isKnown) ? sides[0] === sides[1] : { [name]: sides };
    }
    if (name === 'Fn::Not' || name === 'Fn::And' || name === 'Fn::Or') {
      const operands = listOf(argument).map((operand) => this.test(operand));
      return decide(name, operands) ?? { [name]: operands };
    }
    const value = this.value(expression);
    return value === 'true' || value === 'false' ? value === 'true' : value;
  }
}

/** Nothing where the operands that are known do not settle it. */
function decide(operator: 'Fn::Not' | 'Fn::And' | 'Fn::Or', operands: readonly unknown[]): boolean | undefined {
  const areKnown = operands.every((operand) => typeof operand === 'boolean');
  if (operator === 'Fn::Not') {
    return areKnown ? !operands[0] : undefined;
  }
  const decisive = operator === 'Fn::Or';
  if (operands.includes(decisive)) {
    return decisive;
  }
  return areKnown ? !decisive : undefined;
}

/** A part of a value that is not known is not known either, and says of what it is a part. */
function select(index: string, list: unknown): unknown {
  if (Array.isArray(list)) {
    return list[Number(index)];
  }
  const [name, argument] = intrinsicOf(list) ?? [];
  const [delimiter, whole] = listOf(argument);
  const isOfText = name === 'Fn::Split' && isKnown(delimiter) && typeof whole === 'string';
  return isOfText ? symbol(`part ${index} by '${delimiter}' of ${whole}`) : undefined;
}

function inline(value: unknown): string {
  return typeof value === 'string' ? value : symbol((JSON.stringify(value) ?? '').replaceAll('"', "'"));
}
