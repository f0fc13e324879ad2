/*
 * A disc may be written in several sessions. Each has its own descriptors, 16 sectors after its start, and its own
 * folders, whose addresses count from the start of the disc. A drive knows where the sessions are, but an image does
 * not record it, so they are searched for. There are two layouts:
 *
 * - On a disc that is written once, the first session's descriptors stay at 32 KiB, and each session follows a gap.
 * - On a rewritable disc or in a file, growisofs and xorriso copy the newest descriptors over those at 32 KiB.
 */

import { quietly } from '../../core/quietly';
import type { Source } from '../../core/source';
import { peek } from '../../io/sources/peek';
import { readDescriptors, type DescriptorSet } from './descriptors';
import { recordsOf } from './directory';
import { FIRST_DESCRIPTOR, FLAG, SECTOR, STANDARD_ID, TYPE } from './records';
import { isoTime } from './time';
import { DirectoryTree } from './tree';

/** A CD leaves these gaps after its first session and after each later one, plus two run-out sectors in some modes. */
const CD_GAPS = [11_400, 11_402, 6900, 6902].map((sectors) => sectors * SECTOR);
/** A CD's session can start at any sector within this distance, which allows for a padded track. */
const MAX_CD_GAP = 12_288 * SECTOR;
/** A DVD's or Blu-ray's gap can be longer, but its sessions start at multiples of `ALIGNMENT`. */
const MAX_GAP = 65_536 * SECTOR;
const ALIGNMENT = 16 * SECTOR;
/** How far before its root folder or path table a session's start is searched for. */
const MAX_LEAD = 4096 * SECTOR;
/** xorriso starts its first session here, which leaves room for the copy of the descriptors. */
const XORRISO_START = 32 * SECTOR;
/** A DVD+R holds 154 sessions. Only a file that is appended to can have many more. */
const MAX_SESSIONS = 10_000;
const CHUNK = 256 * SECTOR;
const PRIMARY_MAGIC = `${String.fromCharCode(TYPE.primary)}${STANDARD_ID}`;

export interface DiscSession {
  start: number;
  /** Its `size` is where the session ends, counted from the start of the disc. */
  set: DescriptorSet;
}

export interface DiscSessions {
  /** The session that a drive would show. */
  last: DiscSession;
  /** Whether there was a session before `last`. */
  several: boolean;
  /**
   * Returns the readable sessions before `last`, oldest first. On a growisofs disc this searches the whole first
   * session.
   */
  earlier(): DiscSession[];
  /** Something after `last` that looks like a session, and why it is not shown. */
  ignored?: DiscSession & { reason: 'unreadable' | 'older' | 'limit' };
}

const alignUp = (offset: number): number => Math.ceil(offset / ALIGNMENT) * ALIGNMENT;

function rootOffset({ main: { values } }: DescriptorSet): number {
  return values.root.extent * values.logical_block_size;
}

/** Whether one of the trees has a root folder (a folder that is its own parent) where the descriptors say. */
function hasRoot(source: Source, set: DescriptorSet): boolean {
  return set.trees.some((descriptor) => {
    const { root, self } = new DirectoryTree(source, descriptor);
    if (self instanceof Error) return false;
    return quietly(() => {
      const [, parent] = recordsOf(source, root, () => undefined);
      return parent?.values.extent === descriptor.values.root.extent;
    });
  });
}

/**
 * Returns the descriptors of a session at `start`. An ISO file stored there is not a session, since its addresses count
 * from its own start.
 */
function descriptorsAt(source: Source, start: number): DescriptorSet | undefined {
  if (peek(source, start + FIRST_DESCRIPTOR, PRIMARY_MAGIC.length).toString('latin1') !== PRIMARY_MAGIC) return;
  const set = readDescriptors(source, start);
  return typeof set !== 'string' && rootOffset(set) > start + FIRST_DESCRIPTOR ? set : undefined;
}

/**
 * Some writers record a session's own length as the volume's size, and others its end. This returns the ends that the
 * number can mean, nearest first.
 */
function possibleEnds({ start, set }: DiscSession): number[] {
  return start > 0 && set.size > rootOffset(set) ? [set.size, start + set.size] : [start + set.size];
}

/** Takes the furthest end that the image has room for, so that no file is cut off. */
function withEnd(source: Source, session: DiscSession): DiscSession {
  const ends = possibleEnds(session);
  const size = Math.max(ends[0]!, Math.min(ends.at(-1)!, source.size));
  return { start: session.start, set: { ...session.set, size } };
}

