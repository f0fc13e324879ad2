/*
 * Checks the block accounting against the format's rules. Each finding names the block, what claims it, and the likely
 * mistake.
 */

import type { Problem } from '../../../../../shared/model';
import { formatCount, formatHex, plural } from '../../../../../shared/text';
import { damage } from '../../../core/errors';
import { isPlausible, nameOf, parseInode } from '../inode';
import { BLOCK, DirectoryBlock, MAGIC, maxFileSize, MIN_BLOCKS, NAME_BYTES, NONE, ZeroBlock } from '../records';
import { tableOf, type MtTree } from '../tree';
import { describeClaim, type MappedFile, type MtBlockAccounting } from './block-accounting';

const SHOWN_RUNS = 8;

/** Formats ascending block numbers as "block 4" or "blocks 4–9, 12". */
export function describeBlocks(blocks: Iterable<number>): string {
  const runs: [number, number][] = [];
  let count = 0;
  for (const block of blocks) {
    const last = runs.at(-1);
    if (last?.[1] === block - 1) last[1] = block;
    else if (runs.length <= SHOWN_RUNS) runs.push([block, block]);
    count++;
  }
  const shown = runs.slice(0, SHOWN_RUNS).map(([from, to]) => (from === to ? `${from}` : `${from}–${to}`));
  const rest = runs.length > SHOWN_RUNS ? ` and more (${formatCount(count)} in all)` : '';
  return `${count === 1 ? 'block' : 'blocks'} ${shown.join(', ')}${rest}`;
}

export function* headerProblems({ header, blocks }: MtTree): Generator<Problem> {
  const wrong = (field: keyof typeof header, what: string): Problem =>
    damage(`${field} is ${what}`, 'zero block', ZeroBlock.fields[field].offset);
  if (header.magic1 !== MAGIC.first) yield wrong('magic1', `${formatHex(header.magic1, 8)}, not 0xabbaabba`);
  if (header.magic2 !== MAGIC.second) yield wrong('magic2', `${formatHex(header.magic2, 8)}, not 0xf00bf00b`);
  if (header.block_size !== BLOCK) yield wrong('block_size', `${header.block_size}, not 512`);
  if (header.block_cnt < MIN_BLOCKS)
    yield wrong('block_cnt', `${header.block_cnt}, but a volume has at least 3 blocks`);
  if (blocks.count > blocks.present) {
    yield wrong('block_cnt', `${blocks.count}, but the image holds ${blocks.present}; it may have been cut short`);
  }
}

function* listingProblems(accounting: MtBlockAccounting): Generator<Problem> {
  for (const listing of accounting.badListings) {
    if (!listing.inode) {
      yield listing.problem!;
      continue;
    }
    const first = accounting.fileAt(listing.inode.block)!;
    const what = `file[${listing.slot}] names inode ${first.inode.block}, as file[${first.slot}] of ${first.folder.path} does`;
    yield damage(`${what}; likely one block was allocated for two inodes`, listing.folder.path, listing.at);
  }
  for (const { folder, error } of accounting.unlisted.values()) yield damage(error.what, folder.path, error.offset);
}

/** What a directory's block must start with. */
export function directoryHead({
  inode,
  folder,
}: MappedFile): Record<'magic1' | 'magic2' | 'block_size' | 'dot' | 'dotdot', number> {
  const dotdot = folder.inode?.block ?? 0;
  return { magic1: MAGIC.first, magic2: MAGIC.directory, block_size: BLOCK, dot: inode.block, dotdot };
}

function* directoryProblems({ tree, unlisted }: MtBlockAccounting, file: MappedFile): Generator<Problem> {
  if (file.inode.size !== BLOCK)
    yield damage(`its size is ${file.inode.size}, not 512`, file.path, file.inode.block * BLOCK);
  if (unlisted.has(file.inode.block)) return;
  const table = tableOf(file);
  const bytes = tree.blocks.read(table);
  for (const [name, expected] of Object.entries(directoryHead(file))) {
    const field = DirectoryBlock.fields[name as 'dot'];
    if (field.get(bytes) === expected) continue;
    const what = `${name} in its directory block, ${table}, is ${field.get(bytes)}, not ${expected}`;
    yield damage(what, file.path, table * BLOCK + field.offset);
  }
}

