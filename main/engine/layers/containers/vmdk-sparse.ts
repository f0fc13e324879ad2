import { formatCount, formatHex } from '../../../../shared/text';
import { inflateBlock } from '../../core/codec/inflate';
import { damage, note } from '../../core/errors';
import { quietly } from '../../core/quietly';
import type { Source } from '../../core/source';
import { record, text, u16, u32, u64, u8, type Parsed } from '../../core/struct';
import { peek } from '../../io/sources/peek';
import { unsupported, type ContainerContext } from './container';
import type { DiskFile } from './disk-file';
import { inherited, isPowerOfTwo, MIB, SECTOR, ZEROS, type Locate } from './mapped';
import { UnpackedBlocks } from './unpacked-blocks';

/** Sizes and places are in sectors. */
export const SparseHeaderRecord = record('VMDK sparse header', 79, {
  magic: text(4),
  version: u32(),
  flags: u32(),
  capacity: u64(),
  grainSize: u64(),
  descriptorOffset: u64(),
  descriptorSize: u64(),
  tableEntries: u32(),
  redundantDirectory: u64(),
  directory: u64(),
  overhead: u64(),
  unclean: u8(),
  lineEnds: text(4),
  compression: u16(),
});
export type SparseHeader = Parsed<typeof SparseHeaderRecord>;

/** A marker comes before each compressed grain. One whose length is 0 announces `sector` sectors of tables instead. */
const Marker = record('VMDK marker', 12, { sector: u64(), length: u32() });

export const SPARSE_MAGIC = 'KDMV';
const FLAG = { lineEnds: 1, redundantTables: 2, zeroedGrains: 4, compressed: 0x10000, markers: 0x20000 };
/** A reader must know each flag in the upper half, and may ignore those in the lower. */
const UNKNOWN_INCOMPATIBLE = 0xfffc0000;
/** A grain table, the directory and the footer. */
const TABLE_MARKERS = [1, 2, 3];
const DEFLATE = 1;
const DIRECTORY_AT_END = 2 ** 64;
const MAX_GRAIN = 16 * MIB;
const MAX_SALVAGED_GRAINS = 2 ** 23;
const ABSENT = 0;
const ZEROED = 1;

/** The sector of the file at which a grain is stored, or ABSENT or ZEROED. */
type FindGrain = (grain: number) => number;

const isCompressed = ({ flags, compression }: SparseHeader): boolean =>
  (flags & FLAG.compressed) !== 0 || compression === DEFLATE;

export function readSparseHeader(file: DiskFile, context: ContainerContext): SparseHeader {
  let header = SparseHeaderRecord.read(file.bytes(0, SparseHeaderRecord.size));
  if (header.magic !== SPARSE_MAGIC) throw file.damaged('the file is not a sparse VMDK extent');
  if (header.directory === DIRECTORY_AT_END) {
    const footer = peek(file, file.size - 2 * SECTOR, SparseHeaderRecord.size);
    if (footer.toString('latin1', 0, 4) === SPARSE_MAGIC) header = SparseHeaderRecord.read(footer);
  }
  const { version, flags, grainSize, tableEntries, compression } = header;
  if (version < 1 || version > 3) throw unsupported(`has a sparse extent of version ${version}`);
  const unknown = (flags & UNKNOWN_INCOMPATIBLE) >>> 0;
  if (unknown !== 0) throw unsupported(`has the unknown VMDK flags ${formatHex(unknown)}`);
  if (flags & FLAG.markers && !isCompressed(header)) throw unsupported('has markers on grains that are not compressed');
  if (compression > DEFLATE) throw unsupported(`uses VMDK compression type ${compression}`);
  if (flags & FLAG.lineEnds && header.lineEnds !== '\n \r\n') {
    throw file.damaged('the line ends in the file were changed, as by a transfer in text mode; copy it again');
  }
  if (!isPowerOfTwo(grainSize * SECTOR, SECTOR, MAX_GRAIN) || tableEntries === 0 || header.directory === 0) {
    throw file.damaged('the VMDK header gives impossible grains or tables');
  }
  if (header.unclean) context.report(note('the extent was in use, or was not closed cleanly', file.where));
  return header;
}

