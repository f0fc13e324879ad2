import { formatSize, plural } from '../../../../shared/text';
import type { Signature } from '../../core/signature';
import { readAvailable } from '../../core/source';
import { isBackupAt } from '../../layers/partition/dos-boot';
import { hasTable, isConventional, parseBoot, reservedSector } from './boot';
import { BootSector16, FSINFO, FsInfo, isFsInfo } from './records';

/** The type string is optional and often wrong, so the magic is the sector's last two bytes. */
const bootSector: Signature = {
  type: 'fat-boot-sector',
  kind: 'structure',
  magic: Uint8Array.of(0x55, 0xaa),
  magicOffset: BootSector16.fields.Signature_word.offset,
  examine(source, start) {
    const geometry = parseBoot(readAvailable(source, start, BootSector16.size));
    if (typeof geometry === 'string') return undefined;
    if (!isConventional(geometry) && !hasTable(source, geometry, start)) return undefined;
    const distance = reservedSector(geometry, geometry.boot32?.BPB_BkBootSec);
    const isBackup = distance !== undefined && isBackupAt(start, distance, (at) => hasTable(source, geometry, at));
    const role = isBackup ? 'backup boot sector' : 'boot sector';
    const description = `${geometry.variant} ${role}, volume of ${formatSize(geometry.size)}`;
    return { length: BootSector16.size, description, state: 'intact' };
  },
};

const fsInfo: Signature = {
  type: 'fat-fsinfo',
  kind: 'structure',
  magic: Buffer.from('RRaA'),
  magicOffset: 0,
  examine(source, start) {
    const info = FsInfo.readFrom(source, start);
    if (!isFsInfo(info) || info.FSI_TrailSig !== FSINFO.trail) return undefined;
    const free = info.FSI_Free_Count === FSINFO.unknown ? '' : `, ${plural(info.FSI_Free_Count, 'free cluster')}`;
    return { length: FsInfo.size, description: `FAT32 FSInfo sector${free}`, state: 'intact' };
  },
};

export const signatures: readonly Signature[] = [bootSector, fsInfo];
