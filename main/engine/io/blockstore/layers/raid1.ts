import { damage, DamageError, note, StrataError, type Report } from '../../../core/errors';
import { raiseDoubt } from '../../../core/read-doubt';
import { checkBlocks, checkSize, type BlockStore } from '../store';
import { blocksOf, commonBlockSize, describeBlocks, type Member } from './layer';

const WHERE = 'RAID 1';

/**
 * The most reports of each kind of disagreement. Members that differ everywhere would otherwise hide every other
 * problem.
 */
const MAX_REPORTS = 50;

export interface Raid1Options {
  /** Takes reports of members that are missing, short, failing or in disagreement. Members are numbered from 1. */
  report: Report;
}

interface Mirror {
  number: number;
  store: BlockStore;
  size: number;
  hasFailedRead: boolean;
}

interface Copy {
  number: number;
  bytes: Uint8Array;
}

function name(copies: readonly Copy[]): string {
  const numbers = copies.map(({ number }) => number).sort((a, b) => a - b);
  const last = numbers.pop();
  return numbers.length === 0 ? `member ${last}` : `members ${numbers.join(', ')} and ${last}`;
}

/** The bytes that most copies hold, the earliest member's in a tie, and what to say if they were not all alike. */
function vote(copies: readonly Copy[]): { bytes: Uint8Array; verdict?: string } {
  const camps: Copy[][] = [];
  for (const copy of copies) {
    const camp = camps.find(([first]) => Buffer.compare(first!.bytes, copy.bytes) === 0);
    if (camp) camp.push(copy);
    else camps.push([copy]);
  }
  const [winners = [], ...others] = camps.sort((a, b) => b.length - a.length);
  const { bytes, number } = winners[0]!;
  if (others.length === 0) return { bytes };
  const verdict =
    winners.length * 2 > copies.length
      ? `${name(winners)} outvote ${name(others.flat())}`
      : `${name(copies)} have no majority, so the bytes of member ${number} are used and may be wrong`;
  return { bytes, verdict };
}

function isMediumFailure(error: unknown): error is StrataError {
  return error instanceof StrataError && error.code === 'EIO';
}

/**
 * A mirror. It is as long as its longest member, so a truncated copy hides nothing. Every read compares all members,
 * and never repairs one. A member that fails a read is tried again on the next, since one bad sector does not affect
 * others. A member that fails a write is out of date, and is dropped.
 */
export class Raid1Store implements BlockStore {
  readonly blockSize: number;
  private readonly report: Report;
  private mirrors: Mirror[];
  private count: number;
  private readonly reported = new Map<string, Set<number>>();

  constructor(members: readonly Member[], { report }: Raid1Options) {
    this.blockSize = commonBlockSize(members);
    this.report = report;
    this.mirrors = members.flatMap((store, index) => {
      if (store) return [{ number: index + 1, store, size: store.nblocks(), hasFailedRead: false }];
      report(note(`member ${index + 1} is missing`, WHERE));
      return [];
    });
    this.count = Math.max(...this.mirrors.map(({ size }) => size));
    for (const { number, size } of this.mirrors) {
      if (size < this.count) report(note(`member ${number} has only ${size} of ${this.count} blocks`, WHERE));
    }
  }

  nblocks(): number {
    return this.count;
  }

  read(block: number, target: Uint8Array): void {
    const count = checkBlocks(this, block, target);
    if (count === 0) return;
    const asked = this.mirrors.filter(({ size }) => size > block);
    const copies = asked.flatMap((mirror) => this.readCopy(mirror, block, count));
    if (count > 1 && copies.length < Math.max(asked.length, 1)) {
      // Members may have bad sectors in different places, so the range is halved until each takes part wherever it can
      // be read.
      const half = count >> 1;
      this.read(block, blocksOf(this, target, 0, half));
      return this.read(block + half, blocksOf(this, target, half, count - half));
    }
    const [first, ...others] = copies;
    if (!first) throw new DamageError(`no member can give block ${block}`, WHERE, block * this.blockSize);
    if (others.every(({ bytes }) => Buffer.compare(bytes, first.bytes) === 0)) target.set(first.bytes);
    else this.settle(block, count, copies, target);
  }

  write(block: number, bytes: Uint8Array): void {
    const count = checkBlocks(this, block, bytes);
    this.change(block + count, ({ store, size }) => {
      if (size > block) store.write(block, blocksOf(this, bytes, 0, size - block));
    });
  }

  setsize(nblocks: number): void {
    checkSize(nblocks);
    this.change(Math.min(nblocks, this.count), (mirror) => {
      // If a short member grew, it would offer zeros for blocks that it never had.
      if (mirror.size < Math.min(nblocks, this.count)) return;
      mirror.store.setsize(nblocks);
      mirror.size = nblocks;
    });
    this.count = nblocks;
  }

  flush(): void {
    this.change(this.count, ({ store }) => store.flush());
  }

  destroy(): void {}

  private readCopy(mirror: Mirror, block: number, count: number): Copy[] {
    if (block + count > mirror.size) return [];
    const bytes = Buffer.allocUnsafe(count * this.blockSize);
    try {
      mirror.store.read(block, bytes);
      return [{ number: mirror.number, bytes }];
    } catch (error) {
      if (!isMediumFailure(error)) throw error;
      if (!mirror.hasFailedRead) this.report(damage(`member ${mirror.number} fails to read: ${error.message}`, WHERE));
      mirror.hasFailedRead = true;
      return [];
    }
  }

  /** Votes on each block, and reports each run of blocks with the same verdict. */
  private settle(block: number, count: number, copies: readonly Copy[], target: Uint8Array): void {
    const verdicts = Array.from({ length: count }, (_, index) => {
      const result = vote(copies.map(({ number, bytes }) => ({ number, bytes: blocksOf(this, bytes, index) })));
      target.set(result.bytes, index * this.blockSize);
      return result.verdict;
    });
    let start = 0;
    verdicts.forEach((verdict, index) => {
      if (verdict !== verdicts[index - 1]) start = index;
      if (verdict && verdict !== verdicts[index + 1]) this.reportRun(block + start, index + 1 - start, verdict);
    });
  }

  private reportRun(block: number, count: number, verdict: string): void {
    raiseDoubt(`${WHERE}: the members disagree: ${verdict}`);
    const places = this.reported.get(verdict) ?? new Set();
    if (places.size > MAX_REPORTS) return;
    this.reported.set(verdict, places.add(block));
    const where = places.size > MAX_REPORTS ? 'more places than are listed' : describeBlocks(block, count);
    this.report(damage(`the members disagree in ${where}: ${verdict}`, WHERE, block * this.blockSize));
  }

  /**
   * Applies a change to every member. It succeeds if it works on a member with at least `needed` blocks. If it works on
   * none, no member is more up to date than another, so none is dropped.
   */
  private change(needed: number, apply: (mirror: Mirror) => void): void {
    const failures = new Map<Mirror, StrataError>();
    for (const mirror of this.mirrors) {
      try {
        apply(mirror);
      } catch (error) {
        if (!isMediumFailure(error)) throw error;
        failures.set(mirror, error);
      }
    }
    const survivors = this.mirrors.filter((mirror) => !failures.has(mirror));
    const [cause] = failures.values();
    if (!survivors.some(({ size }) => size >= needed)) {
      throw new DamageError(`no member can take the change${cause ? `: ${cause.message}` : ''}`, WHERE);
    }
    this.mirrors = survivors;
    for (const [{ number }, { message }] of failures) {
      this.report(damage(`member ${number} is out of date and no longer used: ${message}`, WHERE));
    }
  }
}
