import { formatCount } from '../../../../../shared/text';
import { readBytes } from '../../../core/source';
import { safeName } from '../../api/names';
import { EMPTY_CHAIN, followChain, type Chain } from '../../common/dos/chain';
import { Folder, SLOT_SIZE } from '../../common/dos/folder';
import { ScatteredSource } from '../../common/dos/scattered';
import { refusal } from '../../common/refusal';
import type { UnitRange } from '../../common/usage';
import { isLongEntry, parseDirectory } from '../directory';
import { foldCase, shortName } from '../names';
import { isGarbage } from '../node';
import { DELETED, DirEntry, MAX_ENTRIES } from '../records';
import type { ClusterAllocator } from './clusters';
import type { FatDevice } from './device';
import { damaged } from './errors';
import { checkName, NameGenerator, type StoredName } from './naming';

/** A live entry. It occupies the slots from `start` to `index`, and its short entry is at `index`. */
export interface FolderEntry {
  name: string;
  alias: string;
  start: number;
  index: number;
}

/** Where a new entry will go, and how many clusters the folder must gain for it. */
export interface InsertionPlan {
  naming: StoredName;
  start: number;
  growth: number;
}

/** A folder held in memory with an index of its names. Every change is written through. */
export class WritableFolder {
  readonly entries = new Set<FolderEntry>();
  /** The entries by case-folded name and short name. Only a damaged folder has several entries under one key. */
  private readonly index = new Map<string, FolderEntry[]>();
  private readonly namer: NameGenerator;
  private readonly chain: Chain;
  private runs: readonly UnitRange[];
  private area: ScatteredSource;
  private bytes: Buffer;
  /** The index of the end mark, or the capacity if the folder is full. */
  private end = 0;
  /** There is no deleted slot before this index. */
  private firstHole = 0;
  private flaw: string | undefined;
  private verified = false;

  /** `first` is left out for the root. */
  constructor(
    private readonly device: FatDevice,
    readonly first?: number,
  ) {
    const { geometry, layout, source, page } = device;
    const fixed = first === undefined ? geometry.fixedRoot : undefined;
    const length = { clusters: Math.ceil(layout.maxFolderSize / layout.heap.clusterSize), exact: false };
    this.chain = fixed ? EMPTY_CHAIN : followChain(layout.active, first ?? geometry.boot32!.BPB_RootClus, length);
    this.runs = this.chain.runs;
    this.area = fixed ? new ScatteredSource(source, [fixed]) : device.area(this.runs);
    this.bytes = readBytes(this.area, 0, this.area.size);
    this.namer = new NameGenerator(page);
    this.load();
  }

  get size(): number {
    return this.area.size;
  }

  /** Returns the folder's clusters, and throws if the folder is not safe to change. */
  verify(path: string, clusters: ClusterAllocator): readonly UnitRange[] {
    if (!this.verified) clusters.requireIntact(path, this.chain);
    if (this.flaw) throw damaged(path, this.flaw);
    this.verified = true;
    return this.runs;
  }

  /**
   * Finds the entry with exactly this name, or else one whose name differs only in case, or whose short name matches.
   */
  find(name: string): FolderEntry | undefined {
    const found = this.index.get(foldCase(name));
    return found?.find((entry) => entry.name === name) ?? found?.[0];
  }

  /** A copy of a short entry. */
  read(index: number): DirEntry {
    return DirEntry.read(Buffer.from(this.slot(index)));
  }

  update(index: number, values: Partial<DirEntry>): void {
    DirEntry.write(this.bytes, index * SLOT_SIZE, values);
    this.store(index, index + 1);
  }

  /**
   * Works out where a new entry would go, without changing anything. The names and slots of `leaving` count as free.
   */
  plan(path: string, name: string, leaving: readonly FolderEntry[] = []): InsertionPlan {
    checkName(path, name);
    const taken = (other: string): boolean =>
      this.index.get(foldCase(other))?.some((entry) => !leaving.includes(entry)) ?? false;
    if (taken(name)) throw refusal(path, 'already exists', 'EEXIST');
    const naming = this.namer.name(name, taken);
    const count = naming.longSlots.length + 1;
    const start = this.findRoom(count, leaving);
    const missing = (start + count) * SLOT_SIZE - this.size;
    if (missing <= 0) return { naming, start, growth: 0 };
    const isFixed = this.runs.length === 0;
    if (isFixed || start + count > MAX_ENTRIES) {
      const limit = `${formatCount(isFixed ? this.capacity : MAX_ENTRIES)} entries, and a long name takes several`;
      const what = `does not fit, because ${isFixed ? 'the root' : 'its'} folder is full: it holds ${limit}`;
      throw refusal(path, `${what}; delete something there, or use another folder`, 'ENOSPC');
    }
    return { naming, start, growth: Math.ceil(missing / this.device.layout.heap.clusterSize) };
  }

