import { parseField } from '../../../../shared/field-value';
import type { ByteRange, FieldView } from '../../../../shared/model';
import type { BrokenChecksum } from '../../../../shared/staging';
import { StrataError } from '../../core/errors';
import { intersect } from '../../core/ranges';
import { readBytes, sliceSource, type Source } from '../../core/source';
import { DiskImage } from '../../graph/disk-image';
import { diskStructures } from '../../graph/structures';
import { CachedStructure, coveringRecords } from './covering';
import { unlessDamaged } from './unreadable';

/* Edits of decoded fields, and of the checksums over them. Offsets count from the start of the disk. */

/** This exceeds the depth of any chain of checksums that cover other checksums. */
const MAX_ROUNDS = 16;

/**
 * The bytes that give a field the value `text`. A field that shares its bytes with another (it has `bits`) needs
 * the `source` that holds them now.
 */
export function encodeField(field: FieldView, text: string, source?: Source): Uint8Array {
  if (field.bits && !source) throw new StrataError(`${field.name} shares its bytes: edit it in Hex`, 'EINVAL');
  const stored = field.bits && source && readBytes(source, field.offset, field.length);
  const { bytes, error } = parseField(field, text, stored);
  if (!bytes) throw new StrataError(error, 'EINVAL');
  return bytes;
}

export interface StaleChecksum extends BrokenChecksum {
  /** What its field should hold. */
  bytes: Uint8Array;
}

/** A record, and those of its checksums that are good before the edit. */
interface ChecksummedRecord {
  branch: CachedStructure;
  sums: FieldView[];
}

function fieldsOf(branch: CachedStructure | undefined): FieldView[] {
  return unlessDamaged(() => branch?.node.fields?.()) ?? [];
}

function guardedRecords(before: DiskImage, changed: Iterable<ByteRange>): ChecksummedRecord[] {
  return Array.from(coveringRecords(before, changed), (branch) => ({
    branch,
    sums: fieldsOf(branch).filter(({ checksum }) => checksum?.good),
  })).filter(({ sums }) => sums.length > 0);
}

function reopened(before: DiskImage, source: Source): DiskImage {
  const offsets = before.allVolumes
    .filter((volumeInfo) => !before.foundUnaided(volumeInfo))
    .map(({ offset }) => offset);
  return new DiskImage(source, { offsets });
}

/**
 * A driver may not find a record at all while its checksum is bad. So the record is found in the unedited bytes,
 * and then made to read the edited ones.
 */
function fieldsOfLost(before: DiskImage, after: Source, { path }: CachedStructure): FieldView[] {
  let current = before.source;
  const switched: Source = { size: current.size, readInto: (offset, target) => current.readInto(offset, target) };
  const disk = reopened(before, before.source);
  disk.sourceOf = (volumeInfo) => sliceSource(switched, volumeInfo.offset, volumeInfo.size);
  const branch = new CachedStructure(diskStructures(disk)).find(path);
  current = after;
  return fieldsOf(branch);
}

function staleAmong(guarded: ChecksummedRecord[], before: DiskImage, after: Source): StaleChecksum[] {
  if (guarded.length === 0) return [];
  const root = new CachedStructure(diskStructures(reopened(before, after)));
  const stale = new Map<number, StaleChecksum>();
  for (const { branch, sums } of guarded) {
    const guards = (field: FieldView): boolean =>
      sums.some(({ name, offset }) => name === field.name && offset === field.offset);
    const found = fieldsOf(root.find(branch.path)).filter(guards);
    for (const field of found.length > 0 ? found : fieldsOfLost(before, after, branch).filter(guards)) {
      const { name, offset, length, checksum } = field;
      if (checksum?.good !== false || stale.has(offset)) continue;
      const bytes = encodeField(field, checksum.expected, after);
      stale.set(offset, { offset, length, record: branch.node.label, field: name, structure: branch.path, bytes });
    }
  }
  return [...stale.values()].sort((a, b) => a.offset - b.offset);
}

/**
 * The checksums that are good in `before` and bad in `after`, whose bytes differ in the ranges `changed`. It looks at
 * the records around the change, so it does not follow a seed, such as a volume's UUID, to every record that uses it.
 */
export function staleChecksums(before: DiskImage, after: Source, changed: Iterable<ByteRange>): StaleChecksum[] {
  return staleAmong(guardedRecords(before, changed), before, after);
}

function withWrites(source: Source, writes: readonly StaleChecksum[]): Source {
  return {
    size: source.size,
    readInto(offset, target): void {
      source.readInto(offset, target);
      for (const write of writes) {
        const part = intersect(write, { offset, length: target.length });
        if (!part) continue;
        const from = part.offset - write.offset;
        target.set(write.bytes.subarray(from, from + part.length), part.offset - offset);
      }
    },
  };
}

/**
 * Recomputes the stale checksums, and then the checksums that cover those, until none is stale. Only then does it call
 * `write`, once for each. A checksum that was bad before the edit is evidence, and is left alone. To repair one, encode
 * its `checksum.expected`.
 */
export function recomputeChecksums(
  before: DiskImage,
  after: Source,
  changed: Iterable<ByteRange>,
  write?: (offset: number, bytes: Uint8Array) => void,
): StaleChecksum[] {
  const ranges = [...changed];
  const recomputed = new Map<number, StaleChecksum>();
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const writes = [...recomputed.values()];
    const stale = staleChecksums(before, withWrites(after, writes), [...ranges, ...writes]);
    if (stale.length === 0) {
      for (const { offset, bytes } of writes) write?.(offset, bytes);
      return writes;
    }
    for (const checksum of stale) recomputed.set(checksum.offset, checksum);
  }
  throw new StrataError('the checksums do not settle, so none was changed');
}
