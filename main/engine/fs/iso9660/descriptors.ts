import type { ByteRange } from '../../../../shared/model';
import type { Source } from '../../core/source';
import { peek } from '../../io/sources/peek';
import { decodeUtf8 } from '../api/names';
import { FIRST_DESCRIPTOR, FLAG, SECTOR, STANDARD_ID, TYPE, VolumeDescriptor } from './records';

const MAX_DESCRIPTORS = 64;
const BLOCK_SIZES = [512, 1024, 2048];
const UDF_IDS = ['BEA01', 'NSR02', 'NSR03', 'BOOT2', 'TEA01'];

/** Which names a descriptor's directory tree holds. */
export type TreeKind = 'primary' | 'joliet' | 'enhanced' | 'supplementary';

export interface Descriptor extends ByteRange {
  type: number;
  id: string;
  label: string;
  bytes: Buffer;
}

export interface TreeDescriptor extends Descriptor {
  kind: TreeKind;
  values: VolumeDescriptor;
}

export interface DescriptorSet {
  all: Descriptor[];
  /** The descriptors that have a usable directory tree, in disk order. Never empty. */
  trees: TreeDescriptor[];
  /** The primary descriptor if it is usable, and otherwise the first usable one. */
  main: TreeDescriptor;
  /** The invalid primary and supplementary descriptors, each with the reason. */
  faults: { descriptor: Descriptor; reason: string }[];
  terminated: boolean;
  udf: boolean;
  size: number;
}

const LABELS: Record<number, string> = {
  [TYPE.boot]: 'Boot record',
  [TYPE.partition]: 'Partition descriptor',
  [TYPE.terminator]: 'Descriptor set terminator',
};
export const KIND_LABELS: Record<TreeKind, string> = {
  primary: 'Primary',
  joliet: 'Joliet',
  enhanced: 'Enhanced',
  supplementary: 'Supplementary',
};

function kindOf(bytes: Buffer): TreeKind {
  const { type, version, escape_sequences: escapes } = VolumeDescriptor.fields;
  if (type.get(bytes) === TYPE.primary) return 'primary';
  if (/^%\/[@CE]/.test(escapes.get(bytes))) return 'joliet';
  return version.get(bytes) === 2 ? 'enhanced' : 'supplementary';
}

export function holdsTree({ id, type }: Pick<Descriptor, 'id' | 'type'>): boolean {
  return id === STANDARD_ID && (type === TYPE.primary || type === TYPE.supplementary);
}

export function readDescriptor(source: Source, offset: number): Descriptor | undefined {
  const bytes = peek(source, offset, SECTOR);
  const id = bytes.toString('latin1', 1, 6);
  if (bytes.length < SECTOR || (id !== STANDARD_ID && !UDF_IDS.includes(id))) return undefined;
  const type = bytes[0]!;
  let label = id === STANDARD_ID ? (LABELS[type] ?? `Descriptor of type ${type}`) : `UDF ${id} descriptor`;
  if (holdsTree({ id, type })) label = `${KIND_LABELS[kindOf(bytes)]} volume descriptor`;
  return { offset, length: SECTOR, type, id, label, bytes };
}

/** Parses a primary or supplementary descriptor, or returns the reason why it is invalid. */
export function parseTree(descriptor: Descriptor): TreeDescriptor | string {
  const values = VolumeDescriptor.read(descriptor.bytes);
  const { logical_block_size: blockSize, volume_space_size: blocks, root } = values;
  if (!BLOCK_SIZES.includes(blockSize)) return `its block size is ${blockSize}`;
  if (blocks * blockSize <= FIRST_DESCRIPTOR) return `it claims only ${blocks} blocks`;
  if (!(root.flags & FLAG.directory) || root.size === 0 || root.extent === 0) return 'it has no root folder';
  return { ...descriptor, kind: kindOf(descriptor.bytes), values };
}

/** Reads the descriptors of the session at `start`, or returns the reason why there is no ISO 9660 volume. */
export function readDescriptors(source: Source, start = 0): DescriptorSet | string {
  const all: Descriptor[] = [];
  while (all.length < MAX_DESCRIPTORS) {
    const next = readDescriptor(source, start + FIRST_DESCRIPTOR + all.length * SECTOR);
    if (!next) break;
    all.push(next);
  }
  const end = all.findIndex(({ id, type }) => id === STANDARD_ID && type === TYPE.terminator);
  const trees: TreeDescriptor[] = [];
  const faults: DescriptorSet['faults'] = [];
  for (const descriptor of (end < 0 ? all : all.slice(0, end)).filter(holdsTree)) {
    const tree = parseTree(descriptor);
    if (typeof tree === 'string') faults.push({ descriptor, reason: tree });
    else trees.push(tree);
  }
  const main = trees.find(({ kind }) => kind === 'primary') ?? trees[0];
  if (!main) return faults[0] ? `bad volume descriptor: ${faults[0].reason}` : 'no volume descriptor at 32 KiB';
  const size = main.values.volume_space_size * main.values.logical_block_size;
  return { all, trees, main, faults, terminated: end >= 0, udf: all.some(({ id }) => id.startsWith('NSR')), size };
}

/** Joliet's UCS-2, which newer writers use as UTF-16. A lone surrogate stays as it is. */
export function decodeJoliet(bytes: Buffer): string {
  return Buffer.from(bytes.subarray(0, bytes.length & ~1))
    .swap16()
    .toString('utf16le');
}

export function textOf({ bytes, kind }: TreeDescriptor, field: keyof VolumeDescriptor): string {
  const { offset, size } = VolumeDescriptor.fields[field];
  const stored = bytes.subarray(offset, offset + size);
  return (kind === 'joliet' ? decodeJoliet(stored) : decodeUtf8(stored)).split('\0', 1)[0]!.trimEnd();
}

/**
 * Returns the volume's label. Joliet's keeps case and accents but has only 16 characters, so the primary's is used if
 * Joliet's seems truncated.
 */
export function labelOf({ trees, main }: DescriptorSet): string {
  const plain = textOf(main, 'volume_id');
  const joliet = trees.find(({ kind }) => kind === 'joliet');
  const wide = joliet ? textOf(joliet, 'volume_id') : '';
  return wide === '' || ([...wide].length >= 15 && plain.length > wide.length && /^[ -~]*$/.test(plain)) ? plain : wide;
}