/** What is wrong within one inode. */
export function* inodeProblems(accounting: MtBlockAccounting, file: MappedFile): Generator<Problem> {
  const { blocks } = accounting.tree;
  const { inode, map, path } = file;
  const wrong = (what: string): Problem => damage(what, path, inode.block * BLOCK);
  if (file.problem) yield file.problem;
  if (inode.name.length === 0) yield wrong(`inode ${inode.block} has no name; likely open did not copy it in`);
  if (inode.name.length > NAME_BYTES) {
    yield wrong(`the name in inode ${inode.block} has no NUL; likely open took one of more than 63 characters`);
  }
  if (inode.directory) return yield* directoryProblems(accounting, file);
  if (inode.size < 0 || inode.size > maxFileSize(map.indirect)) {
    const most = formatCount(maxFileSize(map.indirect));
    yield wrong(
      `the size in inode ${inode.block} is ${inode.size}, outside 0 to ${most}; likely it was never set, or a failed call was counted`,
    );
  }
  const bad = [...map.indexes, ...map.data].filter((pointer) => pointer && !blocks.has(pointer.block));
  if (!bad[0]) return;
  const more = bad.length > 1 ? ` (and ${formatCount(bad.length - 1)} more are wrong)` : '';
  const what = `a size of ${inode.size} needs ${bad[0].field}, but in inode ${inode.block} that is ${blocks.fault(bad[0].block)}${more}`;
  const cause = blocks.allows(bad[0].block)
    ? ''
    : '; likely the file grew without a block being allocated, as by lseek or truncate';
  yield damage(what + cause, path, bad[0].at);
}

/** The blocks of one file that something else claims too. */
export function* contestProblems(accounting: MtBlockAccounting, file: MappedFile): Generator<Problem> {
  const { inode, map, path } = file;
  const own = new Set([inode.block, ...[...map.indexes, ...map.data].flatMap((pointer) => pointer?.block ?? [])]);
  const contested = [...own]
    .filter((block) => block > 0 && accounting.classOf(block) === 'contested')
    .sort((a, b) => a - b);
  const shared = contested.filter((block) => accounting.claims.get(block)!.length > 1);
  if (shared[0]) {
    const who = accounting.claims.get(shared[0])!.slice(0, SHOWN_RUNS).map(describeClaim).join(' and ');
    const more = shared.length > 1 ? `, and ${describeBlocks(shared.slice(1))} likewise` : '';
    const cause = 'likely free_list_head was not advanced and written back, or two threads allocated at once';
    yield damage(`block ${shared[0]} is ${who}${more}; ${cause}`, path, shared[0] * BLOCK);
  }
  const freed = contested.filter((block) => accounting.isListedFree(block));
  if (freed[0]) {
    const { last, next } = accounting.freeEnd;
    // A block that was really freed holds a link; one that was never taken off the list holds data.
    const cause =
      next !== NONE && freed.includes(last)
        ? 'the zero block was not written back after an allocation'
        : 'the inode was not written back after truncate freed blocks';
    const who = describeClaim(accounting.claims.get(freed[0])!.find((claim) => claim.file === file)!);
    yield damage(
      `the free list holds ${describeBlocks(freed)}, though ${freed[0]} is ${who}; likely ${cause}`,
      path,
      freed[0] * BLOCK,
    );
  }
}

