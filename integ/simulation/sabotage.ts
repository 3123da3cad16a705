import { GUARDS } from '../../lib/release/guards';
import { ProductOptions } from './machine/product';

export const GUARD_NAMES = Object.keys(GUARDS);

/** Has every route waive one guard. The product has no switch for this: its table is changed as it is loaded. */
export function without(guard: string): ProductOptions['sabotage'] {
  const waiver = `for (const route in GUARDS.${guard}) GUARDS.${guard}[route] = { waived: 'by the simulation' };`;
  return { 'lib/release/guards.ts': (source) => `${source}\n${waiver}` };
}
