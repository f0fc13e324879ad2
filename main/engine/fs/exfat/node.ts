import type { Link, Problem, Property, Stat } from '../../../../shared/model';
import { formatCount, formatHex, formatSize, plural } from '../../../../shared/text';
import { attempt, damage } from '../../core/errors';
import type { Overhead } from '../api/node';
import type { DirectorySlot } from '../common/dos/folder';
import { ClusterNode } from '../common/dos/node';
import type { ClusterAllocation, ClusterStore } from '../common/dos/store';
import { describeAttributes } from '../common/dos/text';
import type { ExfatGeometry } from './boot';
import { hasGoodChecksum } from './checksum';
import { parseDirectory, parseFile, typeOf, type EntrySet, type FileSet } from './directory';
import {
  BENIGN,
  DIRECTORY,
  GenericSecondary,
  isUnknownCritical,
  MAX_FOLDER_SIZE,
  NO_FAT_CHAIN,
  SECONDARY,
  TYPE,
  type FileEntry,
} from './records';
import type { SystemFiles } from './system-files';
import { describeUtcOffset, exfatTime } from './time';

/** What every node of one volume shares. */
export interface ExfatContext {
  store: ClusterStore;
  geometry: ExfatGeometry;
  system: SystemFiles;
}

export function rootAllocation({ boot }: ExfatGeometry): ClusterAllocation {
  return { entry: 0, first: boot.FirstClusterOfRootDirectory };
}

function secondaryAllocation({ bytes, offset }: DirectorySlot): ClusterAllocation {
  const { FirstCluster, DataLength, GeneralSecondaryFlags } = GenericSecondary.read(bytes);
  return { entry: offset, first: FirstCluster, size: DataLength, contiguous: !!(GeneralSecondaryFlags & NO_FAT_CHAIN) };
}

function allocationOf({ slots, file }: FileSet): ClusterAllocation {
  const allocation = { ...secondaryAllocation(slots[1]!), entry: slots[0].offset };
  return file.FileAttributes & DIRECTORY
    ? { ...allocation, size: Math.min(allocation.size!, MAX_FOLDER_SIZE) }
    : allocation;
}

/**
 * Returns why a file cannot be read, if it has an unknown critical entry. In a set with a bad checksum, such an entry
 * counts as damage rather than as an unsupported feature.
 */
function unreadableReasonOf({ slots }: FileSet): string | undefined {
  const unknown = slots.find((slot, index) => index > 2 && isUnknownCritical(typeOf(slot)));
  if (!unknown || !hasGoodChecksum(slots)) return undefined;
  return `it has a critical entry of type ${formatHex(typeOf(unknown))}, which Strata does not read`;
}

export function timesOf(file: FileEntry): Pick<Stat, 'mtime' | 'atime' | 'birthtime'> {
  return {
    mtime: exfatTime(file.LastModifiedTimestamp, file.LastModified10msIncrement, file.LastModifiedUtcOffset),
    atime: exfatTime(file.LastAccessedTimestamp, 0, file.LastAccessedUtcOffset),
    birthtime: exfatTime(file.CreateTimestamp, file.Create10msIncrement, file.CreateUtcOffset),
  };
}

const BAD_CHECKSUM = 'its directory entries have a bad checksum';
const ROOT_ONLY: readonly number[] = [TYPE.bitmap, TYPE.upCase, TYPE.label];

export class ExfatNode extends ClusterNode {
  /** The root is made without `parent` and `set`. So is a folder that has no entry, from its `allocation`. */
  constructor(
    readonly context: ExfatContext,
    private readonly parent?: ExfatNode,
    private readonly set?: FileSet,
    allocation = set ? allocationOf(set) : rootAllocation(context.geometry),
  ) {
    super(
      context.store,
      allocation,
      parent &&
        set && {
          parent,
          slot: set.slots[0],
          name: set.name,
          type: set.file.FileAttributes & DIRECTORY ? 'dir' : 'file',
        },
    );
    // The specification allows a folder with an unknown critical entry to be listed, so only files are blocked.
    if (set && this.type === 'file') this.unreadableReason = unreadableReasonOf(set);
  }

  stat(): Stat {
    const stat = { type: this.type, size: this.size };
    return this.set ? { ...stat, ...timesOf(this.set.file) } : stat;
  }

  *children(): Generator<ExfatNode> {
    if (this.type !== 'dir' || this.isDeleted) return;
    this.reportProblems();
    let strays = 0;
    let firstStray: number | undefined;
    for (const set of this.entries(parseDirectory)) {
      if (!set.inUse) continue;
      if (set.type === TYPE.file) yield* this.nodeOf(set);
      else if (!this.allows(set.type) && strays++ === 0) firstStray = set.slots[0].offset;
    }
    if (strays === 0) return;
    const what = `it holds ${plural(strays, 'entry', 'entries')} of an unknown type, or outside any set`;
    this.store.report(damage(what, this.path, firstStray));
  }

