import { identifyingKeyOf } from '../judge/differences';
import { holdsPolicy } from '../judge/policies';
import { Detail } from '../report';
import { canonical, isObject, keysOf, listOf, objectOf, same, show, without } from '../values';

type Place = Required<Pick<Detail, 'path' | 'label'>>;

/** The smallest parts in which two values differ. A policy's statement is one part. */
export function detailsOf(path: string, before: unknown, after: unknown): Detail[] {
  return detailsAt({ path, label: path }, before, after);
}

function detailsAt(place: Place, before: unknown, after: unknown): Detail[] {
  if (same(before, after)) {
    return [];
  }
  const sides = [before, after].filter((side) => side !== undefined);
  const looksInside = sides.length === 2 || holdsPolicy(sides[0]);
  if (/(^|\.)Statement$/.test(place.path) && sides.flatMap(listOf).every((item) => 'Effect' in objectOf(item))) {
    return orWhole(inStatements(place, listOf(before), listOf(after)), place, before, after);
  }
  if (looksInside && sides.every(isObject)) {
    const [old, planned] = [objectOf(before), objectOf(after)];
    const separator = place.path === '' ? '' : '.';
    return keysOf(old, planned).flatMap((key) => detailsAt(below(place, separator + key), old[key], planned[key]));
  }
  if (looksInside && sides.every(Array.isArray)) {
    return orWhole(inList(place, listOf(before), listOf(after)), place, before, after);
  }
  return [detail(place, before, after)];
}

/** A list whose items all stay has another order. */
function orWhole(details: Detail[], place: Place, before: unknown, after: unknown): Detail[] {
  return details.length > 0 ? details : [detail(place, before, after)];
}

/** A statement that only follows a resource to its replacement stays one detail, with two sides. */
function inStatements(place: Place, before: readonly unknown[], after: readonly unknown[]): Detail[] {
  const shapeOf = (statement: unknown) => show(canonical(statement)).replace(/ \((may be )?replaced\)\}/g, '}');
  const [lost, gained] = [without(before, after), without(after, before)];
  const twins = lost.map((statement) => gained.find((other) => shapeOf(other) === shapeOf(statement)));
  const item = below(place, '[]');
  return [
    ...lost.map((statement, index) => detail(item, statement, twins[index])),
    ...gained.filter((statement) => !twins.includes(statement)).map((statement) => detail(item, undefined, statement)),
  ];
}

function inList(place: Place, before: readonly unknown[], after: readonly unknown[]): Detail[] {
  const key = identifyingKeyOf(before, after);
  if (key !== undefined) {
    const nameOf = (item: unknown) => show(objectOf(item)[key]);
    return [...new Set([...before, ...after].map(nameOf))].flatMap((name) => {
      const [was, is] = [before, after].map((items) => items.findIndex((item) => nameOf(item) === name));
      const position = was < 0 || is < 0 ? '' : is;
      return detailsAt(below(place, `[${position}]`, `[${name}]`), before[was], after[is]);
    });
  }
  const [lost, gained] = [without(before, after), without(after, before)];
  if (lost.length === gained.length) {
    return gained.flatMap((item, index) => detailsAt(below(place, `[${after.indexOf(item)}]`), lost[index], item));
  }
  return [
    ...lost.flatMap((item) => detailsAt(below(place, '[]'), item, undefined)),
    ...gained.flatMap((item) => detailsAt(below(place, '[]'), undefined, item)),
  ];
}

function below({ path, label }: Place, step: string, namedStep = step): Place {
  return { path: path + step, label: label + namedStep };
}

function detail({ path, label }: Place, before: unknown, after: unknown): Detail {
  return {
    path,
    ...(label === path ? {} : { label }),
    ...(before === undefined ? {} : { before: show(before) }),
    ...(after === undefined ? {} : { after: show(after) }),
  };
}
