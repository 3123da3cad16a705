import { nounOf, pluralOf, producerIdIn, titleOfResource } from '../names';
import { Change, DiffGroup } from '../report';
import { groupBy } from '../values';
import { someOf } from './lines';

const NAMED_STACKS = 3;
/** An innermost `${...}`, with the remark on whether it changes. */
const PLACEHOLDER = /\$\{([^${}]*?)( \((?:may change|replaced|may be replaced)\))?\}/g;
/** What the evaluation of a template makes of `Fn::Select` on `Fn::Split`. */
const PART = /\$\{part (\d+) by '[^']*' of (?:\$\{([^${}]*)\})\}/g;

export function namesOfStacks(groups: readonly DiffGroup[]): string {
  const ids = groups.flatMap(({ stacks }) => stacks.map(({ id }) => id));
  return someOf([...new Set(ids)], NAMED_STACKS);
}

/** Words a group's findings as the app would. */
export class Naming {
  private readonly changes: ReadonlyMap<string, Change>;

  constructor(public readonly group: DiffGroup) {
    this.changes = new Map(group.changes.map((change) => [change.name, change]));
  }

  public change(name: string): Change | undefined {
    return this.changes.get(name);
  }

  /** 'table Orders', for the `name` of a change. */
  public of(name: string): string {
    return [this.nounFor(name), this.titleFor(name)].filter(Boolean).join(' ');
  }

  /** 'queue Jobs, 3 functions (A, B and 1 more)'. */
  public ofAll(names: readonly string[], most = Infinity): string {
    const ofOneKind = (alike: readonly string[]) => {
      const titles = alike.map((name) => this.titleFor(name));
      const plural = pluralOf(this.nounFor(alike[0]) || 'setting');
      return alike.length === 1 ? this.of(alike[0]) : `${alike.length} ${plural} (${someOf(titles, most)})`;
    };
    return groupBy(names, (name) => this.nounFor(name))
      .map(ofOneKind)
      .join(', ');
  }

  /** A property's value, in which `${Orders315BB997.Arn}` becomes `${table Orders.Arn}`. */
  public inValue(text: string): string {
    let named = text.replace(PLACEHOLDER, (_match, body: string, remark = '') => `\${${this.behind(body)}${remark}}`);
    for (let shorter = ''; shorter !== named;) {
      shorter = named;
      named = named.replace(PART, '${$2, part $1}');
    }
    // The CDK takes an ARN apart to build another.
    return named.replace(/\$\{([^${}]+?)(?:, part \d+)+\}(?:[\w:/-]{1,12}\$\{\1(?:, part \d+)+\})+/g, '${parts of $1}');
  }

  /** A sentence, in which a resource that stands alone needs neither braces nor its attribute. */
  public inProse(text: string): string {
    return this.inValue(text)
      .replace(/\.(Arn|GroupId)(?=( \([a-z ]+\))?\})/g, '')
      .replace(/(?<=^|\s|AWS:)\$\{([^${}]*)\}(?=$|[\s,;])/g, '$1');
  }

  private behind(body: string): string {
    const { names = {} } = this.group;
    const [logicalId] = body.split('.');
    const key = [body, logicalId].find((candidate) => Object.hasOwn(names, candidate));
    if (key !== undefined) {
      return names[key] + body.slice(key.length);
    }
    const producerId = producerIdIn(body);
    const [, exporter, publisher] = /^import ([^:]+):|^output \w+ of (\S+)/.exec(body) ?? [];
    const stack = exporter ?? publisher;
    // The hash keeps two outputs of one resource apart.
    return producerId && stack ? body.replace(/.*Output(?:Ref|FnGetAtt)(\w+).*/, `${stack}/$1`) : body;
  }

  private nounFor(name: string): string {
    const { subject = 'setting', resourceType = '' } = this.change(name) ?? {};
    if (subject === 'resource') {
      return nounOf(resourceType);
    }
    return subject === 'setting' ? '' : subject;
  }

  private titleFor(name: string): string {
    const change = this.change(name);
    return change?.subject === 'resource' ? titleOfResource(name, change.constructPath) : name;
  }
}
