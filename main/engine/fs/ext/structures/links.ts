import type { FieldView, Link, StructurePath } from '../../../../../shared/model';
import { formatCount } from '../../../../../shared/text';
import { quietly } from '../../../core/quietly';
import type { FieldType, ViewContext } from '../../../core/struct';
import type { FileSystem } from '../filesystem';
import { inodePath } from '../mapping';
import type { StoredBytes } from '../xattr';

export function blockLink(
  { geometry }: FileSystem,
  block: number,
  count = 1,
  structure?: StructurePath,
): Link | undefined {
  if (block === 0 || block + count > geometry.blockCount) return undefined;
  const label =
    count > 1 ? `Blocks ${formatCount(block)}–${formatCount(block + count - 1)}` : `Block ${formatCount(block)}`;
  return { ...geometry.rangeOf(block, count), label, ...(structure && { structure }) };
}

export function inodeLink(fs: FileSystem, number: number): Link | undefined {
  const offset = quietly(() => fs.inodeOffset(number));
  if (offset === undefined) return undefined;
  return { offset, length: fs.geometry.inodeSize, label: `Inode ${number}`, structure: inodePath(number) };
}

export function pointersOf(fs: FileSystem): NonNullable<ViewContext['pointers']> {
  return { block: (block) => blockLink(fs, block), inode: (number) => inodeLink(fs, number) };
}

/** The checksums that are known, by field name. */
export function checksums(values: Record<string, number | undefined>): Record<string, number> {
  return Object.fromEntries(
    Object.entries(values).filter((entry): entry is [string, number] => entry[1] !== undefined),
  );
}

/** A 32-bit checksum that is stored as two fields. */
export function splitChecksum(low: string, high: string, value: number | undefined): Record<string, number> {
  return value === undefined ? {} : { [low]: value & 0xffff, [high]: value >>> 16 };
}

/** The view of a field or record `at` bytes into `stored`. A record with no name keeps its fields' own. */
export function viewAt<T>(
  type: FieldType<T>,
  name: string,
  { bytes, offset }: StoredBytes,
  at: number,
  context: ViewContext = {},
): FieldView[] {
  return type.view(name, { bytes, at, offset: offset + at }, context);
}
