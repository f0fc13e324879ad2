/* The decrypted device. It lies in its one parent as a single range. */

import type { ByteRange } from '../../../../shared/model';
import { decryptedSource } from '../../core/crypto/decrypted-source';
import { StrataError } from '../../core/errors';
import { intersect } from '../../core/ranges';
import { sliceSource, type Source } from '../../core/source';
import type { DeviceExtent, MappedDevice, OpenContext } from '../api';
import { sectorCipher } from './cipher';
import type { Segment } from './header';

export interface LuksTable extends Required<Segment> {
  /** The id of the volume key in the key chain. */
  keyId: string;
}

export function openLuks(table: LuksTable, [parent]: readonly Source[], { keys }: OpenContext): MappedDevice {
  const { offset: start, size, keyId } = table;
  const key = keys[keyId];
  if (!key) throw new StrataError('the LUKS volume is locked', 'EACCES');
  const encrypted = sliceSource(parent!, start, size);
  const extentsOf = (range: ByteRange): DeviceExtent[] => {
    const part = intersect(range, { offset: 0, length: encrypted.size });
    return part ? [{ offset: part.offset, length: part.length, parent: 0, parentOffset: start + part.offset }] : [];
  };
  return {
    source: decryptedSource(encrypted, sectorCipher(table, key), size),
    toParent: extentsOf,
    fromParent: ({ offset, length }) => extentsOf({ offset: offset - start, length }),
    footprint: () => [{ parent: 0, offset: start, length: encrypted.size }],
  };
}
