import type { Reader } from '../../reader';
import { isZero, SECTOR } from '../archives/outcome';

/**
 * The only sign that a file with no end mark is whole: it stops within a sector, and zeros fill the rest.
 * One that stops with its sector may have gone on elsewhere.
 */
export function endsInSlack(reader: Reader, end: number): boolean {
  const used = end % SECTOR;
  const sector = reader.bytes(end - used, SECTOR);
  return sector.length === SECTOR && !isZero(sector.subarray(0, used)) && isZero(sector.subarray(used));
}
