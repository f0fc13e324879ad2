/* Linux software RAID. docs/formats/md.md describes what is read. */

import type { Layer } from '../api';
import { assembleArray } from './assemble';
import { openArray } from '../common/raid/device';
import type { MdMember } from './members';
import { memberRegions, memberStructures } from './structures';
import { readSuperblock } from './superblock';
import type { ArrayTable } from '../common/raid/table';

export const md: Layer<MdMember, ArrayTable> = {
  probe(source) {
    const superblock = readSuperblock(source);
    if (!superblock) return undefined;
    return {
      superblock,
      setId: superblock.uuid,
      headerOffset: superblock.offset,
      dataOffset: superblock.dataOffset,
      isWholeCopy: superblock.shape.level === 1,
      structures: () => memberStructures(source, superblock),
      regions: () => memberRegions(source, superblock),
    };
  },
  assemble: assembleArray,
  open: openArray,
};
