/* Stores unpacked images, so that an image is unpacked only once however many threads open it. */

import { createHash } from 'node:crypto';
import { closeSync, ftruncateSync } from 'node:fs';
import type { Problem } from '../../../../../shared/model';
import { closingOnError } from '../../../core/closing';
import type { Source } from '../../../core/source';
import { openingStep } from '../../../core/threads/opening-record';
import { peek } from '../../../io/sources/peek';
import { openTemporary, storedSize, temporarySource } from './temporary';

/** A temporary file and its catalogue. It can be sent to a thread. Its creator closes `fd`. */
export interface UnpackCache {
  fd: number;
  /** Three 32-bit words (LOCK, GENERATION and LENGTH), followed by the catalogue as JSON. */
  memory: SharedArrayBuffer;
}

const [LOCK, GENERATION, LENGTH] = [0, 1, 2];
const HEADER = 12;
const CATALOGUE = 64 * 1024;
const SAMPLE = 64 * 1024;
const LOCK_WAIT_MS = 1000;

export interface Unpacked {
  size: number;
  /** The throwaway key that the data is encrypted with, if any. */
  key?: string;
  problem?: Problem;
  /** Set if none of the data can be read, and says why. */
  failure?: { message: string; code: string };
}

/** Writes the unpacked bytes to `fd`, starting at offset `base`. */
export type Unpack = (fd: number, base: number) => Unpacked;

export interface UnpackedSource extends Unpacked {
  source: Source;
  close?(): void;
}

/** Where unpacked bytes lie. It is plain data, so worker threads read the same temporary file. */
interface UnpackedCopy extends Unpacked {
  fd: number;
  base: number;
  /** The cache's shared header. The copy is invalid once the generation there differs from `generation`. */
  words: Int32Array;
  generation: number;
}

interface Catalogue {
  state: string;
  end: number;
  items: Record<string, Unpacked & { base: number }>;
}

let shared: { unpackCache: UnpackCache; state(): string } | undefined;

export function newUnpackCache(): UnpackCache {
  return { fd: openTemporary(), memory: new SharedArrayBuffer(HEADER + CATALOGUE) };
}

/**
 * Makes this thread unpack to `unpackCache`. `state` describes the host files, and the cache is emptied when it
 * changes.
 */
export function useUnpackCache(unpackCache: UnpackCache, state: () => string): void {
  shared = { unpackCache, state };
}

/** The cache key of a compressed file. It samples the start and the end, where every format keeps a checksum. */
function keyOf(file: Source, name: string): string {
  const hash = createHash('sha256').update(`${file.size} ${name}`);
  for (const at of [0, Math.max(0, file.size - SAMPLE)]) hash.update(peek(file, at, SAMPLE));
  return hash.digest('base64');
}

function unpackUnshared(unpack: Unpack): UnpackedCopy & Pick<UnpackedSource, 'close'> {
  const fd = openTemporary();
  const words = new Int32Array(new SharedArrayBuffer(HEADER));
  const close = (): void => {
    if (Atomics.exchange(words, GENERATION, 1) === 0) closeSync(fd);
  };
  const unpacked = closingOnError({ close }, () => unpack(fd, 0));
  return { ...unpacked, fd, base: 0, words, generation: 0, close };
}

/** Finds an item in the cache, or unpacks it there. The caller must hold the lock. */
function unpackToCache({ fd, memory }: UnpackCache, state: string, key: string, unpack: Unpack): UnpackedCopy {
  const words = new Int32Array(memory, 0, HEADER / 4);
  const text = Buffer.from(memory, HEADER);
  let catalogue = JSON.parse(text.toString('utf8', 0, words[LENGTH]) || 'null') as Catalogue | null;
  if (catalogue?.state !== state) {
    catalogue = { state, end: 0, items: {} };
    words[LENGTH] = 0;
    Atomics.add(words, GENERATION, 1);
    ftruncateSync(fd, 0);
  }
  let item = catalogue.items[key];
  if (!item) {
    try {
      item = catalogue.items[key] = { ...unpack(fd, catalogue.end), base: catalogue.end };
      catalogue.end += storedSize(item.size, item.key);
    } finally {
      ftruncateSync(fd, catalogue.end);
    }
    while (Buffer.byteLength(JSON.stringify(catalogue)) > CATALOGUE) {
      delete catalogue.items[Object.keys(catalogue.items)[0]!];
    }
    words[LENGTH] = text.write(JSON.stringify(catalogue));
  }
  return { ...item, fd, words, generation: Atomics.load(words, GENERATION) };
}

function findOrUnpack(file: Source, name: string, unpack: Unpack): UnpackedCopy & Pick<UnpackedSource, 'close'> {
  if (!shared) return unpackUnshared(unpack);
  const words = new Int32Array(shared.unpackCache.memory, 0, HEADER / 4);
  while (Atomics.compareExchange(words, LOCK, 0, 1) !== 0) {
    // The thread that holds the lock may have been terminated, and would then never release it.
    if (Atomics.wait(words, LOCK, 1, LOCK_WAIT_MS) === 'timed-out') return unpackUnshared(unpack);
  }
  try {
    return unpackToCache(shared.unpackCache, shared.state(), keyOf(file, name), unpack);
  } finally {
    Atomics.store(words, LOCK, 0);
    Atomics.notify(words, LOCK);
  }
}

/** The unpacked bytes of `file`. They come from the unpack cache if they are there, and otherwise from `unpack`. */
export function unpackCached(file: Source, name: string, unpack: Unpack): UnpackedSource {
  // Only the caller that created a temporary file closes it.
  let close: UnpackedSource['close'];
  const { fd, base, words, generation, key, ...unpacked } = openingStep(`unpack ${file.size} ${name}`, () => {
    const { close: closeCopy, ...copy } = findOrUnpack(file, name, unpack);
    close = closeCopy;
    return copy;
  });
  const isValid = (): boolean => Atomics.load(words, GENERATION) === generation;
  return { ...unpacked, source: temporarySource(fd, base, unpacked.size, isValid, key), close };
}
