import { attempt, DamageError } from '../../core/errors';
import { quietly } from '../../core/quietly';
import { readBytes } from '../../core/source';
import type { DirectorySlot } from '../common/dos/folder';
import { FIRST_CLUSTER } from '../common/dos/heap';
import type { ScatteredSource } from '../common/dos/scattered';
import type { ClusterAllocation, ClusterStore } from '../common/dos/store';
import { clearRuns, type UnitRange } from '../common/usage';
import { checksum32, hasGoodChecksum } from './checksum';
import { isSecondary, parseDirectory } from './directory';
import {
  BitmapEntry,
  GenericPrimary,
  GuidEntry,
  IN_USE,
  isUnknownCritical,
  LabelEntry,
  TYPE,
  UpCaseEntry,
} from './records';
import { MAX_TABLE_SIZE, UpCase } from './upcase';

/** Formatters put the volume's own entries first in the root folder, but a label set later can be in any free slot. */
const MAX_SLOTS_SEARCHED = 65536;
const CLUSTERS_PER_READ = 8 * 4096;

export function labelOf(slot: DirectorySlot): string {
  // Some formatters let a label run into the reserved bytes, so only the end of the entry limits its length.
  const { offset } = LabelEntry.fields.VolumeLabel;
  return slot.bytes.toString('utf16le', offset, offset + 2 * LabelEntry.fields.CharacterCount.get(slot.bytes));
}

export function allocationOf({ bytes, offset }: DirectorySlot): ClusterAllocation {
  const { FirstCluster, DataLength } = GenericPrimary.read(bytes);
  return { entry: offset, first: FirstCluster, size: DataLength };
}

function isUnknownPrimary(slot: DirectorySlot): boolean {
  return slot.bytes[0]! >= IN_USE && !isSecondary(slot) && isUnknownCritical(slot.bytes[0]!);
}

/** What the root folder holds for the volume itself: label, allocation bitmap and up-case table. Each is read on first use. */
export class SystemFiles {
  private found: DirectorySlot[] | undefined;
  private bits: ScatteredSource | undefined;
  private upper: UpCase | undefined;

  constructor(
    private readonly store: ClusterStore,
    private readonly root: ClusterAllocation,
  ) {}

  get label(): string {
    const [slot] = this.slots(TYPE.label);
    return slot ? labelOf(slot) : '';
  }

  get guid(): string | undefined {
    const [slot] = this.slots(TYPE.guid);
    return slot && GuidEntry.fields.VolumeGuid.get(slot.bytes);
  }

  get upCase(): UpCase {
    return (this.upper ??= new UpCase(attempt(this.store.report, 'up-case table', () => this.verifiedUpCaseTable())));
  }

  /** The root's entries of one type. */
  slots(type: number): DirectorySlot[] {
    this.found ??= this.search();
    return this.found.filter(({ bytes }) => bytes[0] === type);
  }

  /**
   * Returns the type of a critical entry that this revision does not define. A good checksum shows that it is not just
   * damage.
   */
  unknownType(): number | undefined {
    const isSound = ({ index }: DirectorySlot): boolean => {
      const [set] = parseDirectory(this.store.folder(this.root).used(index));
      return hasGoodChecksum(set!.slots);
    };
    this.found ??= this.search();
    return this.found.find((slot) => isUnknownPrimary(slot) && quietly(() => isSound(slot)))?.bytes[0];
  }

  upCaseTable(slot: DirectorySlot): Buffer {
    const { size = 0, ...allocation } = allocationOf(slot);
    if (size > MAX_TABLE_SIZE) throw new DamageError(`it claims ${size} bytes`, 'up-case table', slot.offset);
    return readBytes(this.store.content({ ...allocation, size }), 0, size);
  }

  /**
   * Yields the clusters of a run that the allocation bitmap marks free. One free run may be yielded in several parts.
   */
  *freeRuns({ first, count }: UnitRange): Generator<UnitRange> {
    const end = first - FIRST_CLUSTER + count;
    for (let from = first - FIRST_CLUSTER; from < end;) {
      const base = from - (from % 8);
      const to = Math.min(end, base + CLUSTERS_PER_READ);
      const bits = readBytes(this.bitmap(), base / 8, Math.ceil((to - base) / 8));
      for (const run of clearRuns(bits, from - base, to - base)) {
        yield { first: FIRST_CLUSTER + base + run.first, count: run.count };
      }
      from = to;
    }
  }

  private search(): DirectorySlot[] {
    const wanted: readonly number[] = [TYPE.bitmap, TYPE.upCase, TYPE.label, TYPE.guid];
    const found: DirectorySlot[] = [];
    attempt(this.store.report, '/', () => {
      for (const slot of this.store.folder(this.root).used(0, MAX_SLOTS_SEARCHED)) {
        if (wanted.includes(slot.bytes[0]!) || isUnknownPrimary(slot)) found.push(slot);
      }
    });
    return found;
  }

  private bitmap(): ScatteredSource {
    if (this.bits) return this.bits;
    const where = 'allocation bitmap';
    const { tables, active } = this.store.layout;
    const slots = this.slots(TYPE.bitmap);
    const slot =
      slots.find(({ bytes }) => tables[BitmapEntry.fields.BitmapFlags.get(bytes) & 1] === active) ?? slots[0];
    if (!slot) throw new DamageError('the root folder has no entry for it', where);
    const allocation = allocationOf(slot);
    const chain = this.store.chain(allocation);
    this.store.reportProblems(allocation, chain, where);
    return (this.bits = this.store.content(allocation, chain));
  }

  private verifiedUpCaseTable(): Buffer {
    const [slot] = this.slots(TYPE.upCase);
    if (!slot) throw new DamageError('the root folder has no entry for it');
    const table = this.upCaseTable(slot);
    if (checksum32(table) === UpCaseEntry.fields.TableChecksum.get(slot.bytes)) return table;
    throw new DamageError('it has a bad checksum, so only ASCII letters match in either case', undefined, slot.offset);
  }
}
