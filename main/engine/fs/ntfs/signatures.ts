import { formatSize } from '../../../../shared/text';
import type { Signature } from '../../core/signature';
import { readBytes } from '../../core/source';
import { isBackupAt, isPowerOfTwo } from '../../layers/partition/dos-boot';
import { hasMft, parseBoot } from './boot';
import { STRIDE } from './fixups';
import { MftRecord } from './record';
import { BootSector, OEM_ID, RecordHeader } from './records';
import { summarize } from './summary';

const bootSector: Signature = {
  type: 'ntfs-boot-sector',
  kind: 'structure',
  magic: Buffer.from(OEM_ID),
  magicOffset: BootSector.fields.oem_id.offset,
  examine(source, start) {
    const geometry = parseBoot(source, start);
    if (typeof geometry === 'string') return undefined;
    const { offset, length } = geometry.backup;
    const isBackup = isBackupAt(start, offset, (at) => hasMft(source, geometry, at));
    const description = `NTFS ${isBackup ? 'backup ' : ''}boot sector, volume of ${formatSize(offset + length)}`;
    return { length: BootSector.size, description, state: 'intact' };
  },
};

const mftRecord: Signature = {
  type: 'ntfs-mft-record',
  kind: 'structure',
  magic: Buffer.from('FILE'),
  magicOffset: 0,
  examine(source, start) {
    const { bytes_allocated: length, usa_ofs, mft_record_number: number } = RecordHeader.readFrom(source, start);
    if (!isPowerOfTwo(length, STRIDE, 65536)) return undefined;
    const record = new MftRecord(number, { bytes: readBytes(source, start, length), offsetOf: (at) => start + at });
    // A record that was formatted and never used holds no information.
    if (record.attributes.length === 0) return undefined;
    const title = usa_ofs >= RecordHeader.size ? `NTFS ${record.label}` : 'NTFS MFT record';
    const description = [title, summarize(record)].filter(Boolean).join(': ');
    return { length, description, state: record.broken ? 'partial' : 'intact' };
  },
};

export const signatures: readonly Signature[] = [bootSector, mftRecord];
