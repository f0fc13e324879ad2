import type { Property } from '../../../../shared/model';
import { formatCount, formatSize, printable } from '../../../../shared/text';
import { inflateBlock } from '../../core/codec/inflate';
import { decodeZstd } from '../../core/codec/zstd';
import { attempt, damage, note, StrataError, type DamageError, type Report } from '../../core/errors';
import type { Source } from '../../core/source';
import { properties } from '../../core/struct/properties';
import { peek } from '../../io/sources/peek';
import type { DiskSnapshot } from '../api';
import { unsupported, type Container, type ContainerContext, type Parent, type Unwrapped } from './container';
import { DiskFile } from './disk-file';
import { inherited, mappedSource, SECTOR, ZEROS, type Run } from './mapped';
import { readQcow2Header, type Qcow2Header } from './qcow2-header';
import { readSnapshots } from './qcow2-snapshots';
import { UnpackedBlocks } from './unpacked-blocks';

const WORD = 2 ** 32;
const SUBCLUSTERS = 32;
const RAW_FORMATS = ['raw', 'file', 'host_device'];
/**
 * Backing file formats that QEMU recognises and Strata does not read. Strata would otherwise mistake them for raw
 * disks.
 */
const UNREAD_FORMATS = [
  { name: 'VDI', offset: 64, magic: '\x7f\x10\xda\xbe' },
  { name: 'QED', offset: 0, magic: 'QED\0' },
  { name: 'Parallels', offset: 0, magic: 'WithoutFreeSpace' },
  { name: 'Parallels', offset: 0, magic: 'WithouFreSpacExt' },
  { name: 'Bochs', offset: 0, magic: 'Bochs Virtual HD Image' },
];

/* Table entries are handled as two 32-bit words. These are bits of the high one. */
const COPIED = 0x80000000;
const COMPRESSED = 0x40000000;
const L1_RESERVED = 0x7f000000;
const L2_RESERVED = 0x3f000000;
const OFFSET = 0x00ffffff;

class ClusterMap {
  private readonly entrySize: number;
  /** How much of the disk one L2 table maps. */
  private readonly span: number;
  private readonly unpacked: UnpackedBlocks;

  constructor(
    private readonly file: DiskFile,
    private readonly header: Qcow2Header,
    private readonly data: DiskFile,
    private readonly backing: Source | undefined,
  ) {
    const { clusterSize, l1Offset, size } = header;
    this.entrySize = header.extendedL2 ? 16 : 8;
    this.span = (clusterSize / this.entrySize) * clusterSize;
    this.unpacked = new UnpackedBlocks(file);
    if (size > 0 && (l1Offset === 0 || l1Offset % clusterSize !== 0)) {
      throw file.damaged('the header does not put the L1 table at a cluster');
    }
  }

  locate(position: number): Run {
    const { clusterSize, extendedL2, version } = this.header;
    const table = this.l2Table(position);
    if (table === 0) return inherited(this.backing, position, this.span - (position % this.span));
    const at = table + Math.floor((position % this.span) / clusterSize) * this.entrySize;
    const high = this.file.u32be(at);
    const low = this.file.u32be(at + 4);
    if (high & COMPRESSED) return this.compressed(position, high, low);

    const zeroFlag = version === 3 && !extendedL2 ? low & 1 : 0;
    const host = (high & OFFSET) * WORD + low - zeroFlag;
    if (high & L2_RESERVED || host % clusterSize !== 0) throw this.badEntry('L2', position);
    // Only an external data file can hold a cluster at offset 0. The COPIED flag distinguishes that from no cluster.
    const allocated = host !== 0 || (this.data !== this.file && (high & COPIED) !== 0);
    const unit = extendedL2 ? clusterSize / SUBCLUSTERS : clusterSize;
    const within = position % clusterSize;
    const length = unit - (within % unit);
    let zero = zeroFlag !== 0;
    let stored = allocated && !zero;
    if (extendedL2) {
      const bit = 1 << Math.floor(within / unit);
      zero = (this.file.u32be(at + 8) & bit) !== 0;
      stored = (this.file.u32be(at + 12) & bit) !== 0;
    }
    if (zero && !stored) return { source: ZEROS, offset: position, length };
    if (!stored) return inherited(this.backing, position, length);
    if (zero || !allocated || this.isTable(host, table)) throw this.badEntry('L2', position);
    return { source: this.data, offset: host + within, length };
  }

  private l2Table(position: number): number {
    const { l1Entries, l1Offset, clusterSize } = this.header;
    const index = Math.floor(position / this.span);
    if (index >= l1Entries) throw this.file.damaged('the L1 table is too short for the disk');
    const high = this.file.u32be(l1Offset + index * 8);
    const table = (high & OFFSET) * WORD + this.file.u32be(l1Offset + index * 8 + 4);
    if (high & L1_RESERVED || table % clusterSize !== 0 || table === l1Offset) throw this.badEntry('L1', position);
    return table;
  }

