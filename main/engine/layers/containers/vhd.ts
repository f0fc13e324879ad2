import { formatCount, formatSize } from '../../../../shared/text';
import { damage } from '../../core/errors';
import { sliceSource, type Source } from '../../core/source';
import { array, bytes, record, text, u32, u64, uuid, type Parsed } from '../../core/struct';
import { peek } from '../../io/sources/peek';
import { unsupported, type Container, type ContainerContext, type Parent, type Unwrapped } from './container';
import { DiskFile } from './disk-file';
import { inherited, isPowerOfTwo, mappedSource, MIB, SECTOR, type Locate } from './mapped';
import { parentPathsOf } from './portable-path';

const BE = { bigEndian: true } as const;

const Footer = record('VHD footer', 84, {
  cookie: text(8),
  features: u32(BE),
  version: u32(BE),
  headerOffset: u64(BE),
  created: u32(BE),
  creator: text(4, { encoding: 'latin1', pad: 'space' }),
  creatorVersion: u32(BE),
  creatorHost: u32(BE),
  originalSize: u64(BE),
  size: u64(BE),
  geometry: u32(BE),
  type: u32(BE),
  checksum: u32(BE),
  id: uuid(),
});

const Locator = record('VHD parent locator', 24, {
  platform: text(4),
  space: u32(BE),
  length: u32(BE),
  reserved: u32(BE),
  offset: u64(BE),
});

const Header = record('VHD dynamic header', 1024, {
  cookie: text(8),
  next: u64(BE),
  tableOffset: u64(BE),
  version: u32(BE),
  tableEntries: u32(BE),
  blockSize: u32(BE),
  checksum: u32(BE),
  parentId: uuid(),
  parentTime: u32(BE),
  reserved: u32(BE),
  parentName: bytes(512),
  locators: array(Locator, 8),
  padding: bytes(256),
});
type Header = Parsed<typeof Header>;

const COOKIE = 'conectix';
const FIXED = 2;
const DIFFERENCING = 4;
const TYPES: Record<number, string> = { [FIXED]: 'fixed', 3: 'dynamic', [DIFFERENCING]: 'differencing' };
const NO_BLOCK = 0xffffffff;
const MAX_LOCATOR = 65536;

interface FoundFooter extends Parsed<typeof Footer> {
  offset: number;
  intact: boolean;
}

function sumMatches(stored: Buffer, field: number): boolean {
  const sum = stored.reduce((total, byte, at) => (at >= field && at < field + 4 ? total : total + byte), 0);
  return ~sum >>> 0 === stored.readUInt32BE(field);
}

function footerAt(file: Source, offset: number): FoundFooter | undefined {
  const stored = peek(file, offset, SECTOR);
  if (stored.length < SECTOR - 1 || stored.toString('latin1', 0, 8) !== COOKIE) return undefined;
  return { ...Footer.read(stored), offset, intact: sumMatches(stored, Footer.fields.checksum.offset) };
}

/** The footer, and the copy of it that starts all but fixed disks. */
function findFooters(file: Source): { last?: FoundFooter; copy?: FoundFooter } {
  if (file.size < SECTOR) return {};
  // Virtual PC wrote 511 bytes before 2004.
  const last = footerAt(file, file.size - SECTOR) ?? footerAt(file, file.size - SECTOR + 1);
  return { last: last && describesFile(file, last) ? last : undefined, copy: footerAt(file, 0) };
}

/** A raw disk may end in the footer of a VHD file that is stored on it. */
function describesFile(file: Source, footer: FoundFooter): boolean {
  if (footer.type !== FIXED) return peek(file, footer.headerOffset, 8).toString('latin1') === 'cxsparse';
  return footer.offset >= footer.size && footer.offset - footer.size < MIB;
}

function chooseFooter(file: DiskFile, context: ContainerContext): FoundFooter {
  const { last, copy } = findFooters(file);
  const report = (what: string): void => context.report(damage(what, file.where));
  if (last?.intact) {
    if (last.type !== FIXED && !copy?.intact) report('the copy of the VHD footer at the start is damaged');
    return last;
  }
  if (last?.type === FIXED && last.size === last.offset) {
    report('the VHD footer has a wrong checksum');
    return last;
  }
  if (!copy?.intact || copy.type === FIXED) throw file.damaged('neither the VHD footer nor its copy is intact');
  report(`the VHD footer is ${last ? 'damaged' : 'lost, so the file may be cut short'}; its copy is used`);
  return copy;
}

/** Only the upper half, the major version, stands for a change that a reader must know of. */
function checkVersion(version: number, what: string): void {
  if (version >>> 16 > 1) throw unsupported(`${what} of version ${version >>> 16}.${version & 0xffff}`);
}

