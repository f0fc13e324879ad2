/*
 * Puts a ZIP archive together member by member. Each member's CRC confirms its joins. The central directory must then
 * list these same members at these same offsets, which confirms that they are all of one archive.
 */

import { crc32 } from '../../../core/checksum/crc32';
import { zip } from '../../scan/carvers/zip';
import type { Reassembler } from './api';
import { deflateBrokenBy, MAX_PART, tryInflate } from './search/deflate';
import { shiftsWithin, type Ending, type PartFormat, type Reach } from './search/format';
import type { Layout } from './search/layout';
import { assemble, runSearch } from './search/search';
import {
  CENTRAL,
  centralEntryAt,
  DESCRIPTOR,
  descriptorAt,
  endRecordsAt,
  LOCAL,
  LOCAL_LENGTH,
  localHeaderAt,
  type LocalHeader,
  type MemberSizes,
} from './zip-records';

/** A streamed member is first looked for within this many bytes, and then within four times as many each time. */
const FIRST_SPAN = 16 * 1024;
/** Room for two entries of the central directory, since each is verified together with the next. */
const ENTRY_SPAN = 1024;
/** A CRC-32 alone vouches for a stored member, so only so many layouts may be tried before one matches by chance. */
const MAX_STORED_LAYOUTS = 2 ** 19;

type SoundMember = MemberSizes & { name: string; end: number };

function hasContent(file: Layout, { dataAt, deflated }: LocalHeader, { crc, storedSize, size }: MemberSizes): boolean {
  if (storedSize > MAX_PART) return false;
  if (!deflated || storedSize === 0) return storedSize === size && crc32(file.read(dataAt, size)) === crc;
  const inflated = tryInflate(file.space, file.read(dataAt, storedSize + 1));
  return typeof inflated !== 'string' && inflated.used === storedSize && inflated.size === size && inflated.crc === crc;
}

/** The data descriptor that follows a streamed member, unless a deflate stream breaks before one is found. */
function findDescriptor(file: Layout, { dataAt, deflated }: LocalHeader): (MemberSizes & { end: number }) | undefined {
  for (let span = FIRST_SPAN; span <= MAX_PART; span *= 4) {
    const bytes = file.read(dataAt, span);
    for (let hit = -1; (hit = bytes.indexOf(DESCRIPTOR, hit + 1, 'latin1')) >= 0;) {
      const descriptor = descriptorAt(file, dataAt + hit);
      if (descriptor?.storedSize === hit) return descriptor;
    }
    if (bytes.length < span || (deflated && tryInflate(file.space, bytes.subarray(0, -4)) !== 'truncated')) break;
  }
  return undefined;
}

function soundMemberAt(file: Layout, at: number): SoundMember | undefined {
  const header = localHeaderAt(file, at);
  if (!header) return undefined;
  const sizes = header.streamed ? findDescriptor(file, header) : { ...header, end: header.dataAt + header.storedSize };
  return sizes && hasContent(file, header, sizes) ? { ...sizes, name: header.name } : undefined;
}

class ZipRecords implements PartFormat {
  /** The members so far, by the offset of their header. */
  private readonly members = new Map<number, SoundMember>();
  private directoryAt?: number;
  private entries = 0;
  private lastVerified?: SoundMember;

  headerLength(file: Layout, at: number): number {
    if (this.directoryOf(file, at) !== undefined) return ENTRY_SPAN;
    const header = localHeaderAt(file, at);
    return Math.max(LOCAL_LENGTH, header ? header.dataAt - at : 0);
  }

  verify(file: Layout, at: number): number | undefined {
    const directoryAt = this.directoryOf(file, at);
    if (directoryAt === undefined) return (this.lastVerified = soundMemberAt(file, at))?.end;
    if (this.entries === this.members.size) return endRecordsAt(file, at, directoryAt, this.entries);
    const end = this.entryEnd(file, at);
    if (end === undefined) return undefined;
    // Nothing checks an entry's last fields, so the record after it has to vouch for them.
    const isLast = this.entries + 1 === this.members.size;
    const next = isLast ? endRecordsAt(file, end, directoryAt, this.members.size) : this.entryEnd(file, end);
    return next === undefined ? undefined : end;
  }

  *endings(file: Layout, at: number, reach: Reach): Generator<Ending> {
    const header = this.directoryAt === undefined && localHeaderAt(file, at);
    if (!header) return;
    const { dataAt, deflated } = header;
    let brokenBy: number | undefined;
    for (const { shift, end, storedSize, crc } of possibleEnds(file, header, reach)) {
      if (storedSize > MAX_PART) continue;
      const to = dataAt + storedSize;
      if (deflated) {
        brokenBy = header.streamed || !brokenBy ? deflateBrokenBy(file, dataAt, to) : brokenBy;
        // A stream that holds to its end says nothing of a join after it.
        yield { shift, end, maxLayouts: Infinity, brokenBy: brokenBy < to - file.space.blockSize ? brokenBy : end };
      } else {
        yield { shift, end, maxLayouts: MAX_STORED_LAYOUTS, checksum: { from: dataAt, to, crc } };
      }
    }
  }

  accept(file: Layout, at: number): boolean {
    this.directoryAt = this.directoryOf(file, at);
    if (this.directoryAt !== undefined) return this.entries++ === this.members.size;
    this.members.set(at, this.lastVerified!);
    return false;
  }

  /** Where the central directory starts, if the record at `at` belongs to it. */
  private directoryOf(file: Layout, at: number): number | undefined {
    return this.directoryAt ?? (file.text(at, CENTRAL.length) === CENTRAL ? at : undefined);
  }

  /** Where the directory entry at `at` ends, if it describes one of the members. */
  private entryEnd(file: Layout, at: number): number | undefined {
    const entry = centralEntryAt(file, at);
    const member = entry && this.members.get(entry.memberAt);
    return member && member.name === entry.name && member.crc === entry.crc ? entry.end : undefined;
  }
}

/** The places where a member may end: a signature at the offset that its header gives, or else a fitting descriptor. */
function* possibleEnds(
  file: Layout,
  header: LocalHeader,
  reach: Reach,
): Generator<MemberSizes & { shift: number; end: number }> {
  const { space } = file;
  if (header.streamed) {
    const here = header.dataAt + file.shift;
    for (const hit of space.find(DESCRIPTOR, here + reach.from, here + reach.to)) {
      const descriptor = descriptorAt(file.joined(header.dataAt, hit - header.dataAt), header.dataAt);
      if (!descriptor) continue;
      const shift = hit - header.dataAt - descriptor.storedSize;
      const end = descriptor.end + descriptor.storedSize + LOCAL.length;
      if (shift % space.blockSize === 0 && shift !== file.shift) yield { ...descriptor, shift, end };
    }
    return;
  }
  const end = header.dataAt + header.storedSize;
  for (const shift of shiftsWithin(file, end, reach)) {
    const signature = space.read(end + shift, LOCAL.length).toString('latin1');
    if (signature === LOCAL || signature === CENTRAL) yield { ...header, shift, end: end + LOCAL.length };
  }
}

export const zipReassembler: Reassembler = {
  types: [zip.type, ...(zip.narrows ?? [])],
  reassemble: (job) => runSearch(job, (file) => assemble(new ZipRecords(), file, 0)),
};
