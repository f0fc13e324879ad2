/* Finds the inodes that the node address table lists but no folder does. Each one records its name and its folder. */

import type { Progress } from '../../core/progress';
import { quietly } from '../../core/quietly';
import { decodeUtf8, safeName } from '../api/names';
import type { UnreachableEntry } from '../api/unreachable';
import { inodeName, unreachableInodes, type UnlistedInode } from '../common/unreachable-inodes';
import { storedEntries } from './directory';
import type { Filesystem } from './filesystem';
import { BLOCK, NATS_PER_BLOCK, readBlock } from './layout';
import { F2fsNode } from './node';
import { NatEntry } from './records';

/** The inodes whose names roll-forward gives to other files. Linux deletes them as it recovers. */
function replacedInodes(fs: Filesystem): Set<number> {
  const replaced = new Set<number>();
  for (const [folder, added] of fs.recovery.names) {
    quietly(() => {
      for (const { name, ino } of storedEntries(fs, fs.inode(folder))) {
        if (added.has(name.toString('latin1'))) replaced.add(ino);
      }
    });
  }
  return replaced;
}

/** The node ids that may be inodes: those that the table gives to themselves, and those in the checkpoint's journal. */
function* candidateIds({ tables, source }: Filesystem): Generator<number> {
  const { natJournal } = tables.pack;
  yield* natJournal.keys();
  for (let first = 0; first < tables.nodeCount; first += NATS_PER_BLOCK) {
    const address = tables.natBlock(first / NATS_PER_BLOCK);
    if (address * BLOCK >= source.size) return;
    const bytes = quietly(() => readBlock(source, address));
    for (let slot = 0; bytes && slot < NATS_PER_BLOCK; slot++) {
      const nid = first + slot;
      if (NatEntry.fields.ino.get(bytes, slot * NatEntry.size) === nid && !natJournal.has(nid)) yield nid;
    }
  }
}

function* inodeNumbers(fs: Filesystem): Generator<number> {
  const skipped = new Set([...replacedInodes(fs), ...fs.sb.qf_ino]);
  for (const nid of candidateIds(fs)) {
    const entry = quietly(() => fs.tables.nat(nid));
    if (entry?.ino === nid && fs.tables.inMain(entry.block_addr) && !skipped.has(nid)) yield nid;
  }
}

function open(fs: Filesystem, id: number): UnlistedInode {
  const inode = fs.inode(id);
  const parent = inode.head.i_pino || undefined;
  // A file in an encrypted folder records its name as ciphertext.
  const isEncrypted = inode.encrypted || (parent !== undefined && quietly(() => fs.inode(parent).encrypted));
  const stored = isEncrypted ? undefined : inode.ownName;
  const name = stored ? safeName(decodeUtf8(stored)) : inodeName(id);
  return { node: new F2fsNode(fs, undefined, { id, name, type: inode.type }), named: stored !== undefined, parent };
}

export function unreachableIn(fs: Filesystem, progress?: Progress): UnreachableEntry[] {
  return unreachableInodes({ root: new F2fsNode(fs), numbers: inodeNumbers(fs), open: (id) => open(fs, id) }, progress);
}
