import type { Link, Property, Stat } from '../../../../shared/model';
import { plural } from '../../../../shared/text';
import { damage, note } from '../../core/errors';
import { quietly } from '../../core/quietly';
import type { CodePage } from '../common/dos/codepage';
import { SLOT_SIZE, type DirectorySlot } from '../common/dos/folder';
import { ClusterNode } from '../common/dos/node';
import type { ClusterAllocation, ClusterStore } from '../common/dos/store';
import { describeAttributes } from '../common/dos/text';
import { dosTime } from '../common/dos/time';
import type { FatGeometry } from './boot';
import { longNameOf, parseDirectory, type DirectoryItem, type ShortItem } from './directory';
import { hasControlBytes, isDotName, shortName } from './names';
import { ATTR, DirEntry, ENCRYPTED } from './records';

/** What every node of one volume shares. */
export interface FatContext {
  store: ClusterStore;
  geometry: FatGeometry;
  page: CodePage;
  /** Called for each short name or label that is shown, so that the volume can add a note about the code page. */
  shown(stored: Buffer, text: string): void;
}

/** FAT12 and FAT16 leave the high half to other uses, such as OS/2's extended attributes. */
export function firstCluster({ boot32 }: FatGeometry, entry: DirEntry): number {
  return (boot32 ? entry.DIR_FstClusHI * 0x10000 : 0) + entry.DIR_FstClusLO;
}

export function timesOf(entry: DirEntry): Pick<Stat, 'mtime' | 'atime' | 'birthtime'> {
  return {
    mtime: dosTime(entry.DIR_WrtDate, entry.DIR_WrtTime),
    atime: dosTime(entry.DIR_LstAccDate),
    birthtime: dosTime(entry.DIR_CrtDate, entry.DIR_CrtTime, entry.DIR_CrtTimeTenth),
  };
}

/**
 * Windows stores a file that EFS encrypts as NAME.PFILE. The flag alone is not enough, since a device may leave junk
 * there.
 */
export function isEncrypted(entry: DirEntry, name: string): boolean {
  return (entry.DIR_NTRes & ENCRYPTED) !== 0 && /\.pfile$/i.test(name);
}

function allocationOf(geometry: FatGeometry, item?: ShortItem): ClusterAllocation {
  if (!item) return { entry: 0, first: geometry.boot32?.BPB_RootClus ?? 0, fixed: geometry.fixedRoot };
  const size = item.entry.DIR_Attr & ATTR.directory ? undefined : item.entry.DIR_FileSize;
  return { entry: item.slot.offset, first: firstCluster(geometry, item.entry), size };
}

/** Whether the bytes were never an entry. One impossible field means a damaged entry, and several mean garbage. */
export function isGarbage(geometry: FatGeometry, { entry, longName }: ShortItem): boolean {
  if (longName !== undefined) return false;
  const first = firstCluster(geometry, entry);
  const oddities = [
    (entry.DIR_Attr & ATTR.reserved) !== 0,
    hasControlBytes(entry.DIR_Name),
    first !== 0 && !geometry.heap.has(first),
    entry.DIR_FileSize > geometry.size,
    entry.DIR_WrtDate !== 0 && !dosTime(entry.DIR_WrtDate, entry.DIR_WrtTime),
  ];
  return oddities.filter(Boolean).length > 1;
}

export class FatNode extends ClusterNode {
  /** The root is made without `parent` and `item`. So is a folder that has no entry, from its `allocation`. */
  constructor(
    readonly context: FatContext,
    readonly parent?: FatNode,
    private readonly item?: ShortItem,
    allocation = allocationOf(context.geometry, item),
  ) {
    super(
      context.store,
      allocation,
      parent &&
        item && {
          parent,
          slot: item.slot,
          name: item.longName ?? shortName(item.entry.DIR_Name, context.page, item.entry.DIR_NTRes),
          type: item.entry.DIR_Attr & ATTR.directory ? 'dir' : 'file',
        },
    );
  }

