import { printable } from '../../../../shared/text';
import { big64, bytes, record, u32, u64, type Parsed } from '../../core/struct';
import { unsupported } from './container';
import type { DiskFile } from './disk-file';

const BE = { bigEndian: true } as const;

const Header = record('qcow2 header', 72, {
  magic: bytes(4),
  version: u32(BE),
  backingOffset: u64(BE),
  backingLength: u32(BE),
  clusterBits: u32(BE),
  size: u64(BE),
  encryption: u32(BE),
  l1Entries: u32(BE),
  l1Offset: u64(BE),
  refcountOffset: u64(BE),
  refcountClusters: u32(BE),
  snapshots: u32(BE),
  snapshotsOffset: u64(BE),
});

const Version3 = record('qcow2 version 3 header', 32, {
  incompatible: big64(BE),
  compatible: big64(BE),
  autoclear: big64(BE),
  refcountOrder: u32(BE),
  length: u32(BE),
});

const FEATURE = { dirty: 1n, corrupt: 2n, dataFile: 4n, compressionType: 8n, extendedL2: 16n };
const KNOWN_FEATURES = 5;
const EXTENSION = { backingFormat: 0xe2792aca, featureNames: 0x6803f857, dataFile: 0x44415441 };
const FEATURE_NAME_SIZE = 48;
const MAX_BACKING_NAME = 1023;
const MIN_EXTENDED_CLUSTER = 16384;
const COMPRESSIONS = ['zlib', 'zstd'] as const;

export interface Qcow2Header extends Parsed<typeof Header> {
  clusterSize: number;
  dirty: boolean;
  corrupt: boolean;
  extendedL2: boolean;
  compression: (typeof COMPRESSIONS)[number];
  backingFile?: string;
  backingFormat?: string;
  dataFile?: string;
}

function readExtensions(file: DiskFile, start: number, end: number): Map<number, Buffer> {
  const extensions = new Map<number, Buffer>();
  for (let at = start; at + 8 <= end && file.u32be(at) !== 0;) {
    const length = file.u32be(at + 4);
    if (at + 8 + length > end) throw file.damaged('a qcow2 header extension runs past the header');
    extensions.set(file.u32be(at), file.bytes(at + 8, length));
    at += 8 + Math.ceil(length / 8) * 8;
  }
  return extensions;
}

/**
 * Names the unsupported features. An image stores its features' names, so that an older reader can say what it lacks.
 */
function unknownFeatures(incompatible: bigint, names: Buffer = Buffer.alloc(0)): string[] {
  const unknown: string[] = [];
  for (let bit = KNOWN_FEATURES; bit < 64; bit++) {
    if (((incompatible >> BigInt(bit)) & 1n) === 0n) continue;
    let name = '';
    for (let at = 0; at + FEATURE_NAME_SIZE <= names.length; at += FEATURE_NAME_SIZE) {
      if (names[at] !== 0 || names[at + 1] !== bit) continue;
      name = `"${printable(names.toString('utf8', at + 2, at + FEATURE_NAME_SIZE).split('\0', 1)[0]!)}" `;
    }
    unknown.push(`${name}(bit ${bit})`);
  }
  return unknown;
}

function readCommonPart(file: DiskFile): Parsed<typeof Header> {
  const header = Header.read(file.bytes(0, Header.size));
  const { version, encryption, clusterBits, size, backingOffset, backingLength } = header;
  if (version !== 2 && version !== 3) throw unsupported(`is a qcow image of version ${version}`);
  if (encryption !== 0) {
    const method = ['AES', 'LUKS'][encryption - 1] ?? `method ${encryption}`;
    throw unsupported(`is encrypted with ${method}`, 'decrypt it with qemu-img convert');
  }
  if (clusterBits < 9 || clusterBits > 21) throw file.damaged(`the header gives clusters of 2^${clusterBits} bytes`);
  if (!Number.isSafeInteger(size)) throw file.damaged('the header gives a disk of 8 PiB or more');
  if (backingOffset !== 0 && backingLength > MAX_BACKING_NAME)
    throw file.damaged("the backing file's name is too long");
  return header;
}

export function readQcow2Header(file: DiskFile): Qcow2Header {
  const header = readCommonPart(file);
  const { version, backingOffset, backingLength } = header;
  const clusterSize = 2 ** header.clusterBits;
  const fixedSize = Header.size + Version3.size;
  const { incompatible, length } =
    version === 3 ? Version3.read(file.bytes(Header.size, Version3.size)) : { incompatible: 0n, length: Header.size };
  if (version === 3 && (length < fixedSize || length > clusterSize)) {
    throw file.damaged(`the header claims to be ${length} bytes long`);
  }
  const has = (feature: bigint): boolean => (incompatible & feature) !== 0n;
  const extensions = readExtensions(file, length, Math.min(backingOffset || clusterSize, clusterSize));

  const unknown = unknownFeatures(incompatible, extensions.get(EXTENSION.featureNames));
  if (unknown.length > 0) throw unsupported(`uses the qcow2 feature ${unknown.join(' and ')}`);
  if (has(FEATURE.extendedL2) && clusterSize < MIN_EXTENDED_CLUSTER)
    throw file.damaged(`the header gives subclusters to clusters of only ${clusterSize} bytes`);
  const method = has(FEATURE.compressionType) && length > fixedSize ? file.bytes(fixedSize, 1)[0]! : 0;
  const compression = COMPRESSIONS[method];
  if (!compression) throw unsupported(`uses qcow2 compression type ${method}`);
  const dataFile = has(FEATURE.dataFile) ? (extensions.get(EXTENSION.dataFile)?.toString() ?? '') : undefined;
  if (dataFile === '') {
    throw unsupported('keeps its data in a file that it does not name', 'name it with qemu-img amend');
  }
  return {
    ...header,
    clusterSize,
    dirty: has(FEATURE.dirty),
    corrupt: has(FEATURE.corrupt),
    extendedL2: has(FEATURE.extendedL2),
    compression,
    backingFile: backingOffset && backingLength ? file.bytes(backingOffset, backingLength).toString() : undefined,
    backingFormat: extensions.get(EXTENSION.backingFormat)?.toString(),
    dataFile,
  };
}
