/* LUKS1 and LUKS2, the disk encryption of Linux. See docs/formats/luks.md. */

import { StrataError } from '../../core/errors';
import type { Source } from '../../core/source';
import { peek } from '../../io/sources/peek';
import type { Layer } from '../api';
import { assembleLuks, type LuksMember } from './assemble';
import { openLuks, type LuksTable } from './device';
import type { LuksHeader } from './header';
import { readLuks1 } from './luks1';
import { readLuks2 } from './luks2';
import { magicAt, PRIMARY_MAGIC, REENCRYPTION_MAGIC } from './magic';
import { Luks1Header } from './records';

function readHeader(source: Source): LuksHeader | undefined {
  const { offset, size } = Luks1Header.fields.version;
  const isVersion1 = peek(source, offset, size).toString('hex') === '0001';
  const hasLuks1Magic = [PRIMARY_MAGIC, REENCRYPTION_MAGIC].includes(magicAt(source, 0));
  return isVersion1 && hasLuks1Magic ? readLuks1(source) : readLuks2(source);
}

/** A volume that cannot be read is still a member, so that `assemble` can say why. */
function dataOffsetOf(luks: LuksHeader): number {
  try {
    return luks.encryption(() => undefined).segment.offset;
  } catch (error) {
    if (error instanceof StrataError) return luks.size;
    throw error;
  }
}

/** Each volume is a set by itself, since copies of one volume share its UUID. */
function memberOf(luks: LuksHeader): LuksMember {
  return {
    luks,
    headerId: luks.uuid,
    headerOffset: luks.offset,
    dataOffset: dataOffsetOf(luks),
    structures: luks.structures,
    regions: luks.regions,
  };
}

export const luks: Layer<LuksMember, LuksTable> = {
  probe(source) {
    const header = readHeader(source);
    return header && memberOf(header);
  },
  probeHeaderFile(headerFile) {
    const header = readHeader(headerFile);
    return header && { ...memberOf(header), headerFile };
  },
  assemble: assembleLuks,
  open: openLuks,
};
