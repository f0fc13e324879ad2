/*
 * The part of an import that a helper thread can do: plain files, many at a time. Whatever is unusual or fails is
 * passed back to the owner, which alone decides and reports.
 */

import { lstatSync } from 'node:fs';
import type { Task } from '../../core/threads/tasks';
import type { Attributes } from '../../fs/api/editor';
import { Identities } from '../../io/host';
import { checkReadable, lendListed, onDisk, storedOf } from './host-items';

export const PASSED = -1;

export interface Setup {
  protect: readonly string[] | undefined;
  ring: Uint8Array;
}

/** Files of one folder. Their names are joined by slashes. */
export interface Request {
  host: string;
  names: string;
  /** The part of the ring to read them into. Without it they are only surveyed. */
  room?: { start: number; end: number };
}

/** The numbers that a file which was read is answered with. Those that the host lacks are NaN. */
export const FACT = {
  at: 0,
  size: 1,
  stored: 2,
  seconds: 3,
  nanoseconds: 4,
  mode: 5,
  uid: 6,
  gid: 7,
  count: 8,
} as const;

export function attributesAt(facts: Float64Array, row: number): Attributes {
  const mtime = { seconds: facts[row + FACT.seconds]!, nanoseconds: facts[row + FACT.nanoseconds]! };
  const mode = facts[row + FACT.mode]!;
  return Number.isNaN(mode) ? { mtime } : { mode, uid: facts[row + FACT.uid]!, gid: facts[row + FACT.gid]!, mtime };
}

/** The bytes that a plain file stores: one that is readable, has one name, and is not the image. */
export function survey(host: string, image: Identities): number {
  try {
    const stats = lstatSync(onDisk(host), { bigint: true });
    if (!stats.isFile() || stats.nlink > 1 || image.has(stats)) return PASSED;
    checkReadable(host, stats);
    return storedOf(stats);
  } catch {
    return PASSED;
  }
}

function fetchAll(
  host: string,
  names: string[],
  ring: Uint8Array,
  { start, end }: NonNullable<Request['room']>,
): Float64Array {
  const facts = new Float64Array(names.length * FACT.count).fill(PASSED);
  let at = start;
  names.forEach((name, index) => {
    try {
      lendListed(`${host}/${name}`, name, ({ attributes, stored, identity, open }) =>
        open((content) => {
          const { size } = content;
          if (identity !== undefined || at + size > end) return;
          content.readInto(0, ring.subarray(at, at + size));
          const { mtime, mode = NaN, uid = NaN, gid = NaN } = attributes;
          facts.set([at, size, stored, mtime!.seconds, mtime!.nanoseconds, mode, uid, gid], index * FACT.count);
          // Shared memory is copied by words only where it is aligned.
          at += (size + 7) & ~7;
        }),
      );
    } catch {
      facts[index * FACT.count + FACT.at] = PASSED;
    }
  });
  return facts;
}

export function start({ protect, ring }: Setup): Task<Request, Float64Array> {
  const image = new Identities(protect);
  return {
    answer: ({ host, names, room }) =>
      room
        ? fetchAll(host, names.split('/'), ring, room)
        : Float64Array.from(names.split('/'), (name) => survey(`${host}/${name}`, image)),
  };
}