  /** Finds the child with exactly this name, or else one whose name is equal under the volume's up-case table. */
  child(name: string): ExfatNode | undefined {
    let similar: ExfatNode | undefined;
    for (const node of this.children()) {
      if (node.name === name) return node;
      if (!similar && this.equalsInUpperCase(node.name, name)) similar = node;
    }
    return similar;
  }

  details(): Property[] {
    if (!this.set) return this.chainDetails();
    const { file, stream } = this.set;
    const rows = [{ label: 'Attributes', value: describeAttributes(file.FileAttributes) }, ...this.chainDetails()];
    if (this.size > 0)
      rows.push({ label: 'Allocation', value: this.allocation.contiguous ? 'contiguous' : 'FAT chain' });
    if (stream.ValidDataLength !== this.size) {
      rows.push({ label: 'Valid data length', value: `${formatCount(stream.ValidDataLength)} bytes` });
    }
    if (this.unreadableReason) rows.push({ label: 'Not readable', value: this.unreadableReason });
    return [...rows, { label: 'Time zone', value: describeUtcOffset(file.LastModifiedUtcOffset) }];
  }

  definitions(): Link[] {
    const { set, parent } = this;
    if (!set || !parent) {
      const range = this.contentLink();
      return range && !this.detached
        ? [{ ...range, label: 'Root folder', structure: this.structure }, ...this.chainLinks()]
        : [];
    }
    const labels = ['Directory entry', 'Stream extension', 'File name'];
    return [...labels.map((label, index) => parent.slotLink(set.slots[index]!, label)), ...this.chainLinks()];
  }

  override *overhead(): Generator<Overhead> {
    yield* super.overhead();
    for (const slot of this.set?.slots ?? []) {
      if (typeOf(slot) !== TYPE.vendorAllocation) continue;
      for (const run of this.store.chain(secondaryAllocation(slot)).runs) {
        yield { ...this.store.heap.rangeOf(run), kind: 'file-metadata', label: 'Vendor allocation' };
      }
    }
  }

  /** A folder's ValidDataLength must equal its size, and drivers ignore it. */
  protected override get validSize(): number {
    return this.set && this.type === 'file' ? this.set.stream.ValidDataLength : this.size;
  }

  override doubt(): string | undefined {
    return this.set && !this.isDeleted && !hasGoodChecksum(this.set.slots) ? BAD_CHECKSUM : super.doubt();
  }

  protected override *problems(): Generator<Problem> {
    yield* super.problems();
    const { report, heap } = this.store;
    if (this.validSize > this.size) {
      yield damage('its valid data length is more than its size', this.path, this.allocation.entry);
    }
    const claimed = this.set?.stream.DataLength ?? 0;
    if (claimed > this.size) {
      const what = `it claims ${formatSize(claimed)}, and is read only to the ${formatSize(this.size)} that a folder may have`;
      yield damage(what, this.path, this.allocation.entry);
    }
    // A contiguous file has no chain that could break, so only the bitmap can show that its clusters are not its own.
    const free = attempt(report, 'allocation bitmap', () => this.firstFreeCluster());
    if (free === undefined) return;
    yield damage(`it holds cluster ${free}, which the allocation bitmap marks free`, this.path, heap.offsetOf(free));
  }

  private firstFreeCluster(): number | undefined {
    for (const run of this.chain.runs) for (const free of this.context.system.freeRuns(run)) return free.first;
    return undefined;
  }

  private equalsInUpperCase(a: string, b: string): boolean {
    if (a.length !== b.length) return false;
    const { upCase } = this.context.system;
    return upCase.apply(a) === upCase.apply(b);
  }

  /**
   * Whether this folder may hold an entry of this type. A reader may ignore benign primary entries that it does not
   * know.
   */
  private allows(type: number): boolean {
    return (type & (SECONDARY | BENIGN)) === BENIGN || (!this.set && ROOT_ONLY.includes(type));
  }

  private *nodeOf(entries: EntrySet): Generator<ExfatNode> {
    const { offset } = entries.slots[0];
    const set = parseFile(entries);
    if (typeof set === 'string') return this.store.report(damage(`a File entry ${set}`, this.path, offset));
    const node = new ExfatNode(this.context, this, set);
    if (!hasGoodChecksum(set.slots)) {
      this.store.report(damage(BAD_CHECKSUM, node.path, offset));
    }
    yield node;
  }
}
