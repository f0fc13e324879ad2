import { quiet } from '../../core/quietly';
import { readAvailable, type Source } from '../../core/source';
import { isZero } from '../../io/blockstore/bytes';
import { patchedSource } from '../../io/sources/patched';
import type { Patch, RepairOverlay, Rescue } from '../api/rescue';
import { FileSystem } from './filesystem';
import { GROUP_FLAG } from './flags';
import { Geometry } from './geometry';
import { Group } from './group';
import { GroupDesc, HALF, Superblock, SUPERBLOCK_OFFSET } from './records';
import { superblockAt, USUAL_BACKUPS } from './superblock';

/** The backup superblock at `offset`, if it is valid and its group number matches that offset. */
function backupAt(source: Source, offset: number): Geometry | undefined {
  const copy = superblockAt(source, offset);
  if (!copy || copy.flaw || copy.checksumIsBad) return undefined;
  const group = copy.sb.s_block_group_nr;
  return group > 0 && group < copy.groupCount && copy.superblockOffset(group) === offset ? copy : undefined;
}

function asPrimary(copy: Geometry): Geometry {
  const bytes = Buffer.from(copy.bytes);
  Superblock.fields.s_block_group_nr.set(bytes, 0, 0);
  const { checksum } = new Geometry(bytes);
  if (checksum !== undefined) Superblock.fields.s_checksum.set(bytes, 0, checksum);
  return new Geometry(bytes);
}

/**
 * Linux never updates backup group descriptors, so this recomputes the bitmap flags and checksums of one, in `bytes`.
 */
function refreshDescriptor(source: Source, geometry: Geometry, number: number, bytes: Buffer): void {
  const desc = Buffer.concat([bytes], Math.max(bytes.length, GroupDesc.size));
  const patch = { offset: geometry.descriptorOffset(number), bytes: desc.subarray(0, bytes.length) };
  const group = (): Group => new Group(new FileSystem(patchedSource(source, [patch]), geometry, quiet), number);
  const { fields } = GroupDesc;
  const stale = group();
  for (const kind of ['block', 'inode'] as const) {
    const { offset, length } = geometry.rangeOf(stale.bitmapBlock[kind]);
    if (!geometry.holds(stale.bitmapBlock[kind]) || isZero(readAvailable(source, offset, length))) continue;
    const flag = kind === 'block' ? GROUP_FLAG.BLOCK_UNINIT : GROUP_FLAG.INODE_UNINIT;
    fields.bg_flags.set(desc, 0, fields.bg_flags.get(desc) & ~flag);
    const checksum = group().bitmapChecksum(kind) ?? 0;
    fields[`bg_${kind}_bitmap_csum_lo`].set(desc, 0, checksum % HALF);
    fields[`bg_${kind}_bitmap_csum_hi`].set(desc, 0, Math.floor(checksum / HALF));
  }
  fields.bg_itable_unused_lo.set(desc, 0, 0);
  fields.bg_itable_unused_hi.set(desc, 0, 0);
  fields.bg_checksum.set(desc, 0, group().checksum ?? 0);
  patch.bytes.copy(bytes);
}

function isSound(fs: FileSystem, number: number): boolean {
  const group = new Group(fs, number);
  return !group.checksumIsBad && fs.geometry.holds(group.inodeTable, fs.geometry.inodeTableBlocks);
}

/** Patches that replace the damaged descriptors after the primary superblock with their backups in `backupGroup`. */
function descriptorPatches(source: Source, geometry: Geometry, backupGroup: number): Patch[] {
  const fs = new FileSystem(source, geometry, quiet);
  const { descriptorSize, blockSize } = geometry;
  const copies = geometry.groupHead(backupGroup).descriptors;
  const patches: Patch[] = [];
  const count = Math.min(geometry.describedIn(0).count, copies.count * geometry.descriptorsPerBlock);
  for (let number = 0; number < count; number++) {
    if (isSound(fs, number)) continue;
    const bytes = readAvailable(source, copies.first * blockSize + number * descriptorSize, descriptorSize);
    if (bytes.length < descriptorSize) break;
    refreshDescriptor(source, geometry, number, bytes);
    patches.push({ offset: geometry.descriptorOffset(number), bytes });
  }
  return patches;
}

function fromBackups(source: Source, offsets: Iterable<number>): RepairOverlay | undefined {
  for (const offset of offsets) {
    const copy = backupAt(source, offset);
    if (!copy) continue;
    const group = copy.sb.s_block_group_nr;
    const primary = asPrimary(copy);
    const patches = [{ offset: SUPERBLOCK_OFFSET, bytes: primary.bytes }, ...descriptorPatches(source, primary, group)];
    return { from: `the backup superblock of group ${group}, without replaying a journal`, patches };
  }
  return undefined;
}

export const rescue: Rescue = {
  startsOf(disk, { offset }) {
    const geometry = superblockAt(disk, offset);
    return geometry ? [offset - geometry.superblockOffset(geometry.sb.s_block_group_nr)] : [];
  },
  fromBackup: (source) => fromBackups(source, USUAL_BACKUPS),
  rebuild: (source, hits) =>
    fromBackups(
      source,
      hits.map(({ offset }) => offset),
    ),
};
