export const SECTOR = 512;

export function roundDown(value: number, unit: number): number {
  return value - (value % unit);
}
