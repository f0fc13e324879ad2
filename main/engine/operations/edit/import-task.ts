/*
 * The part of an import that a helper thread can do: it measures and reads regular files in batches. Any file that is
 * unusual or fails is passed back to the main thread, which alone decides what to do and reports it.
 */

import { lstatSync } from 'node:fs';
import type { Task } from '../../core/threads/tasks';
import type { Attributes } from '../../fs/api/editor';
import { Identities } from '../../io/host';
import { checkReadable, withListedFile, onDisk, storedOf } from './host-items';

export const PASSED = -1;

export interface ImportSetup {
  protect: readonly string[] | undefined;
  ring: Uint8Array;
}

/** Files of one folder. Their names are joined by slashes. */
export interface ImportRequest {
  host: string;
  names: string;
  /** The part of the ring buffer to read the files into. Without it, they are only measured. */
  room?: { start: number; end: number };
}

/** The positions of the numbers in the reply for one file that was read. A value that the host lacks is NaN. */
export const REPLY_FIELD = {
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
  const mtime = { seconds: facts[row + REPLY_FIELD.seconds]!, nanoseconds: facts[row + REPLY_FIELD.nanoseconds]! };
  const mode = facts[row + REPLY_FIELD.mode]!;
  return Number.isNaN(mode)
    ? { mtime }
    : { mode, uid: facts[row + REPLY_FIELD.uid]!, gid: facts[row + REPLY_FIELD.gid]!, mtime };
}

/**
 * Gives the stored size of a regular file that is readable, has one name, and is not the image. Any other gives
 * `PASSED`.
 */
export function storedSizeOf(host: string, image: Identities): number {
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
  { start, end }: NonNullable<ImportRequest['room']>,
): Float64Array {
  const facts = new Float64Array(names.length * REPLY_FIELD.count).fill(PASSED);
  let at = start;
  names.forEach((name, index) => {
    try {
      withListedFile(`${host}/${name}`, name, ({ attributes, stored, identity, open }) =>
        open((content) => {
          const { size } = content;
          if (identity !== undefined || at + size > end) return;
          content.readInto(0, ring.subarray(at, at + size));
          const { mtime, mode = NaN, uid = NaN, gid = NaN } = attributes;
          facts.set([at, size, stored, mtime!.seconds, mtime!.nanoseconds, mode, uid, gid], index * REPLY_FIELD.count);
          // V8 copies shared memory a word at a time only if it is aligned.
          at += (size + 7) & ~7;
        }),
      );
    } catch {
      facts[index * REPLY_FIELD.count + REPLY_FIELD.at] = PASSED;
    }
  });
  return facts;
}

export function start({ protect, ring }: ImportSetup): Task<ImportRequest, Float64Array> {
  const image = new Identities(protect);
  return {
    answer: ({ host, names, room }) =>
      room
        ? fetchAll(host, names.split('/'), ring, room)
        : Float64Array.from(names.split('/'), (name) => storedSizeOf(`${host}/${name}`, image)),
  };
}