function throughTables(file: DiskFile, header: SparseHeader): FindGrain {
  const { directory, tableEntries, grainSize, overhead, flags } = header;
  const isZeroed = (entry: number): boolean => entry === ZEROED && (flags & FLAG.zeroedGrains) !== 0;
  // A compressed grain records its own place on the disk, and writers of streams disagree on the header's overhead
  // field.
  const firstData = flags & FLAG.compressed ? ZEROED + 1 : Math.max(ZEROED + 1, overhead);
  return (grain) => {
    const table = file.u32le(directory * SECTOR + Math.floor(grain / tableEntries) * 4);
    if (table === ABSENT || isZeroed(table)) return table;
    const entry = file.u32le(table * SECTOR + (grain % tableEntries) * 4);
    const inDescriptor = table < header.descriptorOffset + header.descriptorSize && table >= header.descriptorOffset;
    if (!inDescriptor && (entry === ABSENT || isZeroed(entry) || entry >= firstData)) return entry;
    throw file.damaged(`the grain table's entry for byte ${formatCount(grain * grainSize * SECTOR)} is invalid`);
  };
}

/** Tables have no checksum, so an entry that was wiped shows only where the redundant copy still has it. */
function comparedWithCopy(file: DiskFile, header: SparseHeader, context: ContainerContext): FindGrain {
  const find = throughTables(file, header);
  const { flags, redundantDirectory } = header;
  if (!(flags & FLAG.redundantTables) || redundantDirectory === 0) return find;
  const findCopy = throughTables(file, { ...header, directory: redundantDirectory });
  let reported = false;
  return (grain) => {
    const entry = find(grain);
    if (reported || (quietly(() => findCopy(grain)) ?? entry) === entry) return entry;
    reported = true;
    const position = formatCount(grain * header.grainSize * SECTOR);
    const what = `the grain table and its copy disagree at byte ${position} of the extent, so wrong data may be read`;
    context.report(damage(what, file.where));
    return entry;
  };
}

/** A stream that was cut short has lost its directory, but its grains come in order, each with its place. */
function throughMarkers(file: DiskFile, header: SparseHeader, context: ContainerContext): FindGrain {
  context.report(damage('the stream has lost its end; the grains before the loss are read', file.where));
  const found = new Map<number, number>();
  let last = -1;
  let ordered = true;
  for (let at = header.overhead; (at + 1) * SECTOR <= file.size && found.size < MAX_SALVAGED_GRAINS;) {
    context.progress(at * SECTOR, file.size);
    const { sector, length } = Marker.read(file.bytes(at * SECTOR, Marker.size));
    if (length === 0) {
      // Zeros are the end of the stream, or a gap in it: the grains that the gap held must not pass for absent.
      if (!TABLE_MARKERS.includes(file.u32le(at * SECTOR + Marker.size))) break;
      at += 1 + sector;
      continue;
    }
    if (sector % header.grainSize !== 0 || sector >= header.capacity) break;
    ordered &&= sector / header.grainSize > last;
    last = sector / header.grainSize;
    found.set(last, at);
    at += Math.ceil((Marker.size + length) / SECTOR);
  }
  return (grain) => {
    const at = found.get(grain) ?? (ordered && grain < last ? ABSENT : undefined);
    if (at === undefined) throw file.damaged('the file is cut short before this part of the disk');
    return at;
  };
}

/** Maps one sparse extent. `parent` is the part of the parent disk that lies under it. */
export function grainMap(file: DiskFile, header: SparseHeader, context: ContainerContext, parent?: Source): Locate {
  const grainBytes = header.grainSize * SECTOR;
  const compressed = isCompressed(header);
  const find =
    header.directory === DIRECTORY_AT_END
      ? throughMarkers(file, header, context)
      : comparedWithCopy(file, header, context);
  const unpacked = new UnpackedBlocks(file);

  const unpack = (at: number, start: number): Buffer => {
    const { sector, length } = Marker.read(file.bytes(at, Marker.size));
    if (sector * SECTOR !== start || length > 2 * grainBytes) throw file.damaged('its marker is wrong');
    const packed = file.bytes(at + Marker.size, length);
    return inflateBlock(packed, grainBytes, 'zlib').bytes;
  };

  return (position) => {
    if (position >= header.capacity * SECTOR) throw file.damaged('the extent is smaller than the descriptor says');
    const within = position % grainBytes;
    const start = position - within;
    const size = Math.min(grainBytes, header.capacity * SECTOR - start);
    const length = size - within;
    const entry = find(start / grainBytes);
    if (entry === ABSENT) return inherited(parent, position, length);
    if (entry === ZEROED) return { source: ZEROS, offset: position, length };
    if (!compressed) return { source: file, offset: entry * SECTOR + within, length };
    return { source: unpacked.fetch(start, size, () => unpack(entry * SECTOR, start)), offset: within, length };
  };
}
