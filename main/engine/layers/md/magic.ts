/* Where a member keeps its superblock. This is the only part of the layer that is loaded for every image. */

import { roundDown } from '../common/raid/units';
import { quietly } from '../../core/quietly';
import { readBytes, type Source } from '../../core/source';

export const MD_MAGIC = 0xa92b4efc;
export const SUPERBLOCK_SIZE = 4096;
const RESERVED_090 = 64 * 1024;

export type MetadataVersion = '0.90' | '1.0' | '1.1' | '1.2';

export interface SuperblockSite {
  version: MetadataVersion;
  offset: number;
}

/** The places where a superblock can lie that start with its magic number. Version 0.90 has either byte order. */
export function superblockSites(source: Source): SuperblockSite[] {
  const sites: SuperblockSite[] = [
    { version: '1.2', offset: 4096 },
    { version: '1.1', offset: 0 },
    { version: '1.0', offset: roundDown(source.size, 4096) - 8192 },
    { version: '0.90', offset: roundDown(source.size, RESERVED_090) - RESERVED_090 },
  ];
  return sites.filter(({ version, offset }) => {
    if (offset < 0 || offset + SUPERBLOCK_SIZE > source.size) return false;
    const magic = quietly(() => readBytes(source, offset, 4));
    return magic?.readUInt32LE() === MD_MAGIC || (version === '0.90' && magic?.readUInt32BE() === MD_MAGIC);
  });
}

/** Whether it ends as a member does whose data starts at its first byte. A file system there may be the whole array's. */
export function endsWithSuperblock(source: Source): boolean {
  return superblockSites(source).some(({ version }) => version === '0.90' || version === '1.0');
}

export function hasMagic(source: Source): boolean {
  return superblockSites(source).length > 0;
}
