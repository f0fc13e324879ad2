import type { Problem } from '../../../../shared/model';
import { plural } from '../../../../shared/text';
import { StrataError } from '../../core/errors';
import { CacheStore, type CacheOptions } from '../../io/blockstore/cache/cache';
import { CheckStore } from '../../io/blockstore/layers/check';
import { StatStore, type StoreCounts } from '../../io/blockstore/layers/stat';
import { RamStore } from '../../io/blockstore/ram';
import type { BlockStore } from '../../io/blockstore/store';
import { TRACE_INODES, type TraceCommand } from './parse';

const BLOCK_SIZE = 512;
const DISK_BLOCKS = 16_384;

/** The treedisk functions that a trace runs on: the library's own, or another implementation to compare with them. */
export interface TraceTreedisk {
  createTreedisk(store: BlockStore, inodes: number): void;
  TreediskStore: new (below: BlockStore, inode: number) => BlockStore;
  checkTreedisk(store: BlockStore): Problem[];
}

export interface TraceFailure {
  line: number;
  what: string;
}

export interface TraceResult {
  commands: number;
  /** The requests that the cache received. */
  cache: StoreCounts;
  /** The requests that reached the disk. The number of reads is the cache's score: lower is better. */
  disk: StoreCounts;
  /** Commands that failed, and sizes that were not as an N said. */
  failures: TraceFailure[];
  /** What the check of the disk found afterwards. */
  problems: Problem[];
}

/** Runs one command, and gives what went wrong, if anything did. */
function execute(store: BlockStore, { op, inode, value, line }: TraceCommand): string | undefined {
  const block = Buffer.alloc(BLOCK_SIZE);
  if (op === 'R') store.read(value, block);
  // No two writes are alike, so the check layers notice a stale or misplaced block.
  else if (op === 'W') store.write(value, block.fill(`inode ${inode} block ${value} line ${line}\n`));
  else if (op === 'S') store.setsize(value);
  else {
    const size = store.nblocks();
    if (size !== value) return `inode ${inode} has ${plural(size, 'block')}, not ${value}`;
  }
  return undefined;
}

/**
 * Runs commands on the standard stack for scoring caches: a check layer for each inode, treedisk, a check layer, the
 * cache, a stat layer and a ramdisk. Formatting and the last check go straight to the ramdisk, and are not counted.
 */
export function runTrace(
  commands: readonly TraceCommand[],
  { createTreedisk, TreediskStore, checkTreedisk }: TraceTreedisk,
  options: CacheOptions = {},
): TraceResult {
  const ram = new RamStore(DISK_BLOCKS, BLOCK_SIZE);
  createTreedisk(ram, TRACE_INODES);
  const disk = new StatStore(ram);
  const cache = new StatStore(new CacheStore(disk, options));
  const checked = new CheckStore(cache);
  const stores: BlockStore[] = [];
  const failures: TraceFailure[] = [];
  for (const command of commands) {
    const { op, inode, value, line } = command;
    let what: string | undefined;
    try {
      what = execute((stores[inode] ??= new CheckStore(new TreediskStore(checked, inode))), command);
    } catch (error) {
      if (!(error instanceof StrataError)) throw error;
      what = error.message;
    }
    if (what !== undefined) failures.push({ line, what: `${op}:${inode}:${value}: ${what}` });
  }
  const problems = checkTreedisk(ram);
  return { commands: commands.length, cache: cache.counts, disk: disk.counts, failures, problems };
}
