import type { Property } from '../../../../shared/model';

/** Lists labels with their values, in order. A label without a value is left out. */
export function properties(values: Record<string, string | false | undefined>): Property[] {
  return Object.entries(values).flatMap(([label, value]) => (value ? [{ label, value }] : []));
}