  private isTable(host: number, l2Table: number): boolean {
    const { l1Offset, l1Entries, refcountOffset } = this.header;
    if (this.data !== this.file) return false;
    return host === l2Table || host === refcountOffset || (host >= l1Offset && host < l1Offset + l1Entries * 8);
  }

  private compressed(position: number, high: number, low: number): Run {
    const { clusterBits, clusterSize, compression } = this.header;
    // The offset takes the low bits, and a count of further sectors takes the rest up to bit 61.
    const highOffsetBits = 62 - (clusterBits - 8) - 32;
    const offset = (high % 2 ** highOffsetBits) * WORD + low;
    const sectors = ((high & ~(COPIED | COMPRESSED)) >>> highOffsetBits) + 1;
    const within = position % clusterSize;
    const source = this.unpacked.fetch(position - within, clusterSize, () => {
      // The count is rounded up, so the last cluster's may reach past the end of the file.
      const length = Math.min(sectors * SECTOR - (offset % SECTOR), this.file.size - offset);
      const packed = this.file.bytes(offset, Math.max(1, length));
      if (compression === 'zstd') return decodeZstd(packed, clusterSize);
      return inflateBlock(packed, clusterSize, 'none').bytes;
    });
    return { source, offset: within, length: clusterSize - within };
  }

  private badEntry(table: string, position: number): DamageError {
    return this.file.damaged(`the ${table} entry for byte ${formatCount(position)} of the disk is invalid`);
  }
}

function detailsOf(header: Qcow2Header, backing?: Parent): Property[] {
  const { backingFile, dataFile, snapshots } = header;
  return properties({
    Version: String(header.version),
    'Cluster size': formatSize(header.clusterSize) + (header.extendedL2 ? ', in 32 subclusters' : ''),
    'Compression type': header.compression,
    'Backing file': backing?.path,
    'Backing file as stored': backing?.path !== backingFile && backingFile,
    'Data file': dataFile,
    'Internal snapshots': snapshots > 0 && `${snapshots}; the current state is shown`,
  });
}

function openBacking(header: Qcow2Header, context: ContainerContext): Parent | undefined {
  const { backingFile, backingFormat } = header;
  if (backingFile === undefined) return undefined;
  const raw = RAW_FORMATS.includes(backingFormat ?? '');
  const parent = context.parent({ paths: [backingFile], raw });
  const { source, path, container } = parent;
  if (backingFormat === undefined) {
    const unread = UNREAD_FORMATS.find(
      ({ offset, magic }) => peek(source, offset, magic.length).toString('latin1') === magic,
    );
    if (unread) throw unsupported(printable(`has the ${unread.name} image "${path}" as its parent`));
  } else if (!raw && !container.split('+').includes(backingFormat === 'vpc' ? 'vhd' : backingFormat)) {
    // A backing file with a damaged header must not be read as a raw disk.
    const what = `its parent "${path}" cannot be read as the ${backingFormat} image that it should be`;
    throw new StrataError(printable(what), 'EINVAL');
  }
  // A raw file does not record its size, so a truncated parent looks the same as an overlay that was enlarged.
  if (container === 'raw' && source.size < header.size) {
    const what = `its parent "${path}" ends at byte ${formatCount(source.size)}, and zeros are read past that`;
    context.report(note(printable(`${what}; this is right unless the parent was cut short`), printable(context.name)));
  }
  return parent;
}

/** A damaged table hides the snapshots from that entry on, and leaves the current state readable. */
function listSnapshots(
  file: DiskFile,
  header: Qcow2Header,
  report: Report,
  openDisk: (state: Qcow2Header) => Source,
): DiskSnapshot[] {
  const snapshots: DiskSnapshot[] = [];
  attempt(report, file.where, () => {
    for (const { name, time, details, ...tables } of readSnapshots(file, header))
      snapshots.push({ name, time, details, open: () => openDisk({ ...header, ...tables }) });
  });
  return snapshots;
}

export const qcow2: Container = {
  name: 'qcow2',

  recognises: (file) => peek(file, 0, 7).toString('latin1') === 'QFI\xfb\0\0\0',

  open(below: Source, context: ContainerContext): Unwrapped {
    const file = new DiskFile(below, context.name);
    const header = readQcow2Header(file);
    if (header.corrupt)
      context.report(damage('QEMU has marked the image corrupt: its tables may be wrong', file.where));
    if (header.dirty) context.report(note('the image was in use, or was not closed cleanly', file.where));
    const data = header.dataFile ? new DiskFile(context.rawSibling(header.dataFile), header.dataFile) : file;
    const backing = openBacking(header, context);
    const openDisk = (state: Qcow2Header): Source => {
      const map = new ClusterMap(file, state, data, backing?.source);
      return mappedSource(state.size, (position) => map.locate(position));
    };
    return {
      source: openDisk(header),
      snapshots: listSnapshots(file, header, context.report, openDisk),
      details: detailsOf(header, backing),
    };
  },
};
