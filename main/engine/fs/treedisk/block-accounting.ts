/* Follows every pointer of a treedisk, to learn what each block is for. */

import type { Problem } from '../../../../shared/model';
import { formatCount, plural } from '../../../../shared/text';
import { attempt, damage } from '../../core/errors';
import type { Progress } from '../../core/progress';
import { REF_SIZE, refAt, Superblock, type Branch, type Inode, type TreediskLayout } from './records';

export const ROLES = ['lost', 'fixed', 'data', 'indirect', 'list', 'free'] as const;
export type Role = (typeof ROLES)[number];

const PAGE = 1024;
const ROLE_CODES = 8;
const FREE_LIST = 'free list';
/** Data that is misread as inodes has a fault in every eight bytes, so faults past this many are only counted. */
const MAX_FAULTS = 1000;

/** The most blocks of each kind to read, and the most faults to accept, before the walk stops unfinished. */
export interface ReadBudget {
  inodeBlocks: number;
  indirect: number;
  lists: number;
  faults: number;
}

const UNLIMITED: ReadBudget = { inodeBlocks: Infinity, indirect: Infinity, lists: Infinity, faults: Infinity };

/** Yields the free list's blocks from its head on. It stops early at a bad pointer or a loop. */
export function* freeChain(layout: TreediskLayout): Generator<number> {
  const seen = new Set<number>();
  for (let block = layout.freeList; !layout.invalidReason(block) && !seen.has(block);) {
    seen.add(block);
    yield block;
    block = refAt(layout.read(block), 0);
  }
}

export class TreediskBlockAccounting {
  /** The faults found, with at most one for each block or inode that holds bad pointers. */
  readonly faults: Problem[] = [];
  readonly counts: Record<Role, number> = { lost: 0, fixed: 0, data: 0, indirect: 0, list: 0, free: 0 };
  /** Stores with a block that the free list names too. */
  readonly listedAsFree = new Set<number>();
  /** Stores with an indirect block of nothing but holes. */
  readonly hollowStores = new Set<number>();
  stores = 0;
  /** The number of indirect blocks that hold only holes. */
  hollow = 0;
  /** How many blocks something points to. `end` is the block after the highest of them. */
  claimed = 0;
  end: number;
  complete: boolean;
  /** Whether there is a free list that can be followed to its end. */
  hasWholeList = false;
  private unlisted = 0;
  /**
   * The role and inode of each block. They are kept in pages, since a small treedisk may lie at the start of a huge
   * source.
   */
  private readonly pages = new Map<number, Uint32Array>();

  constructor(
    readonly layout: TreediskLayout,
    private readonly budget = UNLIMITED,
    private readonly progress?: Progress,
  ) {
    this.end = layout.firstData;
    this.complete = layout.inodeBlocks <= budget.inodeBlocks;
    this.guarded('inodes', () => {
      for (const [number, inode] of layout.usedInodes(budget.inodeBlocks)) {
        if (!this.allows('faults', this.faults.length)) break;
        this.visitStore(number, inode);
      }
    });
    this.guarded(FREE_LIST, () => this.visitFreeList());
    if (this.unlisted > 0) this.faults.push(damage(`it has ${plural(this.unlisted, 'more fault')}`, 'volume'));
  }

  roleOf(block: number): Role {
    return block < this.layout.firstData ? 'fixed' : ROLES[this.codeOf(block) % ROLE_CODES]!;
  }

  /** The inode whose tree holds a block. */
  ownerOf(block: number): number | undefined {
    const role = this.roleOf(block);
    return role === 'data' || role === 'indirect' ? Math.floor(this.codeOf(block) / ROLE_CODES) : undefined;
  }

  private add(fault: Problem): void {
    if (this.faults.length < MAX_FAULTS) this.faults.push(fault);
    else this.unlisted++;
  }

  private codeOf(block: number): number {
    return this.pages.get(Math.floor(block / PAGE))?.[block % PAGE] ?? 0;
  }

