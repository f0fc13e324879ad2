import { quietly } from '../../../core/quietly';
import { ORPHANS } from '../../api/deleted';
import { safeName } from '../../api/names';
import { MAX_DEPTH } from '../../api/walk';
import {
  chunkChecksum,
  chunksOf,
  entryName,
  indexTableAt,
  recordLength,
  recordsIn,
  type DirectoryChunk,
} from '../directory';
import type { Inode } from '../filesystem';
import { INCOMPAT, INODE_FLAG } from '../flags';
import { DirEntry, ROOT_INODE } from '../records';
import type { InodeGeneration, InodeGenerations } from './generations';
import { NOW, type JournalCopies } from './journal-copies';

const E = DirEntry.fields;
/** An entry's file type, by the top four bits of the mode. */
const ENTRY_TYPE: Record<number, number> = { 0x8: 1, 0x4: 2, 0x2: 3, 0x6: 4, 0x1: 5, 0xc: 6, 0xa: 7 };

interface NameCandidate {
  folder: InodeGeneration;
  name: string;
  number: number;
  fileType: number;
  time: number;
  /** The entry had already been removed. */
  slack: boolean;
}

function usedLength(bytes: Buffer, at: number): number {
  return (DirEntry.size + E.name_len.get(bytes, at) + 3) & ~3;
}

function looksLikeEntry(bytes: Buffer, at: number, end: number): boolean {
  const name = bytes.subarray(at + DirEntry.size, at + DirEntry.size + E.name_len.get(bytes, at));
  const length = recordLength(bytes, at);
  const used = usedLength(bytes, at);
  if (name.length === 0 || at + used > end || length % 4 !== 0 || length < used) return false;
  return at + length <= bytes.length && !name.includes(0) && !name.includes('/');
}

/** Finds removed entries in a record's slack. Removing an entry only lengthens the record before it. */
function* slackEntries(bytes: Buffer, record: number): Generator<number> {
  const end = record + recordLength(bytes, record);
  for (let at = record + usedLength(bytes, record); at + DirEntry.size < end;) {
    const found = looksLikeEntry(bytes, at, end);
    if (found) yield at;
    at += found ? usedLength(bytes, at) : 4;
  }
}

/** Checks that a block is this folder's, since it may have belonged to another folder earlier or later. */
function belongsTo(folder: Inode, chunk: DirectoryChunk): boolean {
  if (folder.storage === 'inline') return true;
  const sum = chunkChecksum(folder, chunk);
  if (sum) return sum.stored === sum.expected;
  return (chunk.index === 0) === (entryName(chunk.bytes, 0, false) === '.')
    ? chunk.index > 0 || E.inode.get(chunk.bytes) === folder.number
    : false;
}

/** The best known name and parent folder of each inode generation. */
export class DeletedNames {
  private readonly best = new Map<InodeGeneration, NameCandidate>();

  constructor(
    private readonly journal: JournalCopies,
    private readonly generations: InodeGenerations,
    private readonly trustsSlack = true,
  ) {
    for (const all of generations.values()) {
      for (const generation of all) if (generation.inode.type === 'dir') quietly(() => this.readFolder(generation));
    }
  }

  isNamed(generation: InodeGeneration): boolean {
    return this.best.has(generation);
  }

  pathOf(generation: InodeGeneration): string {
    const seen = new Set<InodeGeneration>();
    let path = '';
    for (let at = generation; at.inode.number !== ROOT_INODE;) {
      const candidate = this.best.get(at);
      if (!candidate || seen.has(at) || seen.size >= MAX_DEPTH) return `${ORPHANS}/inode-${at.inode.number}${path}`;
      seen.add(at);
      path = `/${candidate.name}${path}`;
      at = candidate.folder;
    }
    return path;
  }

  private readFolder(folder: InodeGeneration): void {
    const { journal: past } = this;
    const { inode } = folder;
    const { blockSize } = past.fs.geometry;
    for (const chunk of chunksOf(inode)) {
      if (inode.storage === 'inline') {
        this.readChunk(folder, chunk, folder.time);
        continue;
      }
      const block = chunk.offset / blockSize;
      for (const copy of past.copies.get(block) ?? []) {
        this.readChunk(folder, { ...chunk, ...past.read(copy) }, copy.time);
      }
      this.readChunk(folder, { ...chunk, bytes: past.fs.block(block) }, NOW);
    }
  }

  private readChunk(folder: InodeGeneration, chunk: DirectoryChunk, time: number): void {
    const { inode } = folder;
    const { bytes } = chunk;
    if (!belongsTo(inode, chunk) || indexTableAt(inode, chunk) !== undefined) return;
    const typed = inode.fs.geometry.incompat(INCOMPAT.filetype);
    const see = (at: number, slack: boolean): void => {
      const number = E.inode.get(bytes, at);
      if (!this.generations.has(number)) return;
      const name = entryName(bytes, at, inode.has(INODE_FLAG.ENCRYPT));
      if (name === '.' || name === '..') return;
      const fileType = typed ? E.file_type.get(bytes, at) : 0;
      this.take({ folder, name: safeName(name), number, fileType, time, slack });
    };
    for (const record of recordsIn(inode, chunk)) {
      see(record, time === NOW && !folder.alive);
      for (const at of slackEntries(bytes, record)) see(at, true);
    }
  }

  /**
   * An entry names the generation that had its inode number at that time. An entry in use is preferred to one in slack,
   * and otherwise the newer one is.
   */
  private take(candidate: NameCandidate): void {
    const { number, time, slack, fileType } = candidate;
    const all = this.generations.get(number)!;
    const then = all.filter(({ since }) => since <= time);
    // An entry in slack has no date, so it cannot be assigned to one of several generations.
    if (slack && (then.length > 1 || !this.trustsSlack)) return;
    const generation = then.at(-1) ?? all[0]!;
    if (fileType !== 0 && fileType !== ENTRY_TYPE[generation.inode.mode >> 12]) return;
    if (!slack && time === NOW && !generation.alive) return;
    const known = this.best.get(generation);
    if (!known || (known.slack === slack ? time >= known.time : known.slack)) this.best.set(generation, candidate);
  }
}
