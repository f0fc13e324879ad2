import { formatSize } from '../../../../shared/text';
import type { Signature } from '../../core/signature';
import { isBackupAt } from '../../layers/partition/dos-boot';
import { hasTable, parseRegion, REGION } from './boot';
import { BootSector, FILE_SYSTEM_NAME } from './records';

const bootRegion: Signature = {
  type: 'exfat-boot-sector',
  kind: 'structure',
  magic: Buffer.from(FILE_SYSTEM_NAME),
  magicOffset: BootSector.fields.FileSystemName.offset,
  examine(source, start) {
    const geometry = parseRegion(source, start);
    if (typeof geometry === 'string') return undefined;
    const length = REGION.length * geometry.sectorSize;
    const isBackup = isBackupAt(start, length, (at) => hasTable(source, geometry, at));
    const description = `exFAT ${isBackup ? 'backup ' : ''}boot sector, volume of ${formatSize(geometry.size)}`;
    if (geometry.checksumGood) return { length, description, state: 'intact' };
    return { length: BootSector.size, description: `${description}, bad checksum`, state: 'partial' };
  },
};

export const signatures: readonly Signature[] = [bootRegion];
