/** Turns named constants into the form that `flags` and `enum` take: names by value. */
export function namesOf(values: Record<string, number>): Record<number, string> {
  return Object.fromEntries(Object.entries(values).map(([name, value]) => [value, name]));
}
