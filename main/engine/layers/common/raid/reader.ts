/* Reads an array's bytes from its members, and gets around those that are missing or unreadable. */

import type { Problem } from '../../../../../shared/model';
import { damage, DamageError, note } from '../../../core/errors';
import { endOf, lastAtOrBefore } from '../../../core/ranges';
import { raiseDoubt } from '../../../core/read-doubt';
import { checkRange, type Source } from '../../../core/source';
import type { OpenContext } from '../../api';
import type { Copy, Geometry, Placement, Stripe } from './geometry/api';
import { addMultiple, rebuildTerms } from './parity';
import { SECTOR } from './units';
import type { ArrayTable, MemberEntry } from './table';

/** The most that is compared or rebuilt at once, which bounds the scratch buffers. */
const MAX_PIECE = 256 * 1024;
/** Differences between copies are reported once for each area of this size. */
const REPORTED_AREA = 1024 * 1024;
const MAX_REPORTED_AREAS = 100;

interface OpenMember extends MemberEntry {
  source: Source;
}

export class ArrayReader implements Source {
  readonly size: number;
  private readonly members = new Map<number, OpenMember>();
  private readonly missingRoles: number[];
  private readonly reported = new Set<string>();
  private readonly scratch: Uint8Array[] = [];

  constructor(
    private readonly table: ArrayTable,
    private readonly geometry: Geometry,
    parents: readonly Source[],
    private readonly context: OpenContext,
  ) {
    this.size = table.size;
    for (const [index, member] of table.members.entries()) {
      this.members.set(member.role, { ...member, source: parents[index]! });
    }
    this.missingRoles = [...Array(table.shape.roleCount).keys()].filter((role) => !this.members.has(role));
  }

  readInto(offset: number, target: Uint8Array): void {
    checkRange(this, offset, target.length);
    for (let done = 0; done < target.length;) {
      const placement = this.geometry.locate(offset + done);
      const piece = target.subarray(done, done + Math.min(placement.length, MAX_PIECE));
      this.readPiece(offset + done, placement, piece);
      done += piece.length;
    }
  }

  private readPiece(offset: number, { copies, stripe, isGuess }: Placement, target: Uint8Array): void {
    if (isGuess) {
      const what = `its members differ in size and it does not say which layout it has, so bytes from here on are in the wrong order if Linux before 3.14 wrote them`;
      this.reportDoubt('guess', what, offset);
    }
    const failures = new Map<number, DamageError>();
    const isRead =
      this.readCopies(offset, copies, target, failures) ||
      (stripe !== undefined && this.rebuild(offset, stripe, copies[0]!, target, failures));
    if (isRead) return this.reportFailures(offset, failures);
    // Two members that each fail somewhere in this piece may still have every sector between them.
    const firstSector = Math.floor(offset / SECTOR);
    const sectorCount = Math.ceil((offset + target.length) / SECTOR) - firstSector;
    if (sectorCount > 1 && failures.size > 1) {
      const half = (firstSector + Math.floor(sectorCount / 2)) * SECTOR - offset;
      this.readInto(offset, target.subarray(0, half));
      return this.readInto(offset + half, target.subarray(half));
    }
    const causes = [...failures].map(([role, { message }]) => `${this.nameOf(role)}: ${message}`);
    throw new DamageError(causes.join('; ') || 'the members that hold them are missing', undefined, offset);
  }

  private readCopies(offset: number, copies: Copy[], target: Uint8Array, failures: Map<number, DamageError>): boolean {
    let first: Copy | undefined;
    for (const copy of copies) {
      const bytes = first ? this.scratchBuffer(0, target.length) : target;
      if (!this.readMember(copy, bytes, failures)) continue;
      if (!this.context.verify) return true;
      if (first && Buffer.compare(bytes, target) !== 0) {
        const at = bytes.findIndex((byte, index) => byte !== target[index]);
        this.reportMismatch(offset + at, first, copy);
      }
      first ??= copy;
    }
    return first !== undefined;
  }

  private rebuild(
    offset: number,
    stripe: Stripe,
    wanted: Copy,
    target: Uint8Array,
    failures: Map<number, DamageError>,
  ): boolean {
    const terms = rebuildTerms(stripe, wanted.role, new Set([...this.missingRoles, ...failures.keys()]));
    if (!terms) return false;
    const sum = this.scratchBuffer(0, target.length).fill(0);
    const term = this.scratchBuffer(1, target.length);
    for (const { role, factor } of terms) {
      const isRead = this.readMember({ role, offset: wanted.offset }, term, failures);
      if (!isRead) return this.rebuild(offset, stripe, wanted, target, failures);
      addMultiple(sum, term, factor);
    }
    target.set(sum);
    if (wanted.offset + target.length > (this.table.dirtyFrom ?? Infinity)) {
      const what = 'bytes were rebuilt from parity that may be out of date, since the array was not shut down cleanly';
      this.reportDoubt('dirty', what, offset);
    }
    return true;
  }

  /** False if the member is missing, or fails. A failure is added to `failures`. */
  private readMember({ role, offset }: Copy, target: Uint8Array, failures: Map<number, DamageError>): boolean {
    const member = this.members.get(role);
    if (!member) return false;
    const { source, dataOffset, badBlocks } = member;
    const start = dataOffset + offset;
    const last = start + target.length - 1;
    const bad = badBlocks[lastAtOrBefore(badBlocks.length, (index) => badBlocks[index]!.offset, last)];
    try {
      if (bad && endOf(bad) > start) throw new DamageError('the bytes are on its bad-block list');
      source.readInto(start, target);
      return true;
    } catch (error) {
      if (!(error instanceof DamageError)) throw error;
      failures.set(role, error);
      return false;
    }
  }

  private reportFailures(offset: number, failures: ReadonlyMap<number, DamageError>): void {
    for (const [role, { message }] of failures) {
      const what = `part of ${this.nameOf(role)} cannot be read, and the other members make up for it: ${message}`;
      this.reportOnce(`failure ${role}`, note(what, this.table.title, offset));
    }
  }

  private reportMismatch(offset: number, shown: Copy, other: Copy): void {
    const { dirtyFrom = Infinity } = this.table;
    const area = this.reported.size < MAX_REPORTED_AREAS ? Math.floor(offset / REPORTED_AREA) : 'more';
    const [shownName, otherName] = [this.nameOf(shown.role), this.nameOf(other.role)];
    const cause = offset >= dirtyFrom ? ', as a write or resync was cut off' : '';
    const what = `the copies in ${shownName} and ${otherName} differ${cause}; the bytes of ${shownName} are used`;
    this.reportDoubt(`mismatch ${area}`, what, offset);
  }

  private reportDoubt(key: string, what: string, offset: number): void {
    raiseDoubt(`${this.table.title}: ${what}`);
    this.reportOnce(key, damage(what, this.table.title, offset));
  }

  private reportOnce(key: string, problem: Problem): void {
    if (this.reported.has(key)) return;
    this.reported.add(key);
    this.context.report(problem);
  }

  private nameOf(role: number): string {
    return this.members.get(role)!.name;
  }

  private scratchBuffer(index: number, length: number): Uint8Array {
    return (this.scratch[index] ??= new Uint8Array(MAX_PIECE)).subarray(0, length);
  }
}
