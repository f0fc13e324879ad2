import type { Reader } from '../../reader';
import { isZero, SECTOR } from '../archives/outcome';

/**
 * Whether a file stops within a sector whose rest is zeros. For a type with no end marker, that is the only sign that
 * the file is whole. One that stops at the end of a sector may continue elsewhere.
 */
export function endsInSlack(reader: Reader, end: number): boolean {
  const used = end % SECTOR;
  const sector = reader.bytes(end - used, SECTOR);
  return sector.length === SECTOR && !isZero(sector.subarray(0, used)) && isZero(sector.subarray(used));
}
