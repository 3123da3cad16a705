import { Environment } from '../plan/partitions';

/** A value that CloudFormation fetches from outside the stack when it deploys it. */
export type External = Environment &
  (
    | { readonly kind: 'export' | 'ssm'; readonly name: string }
    | { readonly kind: 'output'; readonly name: string; readonly stackName: string }
  );

/**
 * Whether a value may be another one than it was. With `sameSource` it still comes from the same resource of the app,
 * and can only differ if that has been replaced.
 */
export type Movement = boolean | 'sameSource';

export function keyOf(external: External): string {
  const stackName = external.kind === 'output' ? external.stackName : '';
  return [external.kind, external.account, external.region, stackName, external.name].join(' ');
}