  private guarded(where: string, work: () => void): void {
    attempt((problem) => this.add(problem), where, work);
  }

  private allows(kind: keyof ReadBudget, used: number): boolean {
    if (used >= this.budget[kind]) this.complete = false;
    return used < this.budget[kind];
  }

  /** Records a block's role. If the block cannot have that role, returns what is wrong. */
  private claim(block: number, role: Role, inode = 0): string | undefined {
    const reason = this.layout.invalidReason(block) ?? this.conflictFor(block, role);
    if (reason) return `block ${formatCount(block)}, ${reason}`;
    const key = Math.floor(block / PAGE);
    if (!this.pages.has(key)) this.pages.set(key, new Uint32Array(PAGE));
    this.pages.get(key)![block % PAGE] = inode * ROLE_CODES + ROLES.indexOf(role);
    this.counts[role]++;
    this.end = Math.max(this.end, block + 1);
    if (++this.claimed % PAGE === 0) this.progress?.(this.claimed, this.layout.total);
    return undefined;
  }

  private conflictFor(block: number, role: Role): string | undefined {
    if (this.codeOf(block) === 0) return undefined;
    const owner = this.ownerOf(block);
    if (owner === undefined) return 'which is already on the free list';
    if (role === 'free' || role === 'list') this.listedAsFree.add(owner);
    return `which is already part of /${owner}`;
  }

  private faultIn(holder: string, block: number, wrong: [number, string][], where: string): void {
    if (!wrong[0]) return;
    const [slot, what] = wrong[0];
    const more = wrong.length > 1 ? `; it has ${plural(wrong.length - 1, 'more bad slot')}` : '';
    const offset = block * this.layout.blockSize + slot * REF_SIZE;
    this.add(damage(`slot ${slot} of ${holder} ${formatCount(block)} names ${what}${more}`, where, offset));
  }

  private visitStore(number: number, inode: Inode): void {
    if (inode.nblocks > 0) this.stores++;
    if (inode.root === 0) return;
    const wrong = this.visitBranch(number, inode, this.layout.rootOf(inode));
    if (wrong) this.add(damage(`its root is ${wrong}`, `/${number}`, this.layout.inodeRange(number).offset));
  }

  private visitBranch(number: number, inode: Inode, branch: Branch): string | undefined {
    const { block, level, first } = branch;
    if (first >= inode.nblocks) {
      return `block ${formatCount(block)}, although the store has only ${plural(inode.nblocks, 'block')}`;
    }
    const refusal = this.claim(block, level > 0 ? 'indirect' : 'data', number);
    if (refusal || level === 0 || !this.allows('indirect', this.counts.indirect)) return refusal;
    this.guarded(`/${number}`, () => {
      const wrong: [number, string][] = [];
      const branches = this.layout.branches(branch);
      if (branches.length === 0) {
        this.hollow++;
        this.hollowStores.add(number);
      }
      for (const [slot, child] of branches) {
        const what = this.visitBranch(number, inode, child);
        if (what) wrong.push([slot, what]);
      }
      this.faultIn('indirect block', block, wrong, `/${number}`);
    });
    return undefined;
  }

  private visitFreeList(): void {
    const { layout } = this;
    let offset = Superblock.fields.free_list.offset;
    for (let block = layout.freeList; block !== 0;) {
      if (!this.allows('lists', this.counts.list)) return;
      const refusal = this.claim(block, 'list');
      if (refusal) return void this.add(damage(`it leads to ${refusal}`, FREE_LIST, offset));
      const list = layout.read(block);
      const wrong: [number, string][] = [];
      for (let slot = 1; slot < layout.refs; slot++) {
        const what = refAt(list, slot) !== 0 && this.claim(refAt(list, slot), 'free');
        if (what) wrong.push([slot, what]);
      }
      this.faultIn('list block', block, wrong, FREE_LIST);
      offset = block * layout.blockSize;
      block = refAt(list, 0);
    }
    this.hasWholeList = layout.freeList !== 0;
  }
}