function readHeader(file: DiskFile, offset: number): Header {
  const stored = file.bytes(offset, Header.size);
  const header = Header.read(stored);
  if (header.cookie !== 'cxsparse' || !sumMatches(stored, Header.fields.checksum.offset)) {
    throw file.damaged('the VHD dynamic header is damaged');
  }
  checkVersion(header.version, 'has a dynamic header');
  if (!isPowerOfTwo(header.blockSize, SECTOR, 2 ** 31)) {
    throw file.damaged(`the header gives blocks of ${formatCount(header.blockSize)} bytes`);
  }
  return header;
}

function parentPaths(file: DiskFile, header: Header): string[] {
  const located = (platform: string, encoding: BufferEncoding): string[] =>
    header.locators
      .filter((locator) => locator.platform === platform && locator.length <= MAX_LOCATOR)
      .map(({ offset, length }) => peek(file, offset, length).toString(encoding));
  return [
    ...located('W2ru', 'utf16le'),
    ...located('W2ku', 'utf16le'),
    Buffer.from(header.parentName).swap16().toString('utf16le'),
    ...located('MacX', 'utf8').map((url) => url.replace(/^file:\/\//, '')),
  ].map((path) => path.split('\0', 1)[0]!);
}

/** VirtualBox keeps its snapshots in a folder below their parent, and may record no path to it. */
function parentOf(file: DiskFile, header: Header, context: ContainerContext): Parent {
  const rank = (other: Source): number => {
    const { last, copy } = findFooters(other);
    return Number((last ?? copy)?.id === header.parentId);
  };
  const paths = parentPathsOf(parentPaths(file, header));
  return context.parent({ paths, identities: [header.parentId], search: { names: /\.a?vhd$/i, rank } });
}

function blockMap(file: DiskFile, footer: FoundFooter, header: Header, parent?: Source): Locate {
  const { blockSize, tableOffset, tableEntries } = header;
  const bitmapSize = Math.ceil(blockSize / SECTOR / 8 / SECTOR) * SECTOR;
  // A block never reaches into the footer.
  const data = new DiskFile(sliceSource(file, 0, footer.offset || file.size), file.where);
  const overlaps = (block: number, start: number, length: number): boolean =>
    block < start + length && start < block + bitmapSize + SECTOR;
  return (position, wanted) => {
    const index = Math.floor(position / blockSize);
    const within = position % blockSize;
    if (index >= tableEntries) throw file.damaged('the block table is too short for the disk');
    const entry = file.u32be(tableOffset + index * 4);
    if (entry === NO_BLOCK) return inherited(parent, position, blockSize - within);
    const block = entry * SECTOR;
    const tableSize = Math.ceil(footer.size / blockSize) * 4;
    if (block === 0 || overlaps(block, footer.headerOffset, Header.size) || overlaps(block, tableOffset, tableSize)) {
      throw file.damaged(`the block table's entry for byte ${formatCount(position)} of the disk is invalid`);
    }
    const skip = within % SECTOR;
    const sectors = Math.ceil((skip + Math.min(wanted, blockSize - within)) / SECTOR);
    const [stored, count] = file.bitRun(block, (within - skip) / SECTOR, sectors, 'high-first');
    const length = count * SECTOR - skip;
    return stored ? { source: data, offset: block + bitmapSize + within, length } : inherited(parent, position, length);
  };
}

export const vhd: Container = {
  name: 'vhd',

  recognises(file: Source): boolean {
    if (file.size < SECTOR) return peek(file, 0, COOKIE.length).toString('latin1') === COOKIE;
    const { last, copy } = findFooters(file);
    return last !== undefined || (copy !== undefined && copy.type !== FIXED);
  },

  open(below: Source, context: ContainerContext): Unwrapped {
    const file = new DiskFile(below, context.name);
    const footer = chooseFooter(file, context);
    if (footer.intact) checkVersion(footer.version, 'is a VHD');
    const type = TYPES[footer.type];
    if (!type) throw unsupported(`is a VHD of type ${footer.type}`);
    if (!Number.isSafeInteger(footer.size)) throw file.damaged('the footer gives a disk of 8 PiB or more');
    const details = [
      { label: 'Type', value: type },
      { label: 'Made by', value: footer.creator },
      { label: 'Identity', value: footer.id },
    ];
    if (footer.type === FIXED) return { source: sliceSource(file, 0, footer.size), details, identities: [footer.id] };

    const header = readHeader(file, footer.headerOffset);
    const parent = footer.type === DIFFERENCING ? parentOf(file, header, context) : undefined;
    details.push({ label: 'Block size', value: formatSize(header.blockSize) });
    if (parent) details.push({ label: 'Parent', value: parent.path });
    const source = mappedSource(footer.size, blockMap(file, footer, header, parent?.source));
    return { source, details, identities: [footer.id] };
  },
};
