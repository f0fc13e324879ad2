import type { Source } from '../../core/source';
import { peek } from '../../io/sources/peek';

export const PRIMARY_MAGIC = 'LUKS\xba\xbe';
export const SECONDARY_MAGIC = 'SKUL\xba\xbe';
/** cryptsetup puts this in place of a LUKS1 header's magic while it re-encrypts the volume. */
export const REENCRYPTION_MAGIC = 'LUKS\xde\xad';

/** The sizes that a LUKS2 header can have, from 16 KiB to 4 MiB. The secondary header follows the primary. */
export const HEADER_SIZES: readonly number[] = Array.from({ length: 9 }, (_, power) => 16384 << power);

export function magicAt(source: Source, offset: number): string {
  return peek(source, offset, PRIMARY_MAGIC.length).toString('latin1');
}

export function hasMagic(source: Source): boolean {
  if ([PRIMARY_MAGIC, REENCRYPTION_MAGIC].includes(magicAt(source, 0))) return true;
  return HEADER_SIZES.some((offset) => magicAt(source, offset) === SECONDARY_MAGIC);
}
