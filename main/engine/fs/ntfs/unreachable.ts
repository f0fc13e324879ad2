/* Finds the files whose records are in use, but which no folder's index lists. */

import type { Progress } from '../../core/progress';
import { quiet, quietly } from '../../core/quietly';
import { ORPHANS, type DeletedEntry } from '../api/deleted';
import { Index } from './directory';
import type { MftFile } from './file';
import { Mft } from './mft';
import { NtfsNode } from './node';
import { nameOf, parentOf, PathResolver } from './parents';
import { DOS_NAME, FIRST_USER_RECORD, RECORD, RecordHeader, SYSTEM, TYPE } from './records';

export type UnreachableFile = Pick<DeletedEntry, 'path' | 'named' | 'node'>;

const RECORDS_PER_REPORT = 256;
const { flags, sequence_number: sequenceNumber } = RecordHeader.fields;

/** The records that a listing reaches, from the root or from an unreachable folder that has been given out. */
class ReachedRecords {
  private readonly reached: Uint8Array;

  constructor(
    private readonly mft: Mft,
    count: number,
    private readonly tick: () => void,
  ) {
    this.reached = new Uint8Array(count);
  }

  has(number: number): boolean {
    return this.reached[number] !== 0;
  }

  /** Adds a record, and everything that the indexes list below it. */
  addTree(top: number): void {
    this.reached[top] = 1;
    const folders = [top];
    for (let folder; (folder = folders.pop()) !== undefined;) {
      const number = folder;
      this.tick();
      quietly(() => this.addEntries(this.mft.file(number), folders));
    }
  }

  private addEntries(folder: MftFile, folders: number[]): void {
    if (!folder.record.isDirectory) return;
    for (const { file, named } of new Index(folder).names('')) {
      if (named.file_name_type === DOS_NAME || this.has(file.record)) continue;
      const header = quietly(() => this.mft.raw(file.record).bytes);
      if (!header || !(flags.get(header) & RECORD.inUse)) continue;
      if (file.sequence !== 0 && file.sequence !== sequenceNumber.get(header)) continue;
      this.reached[file.record] = 1;
      if (flags.get(header) & RECORD.directory) folders.push(file.record);
    }
  }
}

/** A file, and then the folders above it for as long as they are in use and not reached either. */
function unreachedChain(mft: Mft, reached: ReachedRecords, start: MftFile): MftFile[] {
  const chain = new Map<number, MftFile>();
  for (let file: MftFile | undefined = start; file?.record.inUse;) {
    const { number } = file.record;
    if (reached.has(number) || chain.has(number)) break;
    chain.set(number, file);
    const name = nameOf(file);
    file = name && parentOf(mft, name);
  }
  return [...chain.values()];
}

function entryOf(mft: Mft, resolver: PathResolver, file: MftFile): UnreachableFile | undefined {
  const own = nameOf(file);
  if (!own && !file.record.isDirectory && !file.stream(TYPE.data)?.size) return undefined;
  const path = own ? resolver.folderOf(own) : ORPHANS;
  // Windows keeps its own files here, and also files that were deleted while they were open.
  if (`${path}/`.startsWith('/$Extend/')) return undefined;
  const { number } = file.record;
  const parent = { path, id: own?.parent_directory.record ?? SYSTEM.root, hidden: false };
  const node = new NtfsNode(mft, mft.file(number), { parent, name: own?.name ?? `record-${number}` });
  return { path: node.path, named: !!own, node };
}

export function* unreachableFiles(mft: Mft, progress?: Progress): Generator<UnreachableFile> {
  const { source, geometry } = mft.device;
  const count = Math.min(mft.count, Math.floor(source.size / geometry.recordSize));
  // Damage is reported when a folder is listed, so this search reads through a table that reports none.
  const silent = new Mft({ ...mft.device, report: quiet });
  const resolver = new PathResolver(silent);
  let number = FIRST_USER_RECORD;
  const reached = new ReachedRecords(silent, count, () => progress?.(number, count));
  reached.addTree(SYSTEM.root);
  if (!reached.has(SYSTEM.extend)) reached.addTree(SYSTEM.extend);
  for (; number < count; number++) {
    if (number % RECORDS_PER_REPORT === 0) progress?.(number, count);
    if (reached.has(number)) continue;
    const start = quietly(() => (flags.get(silent.raw(number).bytes) & RECORD.inUse ? silent.file(number) : undefined));
    if (!start || start.record.base !== undefined) continue;
    // The topmost folder comes first, since its own index may still list the rest.
    for (const file of unreachedChain(silent, reached, start).reverse()) {
      if (reached.has(file.record.number)) continue;
      reached.addTree(file.record.number);
      const entry = quietly(() => entryOf(mft, resolver, file));
      if (entry) yield entry;
    }
  }
}
