import { plural } from '../../../../shared/text';
import { attempt, damage, note, StrataError, type Report } from '../../core/errors';
import { quietly } from '../../core/quietly';
import type { Source } from '../../core/source';
import type { MountOptions } from '../api/options';
import { Blocks } from './blocks';
import { BLOCK, SEGMENT } from './layout';
import type { Superblock } from './records';
import { breaksOff, rollForward, type LogHead } from './roll-forward';
import { checkSupported, findSuperblock, type SuperblockCopy } from './superblock';
import { LfsTree } from './tree';
import { PartialVerifier } from './verifier';

/** A volume as a mount finds it: its last sync, with what was committed later applied in memory. */
export interface LfsState {
  superblock: Superblock;
  copies: SuperblockCopy[];
  tree: LfsTree;
  head: LogHead;
  /** How many commits were rolled forward. */
  commits: number;
  /** The head of the free list, or 0. */
  firstFree: number;
  usedInodes: number;
}

export function headOf(sb: Superblock): LogHead {
  const { s_next_block: block, s_serial: serial, s_last_summary: previous, s_sync: sync } = sb;
  return { block, counter: sb.s_segment_counter - 1, serial, previous, sync };
}

function lastSync(source: Source, report: Report): LfsState {
  const found = findSuperblock(source);
  if (typeof found === 'string') throw new StrataError(`this is not an LFS volume: ${found}`, 'EINVAL');
  const { superblock, copies } = found;
  checkSupported(superblock, false);
  copies.forEach(({ segment, found }, copy) => {
    if (typeof found === 'string') report(damage(found, `superblock ${copy}`, segment * SEGMENT));
  });
  const blocks = new Blocks(source, superblock.s_segment_count);
  const tree = new LfsTree(blocks, superblock.s_ifile_addr, superblock.s_hash_bits);
  // When the free list is empty, the superblock holds the next number past the end of the inode table.
  const firstFree = superblock.s_first_free_inode < tree.ifile.inodes.count ? superblock.s_first_free_inode : 0;
  const usedInodes = superblock.s_used_inodes;
  return { superblock, copies, tree, head: headOf(superblock), commits: 0, firstFree, usedInodes };
}

/** Returns the state after roll-forward, without changing `synced`. */
function rolledForward(synced: LfsState, report: Report): LfsState {
  const { superblock } = synced;
  const tree = synced.tree.at(superblock.s_ifile_addr);
  tree.blocks.check(superblock.s_next_block);
  const { head, commits } = rollForward(tree, superblock.s_volume_id, synced.head);
  // A power cut can leave the log like this too, so it is a note and not damage.
  if (quietly(() => breaksOff(tree.blocks.source, superblock.s_volume_id, head))) {
    const what =
      'its last writes are torn by a crash or damaged, and are not read; files may be older than they last were';
    report(note(what, 'the log', head.block * BLOCK));
  }
  if (commits === 0) return synced;
  const { firstFree, used } = tree.ifile.rebuildFreeList();
  report(note(`it was not closed cleanly; ${plural(commits, 'commit')} after the last sync rolled forward`, 'the log'));
  return { ...synced, tree, head, commits, firstFree, usedInodes: used };
}

/**
 * Opens a volume for writing. It throws if roll-forward fails, since a writer would overwrite the commits that it did
 * not apply.
 */
export function openState(source: Source, report: Report): LfsState {
  return rolledForward(lastSync(source, report), report);
}

/** Turns on checksum verification of live blocks. The tree must be the one whose usage table is kept up to date. */
export function startVerifying({ superblock }: LfsState, { blocks, ifile }: LfsTree, options: MountOptions): void {
  const counterOf = (segment: number): number => ifile.usage.get(segment).su_counter;
  const verifier = new PartialVerifier(blocks.source, superblock.s_volume_id, counterOf);
  if (options.isPatched) verifier.isPatched = options.isPatched;
  blocks.verifyWith(verifier, options.report);
}

/** Opens a volume for reading. If damage stops roll-forward, that is reported, and the last sync is used. */
export function openForReading(source: Source, report: Report): LfsState {
  const synced = lastSync(source, report);
  const tell: Report = (problem) =>
    report({ ...problem, what: `${problem.what}; the last sync is read, without any commit after it` });
  return attempt(tell, 'the log', () => rolledForward(synced, report)) ?? synced;
}
