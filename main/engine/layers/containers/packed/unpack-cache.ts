/* Where unpacked images are kept, so that the threads that open one image unpack it once between them. */

import { createHash } from 'node:crypto';
import { closeSync, ftruncateSync } from 'node:fs';
import type { Problem } from '../../../../../shared/model';
import { closingOnError } from '../../../core/closing';
import type { Source } from '../../../core/source';
import { peek } from '../../../io/sources/peek';
import { openTemporary, temporarySource } from './temporary';

/** A temporary file and its catalogue. It can be sent to a thread; whoever made it closes `fd`. */
export interface UnpackCache {
  fd: number;
  /** The words below, and then the catalogue as JSON. */
  memory: SharedArrayBuffer;
}

const [LOCK, GENERATION, LENGTH] = [0, 1, 2];
const HEADER = 12;
const CATALOGUE = 64 * 1024;
const SAMPLE = 64 * 1024;
const LOCK_WAIT_MS = 1000;

export interface Unpacked {
  size: number;
  problem?: Problem;
  /** Why none of it can be read. */
  failure?: { message: string; code: string };
}

/** Writes to `fd` from `base` on. */
export type Unpack = (fd: number, base: number) => Unpacked;

export interface Kept extends Unpacked {
  source: Source;
  close?(): void;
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

/** Makes this thread unpack to `unpackCache`, which is emptied whenever `state`, that of the host files, changes. */
export function useUnpackCache(unpackCache: UnpackCache, state: () => string): void {
  shared = { unpackCache, state };
}

/** Tells apart the packed files of one image. Every format keeps a checksum near its end. */
function keyOf(file: Source, name: string): string {
  const hash = createHash('sha256').update(`${file.size} ${name}`);
  for (const at of [0, Math.max(0, file.size - SAMPLE)]) hash.update(peek(file, at, SAMPLE));
  return hash.digest('base64');
}

function keepAlone(unpack: Unpack): Kept {
  const fd = openTemporary();
  let open = true;
  const close = (): void => {
    if (open) closeSync(fd);
    open = false;
  };
  const unpacked = closingOnError({ close }, () => unpack(fd, 0));
  return { ...unpacked, source: temporarySource(fd, 0, unpacked.size, () => open), close };
}

/** Call it with the lock held. */
function keepOn({ fd, memory }: UnpackCache, state: string, key: string, unpack: Unpack): Kept {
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
      catalogue.end += item.size;
    } finally {
      ftruncateSync(fd, catalogue.end);
    }
    while (Buffer.byteLength(JSON.stringify(catalogue)) > CATALOGUE) {
      delete catalogue.items[Object.keys(catalogue.items)[0]!];
    }
    words[LENGTH] = text.write(JSON.stringify(catalogue));
  }
  const generation = Atomics.load(words, GENERATION);
  const valid = (): boolean => Atomics.load(words, GENERATION) === generation;
  return { ...item, source: temporarySource(fd, item.base, item.size, valid) };
}

/** The unpacked bytes of `file`: from the unpackCache if they are there, and otherwise by `unpack`. */
export function keep(file: Source, name: string, unpack: Unpack): Kept {
  if (!shared) return keepAlone(unpack);
  const words = new Int32Array(shared.unpackCache.memory, 0, HEADER / 4);
  while (Atomics.compareExchange(words, LOCK, 0, 1) !== 0) {
    // The holder may have been ended, and would then never let go.
    if (Atomics.wait(words, LOCK, 1, LOCK_WAIT_MS) === 'timed-out') return keepAlone(unpack);
  }
  try {
    return keepOn(shared.unpackCache, shared.state(), keyOf(file, name), unpack);
  } finally {
    Atomics.store(words, LOCK, 0);
    Atomics.notify(words, LOCK);
  }
}