function* nameProblems({ files }: MtBlockAccounting): Generator<Problem> {
  const firsts = new Map<string, MappedFile>();
  for (const file of files) {
    // The key is not the path, since in a deep tree paths would take memory proportional to the square of the depth.
    const key = `${file.folder.inode?.block}/${nameOf(file.inode)}`;
    const first = firsts.get(key);
    if (!first) firsts.set(key, file);
    else {
      const what = `inodes ${first.inode.block} and ${file.inode.block} both have this name`;
      yield damage(`${what}; likely open created a file without finding the one that exists`, file.path, file.at);
    }
  }
}

function* freeListProblems({ tree, freeEnd: { last, next }, claims }: MtBlockAccounting): Generator<Problem> {
  // If the list runs into a file's block, that file's finding already reports it.
  if (next === NONE || claims.has(last)) return;
  const from = last === 0 ? 'free_list_head' : `the link in free block ${last}`;
  const at = last === 0 ? ZeroBlock.fields.free_list_head.offset : last * BLOCK;
  const what = tree.blocks.has(next)
    ? `leads back to block ${next}, so the list is a loop; likely a block was freed twice`
    : `is ${tree.blocks.fault(next)}; likely a block was freed without its link being written, and the last link must be -1`;
  yield damage(`${from} ${what}`, 'free list', at);
}

function* lostProblems(accounting: MtBlockAccounting): Generator<Problem> {
  const { tree, files, freeEnd } = accounting;
  // There may be more lost blocks than a Set can hold, so only those already reported are recorded.
  const told = new Set<number>();
  const tell = (block: number): boolean => {
    const isNew = tree.blocks.has(block) && accounting.classOf(block) === 'lost' && !told.has(block);
    if (isNew) told.add(block);
    return isNew;
  };
  function* untold(): Generator<number, undefined> {
    for (const block of accounting.blocksOf('lost')) if (!told.has(block)) yield block;
    return undefined;
  }
  const take = (blocks: number[]): number[] => blocks.filter(tell).sort((a, b) => a - b);
  let count = 0;
  for (const { map, path, inode } of files) {
    const held = take(map.stale.map(({ block }) => block));
    if (!held[0]) continue;
    const what = `inode ${inode.block} points to ${describeBlocks(held)} past its size of ${inode.size}`;
    yield damage(`${what}; likely write did not update the size, or truncate did not free`, path, held[0] * BLOCK);
  }
  for (const block of accounting.blocksOf('lost')) {
    count++;
    if (tree.blocks.firstWord(block) !== (MAGIC.inode | 0)) continue;
    const inode = parseInode(tree.blocks.read(block), block);
    if (!isPlausible(inode, (each) => tree.blocks.allows(each)) || !tell(block)) continue;
    const { data, indexes } = tree.map(inode);
    const held = take([...indexes, ...data].flatMap((pointer) => pointer?.block ?? []));
    const what = `it is the inode of "${nameOf(inode)}"${held[0] ? `, holding ${describeBlocks(held)}` : ''}, but no directory names it`;
    yield damage(
      `${what}; likely unlink did not free it, or open did not write the zero block back`,
      `block ${block}`,
      block * BLOCK,
    );
  }
  const first = untold().next().value;
  if (first === undefined) return;
  const cause =
    freeEnd.next === NONE
      ? 'unlink or truncate did not free all, or a failed call kept what it had allocated'
      : 'the rest of the free list, cut off where it breaks';
  const what = `no file claims ${describeBlocks(untold())}, and neither does the free list; likely ${cause}`;
  yield damage(what, plural(count - told.size, 'lost block'), first * BLOCK);
}

/** Yields every problem. If none is damage, each block is exactly one of: the zero block, free, an inode, or data. */
export function* problemsOf(accounting: MtBlockAccounting): Generator<Problem> {
  yield* headerProblems(accounting.tree);
  yield* listingProblems(accounting);
  for (const file of accounting.files) {
    yield* inodeProblems(accounting, file);
    yield* contestProblems(accounting, file);
  }
  yield* nameProblems(accounting);
  yield* freeListProblems(accounting);
  yield* lostProblems(accounting);
}