/** The places after `end` at which the next session may start, the likeliest first. */
function* startsAfter(source: Source, end: number): Generator<number> {
  const from = Math.ceil(end / SECTOR) * SECTOR;
  const limit = source.size - FIRST_DESCRIPTOR;
  for (let start = from; start < Math.min(limit, from + MAX_CD_GAP); start += CHUNK) {
    const chunk = peek(source, start + FIRST_DESCRIPTOR, CHUNK);
    // A drive cannot read a gap, and fails slowly. So after a read error, the usual gap lengths are tried first.
    if (chunk.length === 0) yield* CD_GAPS.map((gap) => from + gap);
    for (let at = 0; at < CHUNK; at += SECTOR) {
      if (chunk.length === 0 || chunk[at] === TYPE.primary) yield start + at;
    }
  }
  for (let start = alignUp(from + MAX_CD_GAP); start < Math.min(limit, from + MAX_GAP); start += ALIGNMENT) yield start;
}

/** Returns the session after `previous`. If there is no readable one, returns one whose folders cannot be read. */
function nextSession(source: Source, previous: DiscSession): DiscSession | undefined {
  const ends = possibleEnds(previous);
  let unreadable: DiscSession | undefined;
  for (const end of ends) {
    for (const start of startsAfter(source, end)) {
      const set = descriptorsAt(source, start);
      if (set && hasRoot(source, set)) return { start, set };
      if (set && start >= ends.at(-1)! && rootOffset(set) - start < MAX_LEAD) unreadable ??= { start, set };
    }
  }
  return unreadable;
}

/** The files of the root folder, each as its address and size. */
function rootFiles(source: Source, { set }: DiscSession): string[] {
  const records =
    quietly(() => [...recordsOf(source, new DirectoryTree(source, set.main).root, () => undefined)]) ?? [];
  return records
    .filter(({ values }) => !(values.flags & FLAG.directory) && values.size > 0)
    .map(({ values }) => `${values.extent} ${values.size}`);
}

/**
 * Whether `next` is left from an earlier use of the medium. A medium that is rewritten from its start keeps the old
 * sessions after the new data.
 */
function isLeftover(source: Source, previous: DiscSession, next: DiscSession): boolean {
  const [before, after] = [previous, next].map(({ set }) => isoTime(set.main.values.creation_date)?.seconds);
  if (before === undefined || after === undefined || after >= before) return false;
  // The clock may have been wrong. A session that keeps files of the previous one really does follow it.
  const carried = new Set(rootFiles(source, previous));
  return !rootFiles(source, next).some((file) => carried.has(file));
}

/** Returns the start of the session whose descriptors were copied to 32 KiB, or 0 if those are not a copy. */
function startOfOriginal(source: Source, head: DescriptorSet): number {
  const { l_path_table: table, logical_block_size: blockSize } = head.main.values;
  const first = Math.min(rootOffset(head), table * blockSize || Infinity);
  const lowest = Math.max(XORRISO_START, first - MAX_LEAD);
  for (let start = alignUp(first) - ALIGNMENT; start >= lowest; start -= ALIGNMENT) {
    const set = descriptorsAt(source, start);
    if (set && rootOffset(set) === rootOffset(head)) return start;
  }
  return 0;
}

/** The sessions of a rewritable disc that start before `limit`. They follow each other without gaps. */
function sessionsBefore(source: Source, limit: number): DiscSession[] {
  const found: DiscSession[] = [];
  for (let start = XORRISO_START; start < limit; start += ALIGNMENT) {
    const set = descriptorsAt(source, start);
    if (!set || rootOffset(set) >= limit || !hasRoot(source, set)) continue;
    found.push({ start, set });
    start = Math.max(start, alignUp(possibleEnds({ start, set })[0]!) - ALIGNMENT);
  }
  return found;
}

/** `head` has the descriptors at 32 KiB. */
export function findSessions(source: Source, head: DescriptorSet): DiscSessions {
  const original = startOfOriginal(source, head);
  // A copy's size is changed to count from the start of the disc, unless it was copied by hand.
  const size = head.size > rootOffset(head) ? head.size : original + head.size;
  const chain: DiscSession[] = [{ start: 0, set: { ...head, size } }];
  let ignored: DiscSessions['ignored'];
  while (!ignored) {
    const previous = chain.at(-1)!;
    const next = nextSession(source, previous);
    if (next === undefined) break;
    if (!hasRoot(source, next.set)) ignored = { ...withEnd(source, next), reason: 'unreadable' };
    else if (isLeftover(source, previous, next)) ignored = { ...withEnd(source, next), reason: 'older' };
    else if (chain.length === MAX_SESSIONS) ignored = { ...withEnd(source, next), reason: 'limit' };
    else chain.push(next);
  }
  const sessions = chain.map((session, index) =>
    index > 0 ? withEnd(source, session) : { ...session, start: original },
  );
  const last = sessions.pop()!;
  return {
    last,
    several: sessions.length > 0 || original > XORRISO_START,
    earlier: () => [...sessionsBefore(source, original).map((session) => withEnd(source, session)), ...sessions],
    ignored,
  };
}

/** The number of the oldest session that was found. growisofs overwrites the descriptors of the very first. */
export function firstNumber(oldest: DiscSession): number {
  return oldest.start > XORRISO_START ? 2 : 1;
}