  insert({ naming, start, growth }: InsertionPlan, values: Partial<DirEntry>, clusters: ClusterAllocator): void {
    const { name, stored, caseFlags, longSlots } = naming;
    if (growth > 0) this.grow(growth, clusters);
    const index = start + longSlots.length;
    const short = DirEntry.encode({ ...values, DIR_Name: stored, DIR_NTRes: caseFlags });
    this.bytes.set(Buffer.concat([...longSlots, short]), start * SLOT_SIZE);
    let [from, to] = [start, index + 1];
    // Delete any orphaned long-name entries just before the new entry, since they could be mistaken for its name.
    while (from > 0 && this.slot(from - 1)[0] !== DELETED && isLongEntry(this.slot(from - 1)))
      this.slot(--from)[0] = DELETED;
    if (to > this.end) {
      this.end = to;
      // Write a new end mark, since the bytes after the old one may not be zeros.
      if (to < this.capacity) this.slot(to++)[0] = 0;
    }
    this.store(from, to);
    this.enter({ name, alias: shortName(stored, this.device.page), start, index });
  }

  /** Marks an entry deleted. Only the first byte of each slot changes, so the entry can still be recovered. */
  remove(entry: FolderEntry): void {
    for (let at = entry.start; at <= entry.index; at++) this.slot(at)[0] = DELETED;
    this.store(entry.start, entry.index + 1);
    this.firstHole = Math.min(this.firstHole, entry.start);
    this.entries.delete(entry);
    for (const key of keysOf(entry))
      this.index.set(
        key,
        this.index.get(key)!.filter((other) => other !== entry),
      );
  }

  private get capacity(): number {
    return Math.floor(this.size / SLOT_SIZE);
  }

  private slot(index: number): Buffer {
    return this.bytes.subarray(index * SLOT_SIZE, (index + 1) * SLOT_SIZE);
  }

  private store(from: number, to: number): void {
    this.device.writeIn(this.area, from * SLOT_SIZE, this.bytes.subarray(from * SLOT_SIZE, to * SLOT_SIZE));
  }

  private load(): void {
    const { geometry, page } = this.device;
    while (this.end < this.capacity && this.bytes[this.end * SLOT_SIZE] !== 0) this.end++;
    const dotAt = (index: number): string => this.slot(index).toString('latin1', 0, 11).trimEnd();
    if (this.first !== undefined && (dotAt(0) !== '.' || dotAt(1) !== '..')) {
      this.flaw = 'it does not start with its "." and ".." entries';
    }
    for (const item of parseDirectory(new Folder(this.area).used())) {
      if (item.kind !== 'entry') continue;
      const { entry, slot, longSlots, longName } = item;
      if (isGarbage(geometry, item)) {
        this.flaw ??= 'it holds entries too damaged to read';
        continue;
      }
      const name = safeName(longName ?? shortName(entry.DIR_Name, page, entry.DIR_NTRes));
      this.enter({
        name,
        alias: shortName(entry.DIR_Name, page),
        start: slot.index - longSlots.length,
        index: slot.index,
      });
    }
  }

  private enter(entry: FolderEntry): void {
    this.entries.add(entry);
    for (const key of keysOf(entry)) {
      if (!this.index.get(key)?.push(entry)) this.index.set(key, [entry]);
    }
  }

  /**
   * Finds `count` consecutive slots. It prefers the slots of `leaving`, then never-used slots, then deleted ones. The
   * result may extend past the folder's capacity.
   */
  private findRoom(count: number, leaving: readonly FolderEntry[]): number {
    const own = leaving.find(({ start, index }) => index - start + 1 >= count);
    if (own) return own.index + 1 - count;
    if (this.end + count <= this.capacity) return this.end;
    const isDeleted = (at: number): boolean => this.bytes[at * SLOT_SIZE] === DELETED;
    while (this.firstHole < this.end && !isDeleted(this.firstHole)) this.firstHole++;
    let start = Math.min(this.firstHole, ...leaving.map((entry) => entry.start));
    for (let at = start; at < this.end && at - start < count; at++) {
      if (!isDeleted(at) && !leaving.some((entry) => entry.start <= at && at <= entry.index)) start = at + 1;
    }
    return start;
  }

  private grow(count: number, clusters: ClusterAllocator): void {
    const added = clusters.choose(count, this.runs);
    const area = this.device.area(added);
    const size = this.size + area.size;
    this.device.writeIn(area, 0, Buffer.alloc(area.size));
    clusters.extend(this.runs, added);
    if (size > this.bytes.length) this.bytes = Buffer.concat([this.bytes], size * 2);
    this.runs = [...this.runs, ...added];
    this.area = this.device.area(this.runs);
  }
}

function keysOf({ name, alias }: FolderEntry): Set<string> {
  return new Set([foldCase(name), foldCase(alias)]);
}
