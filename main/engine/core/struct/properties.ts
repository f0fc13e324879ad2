import type { Property } from '../../../../shared/model';

/** Labels and their values, in order, without those that have none. */
export function properties(values: Record<string, string | false | undefined>): Property[] {
  return Object.entries(values).flatMap(([label, value]) => (value ? [{ label, value }] : []));
}
