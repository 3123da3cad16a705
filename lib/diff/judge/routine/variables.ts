// Code may change freely, so nothing shows that new code can do without a variable, or with another resource.
import { intrinsicOf, isKnown, isObject, Json, keysOf, listOf, objectOf, same, show, without } from '../../values';
import { withNewCode } from './code-directions';
import { Direction, Setting, wordsOf } from './entry';

/** The paths that hold variables or a stored setting. */
export const VARIABLES = /(Environment(Properties)?|Variables|Arguments|Substitutions|UserData|^Value)$/;

/** What a program writes for a value that it lacked at synthesis. */
const UNSET = /^(\s*|\[\]|\{\}|undefined|null|NaN|\[object Object\])$/;
const PLACES = wordsOf(`table bucket queue topic stream bus index database db schema host domain endpoint url uri arn
  account secret pool region server address cluster function`);
const NAMES_A_PLACE = new RegExp(`(^|[^a-z])(${PLACES.join('|')})s?([^a-z]?(name|id))?$`);
const ARN_OR_URL = /^(arn:[\w-]+:(?!bedrock:)|[a-z][\w+:]*:\/\/)/i;
/** An address counts only with its port, since a version may have four numbers too. */
const HOST = /^(([\w-]+\.)+(com|net|org|io|co\.\w\w|dev|app|cloud|internal|local)(:\d+)?|\d+(\.\d+){3}:\d+)$/i;
const STAGE_WORDS = /(?<![a-z])(prod(uction)?|live|dev(elopment)?|test|staging|sandbox|qa|uat)(?![a-z])/g;
/** The CDK and the runtimes set these, and no code reads them. */
const OF_THE_RUNTIME = /^(AWS_NODEJS_CONNECTION_REUSE_ENABLED|NODE_OPTIONS)$/;
/** How a server's start-up script hands a variable to its program, in a shell or in a systemd unit. */
const EXPORT = /^\s*(?:export |Environment=["']?)(\w+)=(.*)$/gm;

export const keepsItsVariables: Direction = {
  words: 'loses no variable, empties none, and points none elsewhere',
  holds: (before, after, setting) => variableHarms(before, after, setting).length === 0,
  isFree: true,
};

/** Each follows the resource's name. */
export function variableHarms(before: unknown, after: unknown, setting: Setting): string[] {
  const ownName = show(setting.after.Name);
  const [old, planned] = [before, after].map((value) => variablesOf(value, ownName));
  const gained = without(keysOf(planned), keysOf(old)).map((name) => planned[name]);
  const isRenamed = (name: string) =>
    gained.some((value) => same(value, old[name])) && withNewCode.holds(before, after, setting);
  const lost = without(keysOf(old), keysOf(planned)).filter((name) => !isRenamed(name) && !OF_THE_RUNTIME.test(name));
  const edited = keysOf(old).filter((name) => name in planned && !same(old[name], planned[name]));
  return [
    ...(lost.length === 0 ? [] : [`loses the ${lost.length === 1 ? 'variable' : 'variables'} ${lost.join(', ')}`]),
    ...edited.flatMap((name) => {
      if (UNSET.test(show(planned[name])) && !UNSET.test(show(old[name]))) {
        return [`has no value for ${name} any more, but '${show(planned[name])}'`];
      }
      if (!pointsElsewhere(name, old[name], planned[name])) {
        return [];
      }
      const [was, is] = [old[name], planned[name]].map(show);
      return is.replaceAll(' (may change)', '') === was
        ? [`may get another value for ${name}, which comes from ${was}`]
        : [`points ${name} at ${is}, and no longer at ${was}`];
    }),
  ];
}

/** A function has a map of them, a container a list, a server a script, and a parameter is one. */
function variablesOf(value: unknown, ownName: string): Json {
  const script = objectOf(value)['Fn::Base64'];
  if (script !== undefined) {
    const exported = typeof script === 'string' ? [...script.matchAll(EXPORT)] : [];
    return Object.fromEntries(exported.map(([, name, text]) => [name, text.trim().replace(/^["']|["']$/g, '')]));
  }
  if (Array.isArray(value)) {
    const entries = value.map(objectOf).map(({ Name, Key, Value }) => [show(Name ?? Key), Value ?? ''] as const);
    return Object.fromEntries(entries);
  }
  if (!isObject(value) || intrinsicOf(value) !== undefined) {
    return value === undefined ? {} : { [ownName || 'its value']: value };
  }
  if ('PropertyGroups' in value) {
    return Object.fromEntries(
      listOf(value.PropertyGroups).flatMap((group) => Object.entries(objectOf(objectOf(group).PropertyMap))),
    );
  }
  return 'Variables' in value ? variablesOf(value.Variables, ownName) : value;
}

function pointsElsewhere(name: string, before: unknown, after: unknown): boolean {
  const [old, planned] = [before, after].map((value) => partsOf(name, value));
  const isLost = (place: string) => !planned.places.includes(place);
  const movesStage =
    old.stages.length > 0 &&
    without(planned.stages, old.stages).length > 0 &&
    without(old.stages, planned.stages).length > 0;
  return movesStage || old.places.some(isLost);
}

/** The places and the stages that a value names. It may be a list or a JSON text. */
function partsOf(name: string, value: unknown): { places: string[]; stages: string[] } {
  const text = show(value);
  const references = isKnown(value) ? [] : (text.match(/\$\{[^}]*\}|\{\{resolve:.*?\}\}/g) ?? []);
  const items = text.split(/[\s,"[\]]+/).filter(Boolean);
  const words = name.replace(/([a-z])([A-Z])/g, '$1_$2').toLowerCase();
  const isPlace = (item: string) =>
    ARN_OR_URL.test(item) || HOST.test(item) || (NAMES_A_PLACE.test(words) && !/^(true|false|\d{1,5})$/.test(item));
  return {
    // What Parameter Store holds is its owner's to change.
    places: [
      ...references.filter((reference) => !reference.startsWith('${ssm:')),
      ...items.filter(isPlace).map(withoutVersion),
    ],
    stages: text.toLowerCase().match(STAGE_WORDS) ?? [],
  };
}

/** Another version, asset, option or page of a site is the same place. */
function withoutVersion(place: string): string {
  const site = /^(?:https?|s3):\/\/(?!sqs\.)[^/?#]+/.exec(place)?.[0];
  return site ?? place.replace(/(?<=^arn:.*):\d+$|\?.*|[0-9a-f]{64}/g, '');
}
