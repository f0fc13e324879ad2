import { DamageError } from '../../core/errors';
import { quiet, quietly } from '../../core/quietly';
import { readAvailable, type Source } from '../../core/source';
import { FileSystem } from './filesystem';
import { INCOMPAT } from './flags';
import { Geometry } from './geometry';
import { ROOT_INODE, Superblock, SUPERBLOCK_MAGIC, SUPERBLOCK_OFFSET } from './records';

/** Where mke2fs puts the backup in group 1, for blocks of 4, 1 and 2 KiB. */
export const USUAL_BACKUPS = [32768 * 4096, 8193 * 1024, 16384 * 2048];

/** The superblock at `offset`, if the magic is there. */
export function superblockAt(source: Source, offset: number): Geometry | undefined {
  const bytes = readAvailable(source, offset, Superblock.size);
  const found = bytes.length === Superblock.size && Superblock.fields.s_magic.get(bytes) === SUPERBLOCK_MAGIC;
  return found ? new Geometry(bytes, offset) : undefined;
}

function backupOf(source: Source, primary: Geometry): Geometry | undefined {
  for (const offset of USUAL_BACKUPS) {
    const backup = superblockAt(source, offset);
    if (!backup || backup.flaw || backup.checksumIsBad) continue;
    // The UUID tells a backup from what an earlier volume left behind.
    if (backup.superblockOffset(1) === offset && backup.sb.s_uuid === primary.sb.s_uuid) return backup;
  }
  return undefined;
}

export function hasRoot(source: Source, geometry: Geometry): boolean {
  const root = quietly(() => new FileSystem(source, geometry, quiet).liveInode(ROOT_INODE));
  return root?.type === 'dir' && !root.checksumIsBad;
}

function primaryOrBackup(source: Source): Geometry | string {
  const primary = superblockAt(source, SUPERBLOCK_OFFSET);
  if (!primary) return 'there is no ext magic number at byte 1,080';
  if (primary.incompat(INCOMPAT.journal_dev) && primary.sb.s_inodes_count === 0) {
    return 'it is the external journal of an ext volume, and holds no files';
  }
  const { flaw } = primary;
  if (flaw) return backupOf(source, primary) ?? `it has the ext magic number, but ${flaw}`;
  const group = primary.sb.s_block_group_nr;
  // A backup that someone copied over a lost primary keeps its number, and Linux mounts it.
  if (group === 0 || hasRoot(source, primary)) return primary;
  return `it is the backup superblock of group ${group}, not the start of a volume`;
}

/** Returns the superblock to mount the volume with, or the reason why there is none. */
export function findSuperblock(source: Source): Geometry | string {
  try {
    return primaryOrBackup(source);
  } catch (error) {
    if (error instanceof DamageError) return error.message;
    throw error;
  }
}