  stat(): Stat {
    const stat = { type: this.type, size: this.size };
    if (!this.item) return stat;
    const { entry } = this.item;
    return { ...stat, ...timesOf(entry) };
  }

  *children(): Generator<FatNode> {
    for (const node of this.listed()) {
      if (node.item && node.item.longName === undefined) this.context.shown(node.item.entry.DIR_Name, node.name);
      yield node;
    }
  }

  /**
   * Finds the child with exactly this name, or else one whose name differs only in case, or whose short name matches.
   */
  child(name: string): FatNode | undefined {
    const wanted = name.toUpperCase();
    let similar: FatNode | undefined;
    for (const node of this.children()) {
      if (node.name === name) return node;
      if (!similar && (node.name.toUpperCase() === wanted || node.shortName.toUpperCase() === wanted)) similar = node;
    }
    return similar;
  }

  details(): Property[] {
    if (!this.item) return this.chainDetails();
    return [
      { label: 'Short name', value: this.shortName },
      { label: 'Attributes', value: describeAttributes(this.item.entry.DIR_Attr) },
      ...(isEncrypted(this.item.entry, this.name) ? [{ label: 'Encryption', value: 'EFS' }] : []),
      ...this.chainDetails(),
    ];
  }

  override reportProblems(): void {
    super.reportProblems();
    if (!this.item || !isEncrypted(this.item.entry, this.name)) return;
    const what = 'it is encrypted with EFS, so its content is given as it is stored: a header, then the ciphertext';
    this.store.report(note(what, this.path, this.allocation.entry));
  }

  definitions(): Link[] {
    const { item, parent } = this;
    if (!item || !parent) {
      const range = this.allocation.fixed ?? this.contentLink();
      return range && !this.detached
        ? [{ ...range, label: 'Root folder', structure: this.structure }, ...this.chainLinks()]
        : [];
    }
    const long = item.longSlots.slice(0, 1).map((slot) => parent.slotLink(slot, 'Long name'));
    return [parent.slotLink(item.slot, 'Directory entry'), ...long, ...this.chainLinks()];
  }

  private get shortName(): string {
    return this.item ? shortName(this.item.entry.DIR_Name, this.context.page) : '';
  }

  private *listed(): Generator<FatNode> {
    if (this.type !== 'dir' || this.isDeleted) return;
    this.reportProblems();
    this.checkDotEntry();
    const garbage: DirectorySlot[] = [];
    for (const item of this.entries(parseDirectory)) {
      if (item.kind === 'deleted' || item.kind === 'dot') continue;
      if (item.kind !== 'orphan' && isGarbage(this.context.geometry, item)) garbage.push(item.slot);
      else if (item.kind === 'entry') yield new FatNode(this.context, this, item);
      else this.noteUnlisted(item);
    }
    if (garbage.length === 0) return;
    const what = `it holds ${plural(garbage.length, 'entry', 'entries')} too damaged to read`;
    this.store.report(damage(what, this.path, garbage[0]!.offset));
  }

  /** Reports a missing "." entry, which suggests that the folder's cluster has been reused for something else. */
  private checkDotEntry(): void {
    if (!this.item || this.size < SLOT_SIZE) return;
    const first = quietly(() => this.folder.slot(0));
    if (!first || isDotName(DirEntry.fields.DIR_Name.get(first.bytes))) return;
    this.store.report(damage('the folder does not start with its "." entry', this.path, first.offset));
  }

  private noteUnlisted(item: DirectoryItem): void {
    if (item.kind === 'orphan') {
      const what = `the long name "${longNameOf(item.longSlots)}" belongs to no entry, and is left out`;
      this.store.report(note(what, this.path, item.longSlots[0]!.offset));
    } else if (item.entry.DIR_FileSize > 0) {
      const what = `an entry marked as a volume label holds ${plural(item.entry.DIR_FileSize, 'byte')}, and is not listed`;
      this.store.report(note(what, this.path, item.slot.offset));
    }
  }
}
