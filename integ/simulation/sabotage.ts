import { ProductOptions } from './machine/product';
export const SABOTAGE: Record<string, ProductOptions['sabotage']> = {};
