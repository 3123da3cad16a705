export const KEEPING_POLICIES: readonly unknown[] = ['Retain', 'RetainExceptOnCreate', 'Snapshot'];

/** The logical ids of a template's resources that outlive their stack, whole or as a snapshot. */
export function retainedIn(template: Record<string, unknown>): string[] {
  const resources = Object.entries((template.Resources ?? {}) as Record<string, { DeletionPolicy?: unknown }>);
  return resources.filter(([, { DeletionPolicy }]) => KEEPING_POLICIES.includes(DeletionPolicy)).map(([id]) => id);
}
