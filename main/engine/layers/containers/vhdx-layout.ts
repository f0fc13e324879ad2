import { formatCount } from '../../../../shared/text';
import { damage } from '../../core/errors';
import { uuid, type Parsed } from '../../core/struct';
import { peek } from '../../io/sources/peek';
import { unsupported, type ContainerContext } from './container';
import type { DiskFile } from './disk-file';
import { isPowerOfTwo, MIB } from './mapped';
import { Header, hasValidChecksum, LocatorEntry, MetadataEntry, Region } from './vhdx-records';

const TABLE_SIZE = 65536;
const HEADER_SIZE = 4096;
const MAX_ENTRIES = 2047;
const MAX_DISK = 2 ** 46;

const REGION = { table: '2dc27766-f623-4200-9d64-115e9bfd4a08', metadata: '8b7ca206-4790-4b9a-b8fe-575f050f886e' };
const REGION_REQUIRED = 1;

const ITEM = {
  'file parameters': 'caa16737-fa36-4d43-b3b6-33f0aa44e76b',
  'disk size': '2fa54224-cd1b-4876-b211-5dbed83bf4b8',
  'disk identifier': 'beca12ab-b2e6-4523-93ef-c309e000c746',
  'logical sector size': '8141bf1d-a96f-4709-ba47-f233a8faab5f',
  'physical sector size': 'cda348c7-445d-4471-9cc9-e9885251c556',
  'parent locator': 'a8d35f2d-b30b-454d-abf7-d3d84834ab0c',
};
const ITEM_USER = 1;
const ITEM_REQUIRED = 4;
const STAYS_ALLOCATED = 1;
const HAS_PARENT = 2;
const VHDX_LOCATOR = 'b04aefb7-d19e-4a81-b789-25b8e9445913';
const LOCATOR_HEADER = 20;

type Region = Parsed<typeof Region>;
type ReadItem = (name: keyof typeof ITEM, least: number) => Buffer;

export interface VhdxLayout {
  regions: Region[];
  table: Region;
  size: number;
  blockSize: number;
  sectorSize: number;
  fixed: boolean;
  /** The parent locator's keys and values, in a differencing disk. */
  locator?: Map<string, string>;
}

/** The intact ones of a record's two copies, which start at `first` and one table further. */
function copies(
  file: DiskFile,
  context: ContainerContext,
  { name, signature, first, size }: { name: string; signature: string; first: number; size: number },
): Buffer[] {
  const intact = [first, first + TABLE_SIZE]
    .map((offset) => peek(file, offset, size))
    .filter((stored) => hasValidChecksum(stored, signature));
  if (intact.length === 0) throw file.damaged(`neither VHDX ${name} is intact`);
  if (intact.length === 1) context.report(damage(`one VHDX ${name} is damaged; the other is used`, file.where));
  return intact;
}

export function readVhdxHeader(file: DiskFile, context: ContainerContext): Parsed<typeof Header> {
  const header = copies(file, context, { name: 'header', signature: 'head', first: TABLE_SIZE, size: HEADER_SIZE })
    .map((stored) => Header.read(stored))
    .reduce((newest, other) => (other.sequence > newest.sequence ? other : newest));
  if (header.version !== 1) throw unsupported(`is a VHDX of version ${header.version}`);
  return header;
}

function readRegions(file: DiskFile, context: ContainerContext): Region[] {
  const shape = { name: 'region table', signature: 'regi', first: 3 * TABLE_SIZE, size: TABLE_SIZE };
  const stored = copies(file, context, shape)[0]!;
  const length = stored.readUInt32LE(8);
  if (length > MAX_ENTRIES) throw file.damaged(`the region table claims ${formatCount(length)} regions`);
  const regions = Array.from({ length }, (_, index) => Region.read(stored, 16 + index * Region.size));
  const unknown = regions.find(({ guid, flags }) => flags & REGION_REQUIRED && !Object.values(REGION).includes(guid));
  if (unknown) throw unsupported(`requires the VHDX region ${unknown.guid}`);
  return regions;
}

function metadataReader(file: DiskFile, region: Region): ReadItem {
  const stored = file.bytes(region.offset, TABLE_SIZE);
  const length = stored.readUInt16LE(10);
  if (stored.toString('latin1', 0, 8) !== 'metadata' || length > MAX_ENTRIES) {
    throw file.damaged('the VHDX metadata table is damaged');
  }
  const entries = Array.from({ length }, (_, index) => MetadataEntry.read(stored, (index + 1) * MetadataEntry.size));
  const unknown = entries.find(({ guid, flags }) => flags & ITEM_REQUIRED && !Object.values(ITEM).includes(guid));
  if (unknown) throw unsupported(`requires the VHDX metadata item ${unknown.guid}`);
  return (name, least) => {
    const entry = entries.find(({ guid, flags }) => guid === ITEM[name] && !(flags & ITEM_USER));
    if (!entry || entry.length < least || entry.length > MIB || entry.offset + entry.length > region.length) {
      throw file.damaged(`the ${name} item of the VHDX metadata is missing or damaged`);
    }
    return file.bytes(region.offset + entry.offset, entry.length);
  };
}

function readLocator(stored: Buffer): Map<string, string> {
  const type = uuid('guid').read(stored, 0);
  if (type !== VHDX_LOCATOR) throw unsupported(`names its parent with a locator of type ${type}`);
  const locator = new Map<string, string>();
  // Five keys are defined; the limit bounds what overlapping strings can cost.
  for (let index = 0; index < Math.min(stored.readUInt16LE(18), 256); index++) {
    const entry = LocatorEntry.read(stored, LOCATOR_HEADER + index * LocatorEntry.size);
    locator.set(
      stored.toString('utf16le', entry.keyOffset, entry.keyOffset + entry.keyLength),
      stored.toString('utf16le', entry.valueOffset, entry.valueOffset + entry.valueLength),
    );
  }
  return locator;
}

export function readVhdxLayout(file: DiskFile, context: ContainerContext): VhdxLayout {
  const regions = readRegions(file, context);
  const [table, metadata] = [REGION.table, REGION.metadata].map((id) => regions.find(({ guid }) => guid === id));
  if (!table || !metadata) throw file.damaged('the region table lacks the block table or the metadata');
  const item = metadataReader(file, metadata);
  const parameters = item('file parameters', 8);
  const blockSize = parameters.readUInt32LE(0);
  const flags = parameters.readUInt32LE(4);
  const size = Number(item('disk size', 8).readBigUInt64LE());
  const sectorSize = item('logical sector size', 4).readUInt32LE();
  if (!isPowerOfTwo(blockSize, MIB, 256 * MIB)) throw file.damaged(`the metadata gives blocks of ${blockSize} bytes`);
  if (sectorSize !== 512 && sectorSize !== 4096)
    throw file.damaged(`the metadata gives sectors of ${sectorSize} bytes`);
  if (size > MAX_DISK) throw file.damaged('the metadata gives a disk of more than 64 TiB');
  const locator = flags & HAS_PARENT ? readLocator(item('parent locator', LOCATOR_HEADER)) : undefined;
  return { regions, table, size, blockSize, sectorSize, fixed: (flags & STAYS_ALLOCATED) !== 0, locator };
}
