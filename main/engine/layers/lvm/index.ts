/* LVM2, the Linux logical volume manager. docs/formats/lvm.md describes what is read. */

import type { Layer } from '../api';
import { assembleGroup, type LvmMember } from './assemble';
import type { LvmTable } from './layout';
import { openLogicalVolume } from './open';
import { plainId, readPhysicalVolume } from './physical-volume';
import { memberRegions, memberStructures } from './structures';
import { sectionsIn } from './volume-group';

export const lvm: Layer<LvmMember, LvmTable> = {
  probe(source) {
    const physicalVolume = readPhysicalVolume(source);
    if (!physicalVolume) return undefined;
    const { id, metadata, labelOffset, dataOffset } = physicalVolume;
    return {
      physicalVolume,
      setId: metadata?.id ?? id,
      adopts: sectionsIn(metadata?.group, 'physical_volumes').map((each) => plainId(each.optionalText('id') ?? '')),
      headerOffset: labelOffset,
      dataOffset,
      structures: () => memberStructures(physicalVolume),
      regions: () => memberRegions(physicalVolume),
    };
  },
  assemble: assembleGroup,
  open: openLogicalVolume,
};
