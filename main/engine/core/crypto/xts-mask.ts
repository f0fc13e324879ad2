/*
 * XTS combines each block with a mask by XOR, both before and after AES. A sector's first mask is its encrypted tweak.
 * Each later one is the mask before it, doubled in GF(2^128).
 */

import { kernelOf } from '../kernel';

export interface XtsMasker {
  /** Holds the sectors to be masked, up to 64 KiB of them. */
  readonly buffer: Uint8Array;
  /** Masks one sector of `buffer` for each 16-byte tweak. There must be at least one. */
  maskFirst(tweaks: Buffer, sectorSize: number): void;
  /** Applies the same masks once more. */
  maskAgain(length: number): void;
}

const CAPACITY = 64 * 1024;
/** The low terms of the field's polynomial, x^7 + x^2 + x + 1. */
const REDUCTION = 0x87;

const TWEAKS_AT = 2 * CAPACITY;

const loadKernel = kernelOf<{ maskFirst(sectors: number, sectorSize: number): void; maskAgain(length: number): void }>(
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- the build makes a module of the kernel's text
  () => require('./xts-mask.wat') as string,
);

function simdMasker(): XtsMasker | undefined {
  const kernel = loadKernel();
  if (!kernel) return undefined;
  const memory = new Uint8Array(kernel.memory);
  const maskFirst = (tweaks: Buffer, sectorSize: number): void => {
    memory.set(tweaks, TWEAKS_AT);
    kernel.maskFirst(tweaks.length / 16, sectorSize);
  };
  return { buffer: memory.subarray(0, CAPACITY), maskFirst, maskAgain: kernel.maskAgain };
}

function plainMasker(): XtsMasker {
  const words = new Int32Array(CAPACITY / 4);
  const masks = new Int32Array(CAPACITY / 4);
  const maskAgain = (length: number): void => {
    for (let at = 0; at < length / 4; at++) words[at]! ^= masks[at]!;
  };
  const maskFirst = (tweaks: Buffer, sectorSize: number): void => {
    let at = 0;
    for (let tweak = 0; tweak < tweaks.length; tweak += 16) {
      let a = tweaks.readInt32LE(tweak);
      let b = tweaks.readInt32LE(tweak + 4);
      let c = tweaks.readInt32LE(tweak + 8);
      let d = tweaks.readInt32LE(tweak + 12);
      for (const end = at + sectorSize / 4; at < end; at += 4) {
        masks[at] = a;
        masks[at + 1] = b;
        masks[at + 2] = c;
        masks[at + 3] = d;
        const carry = (d >> 31) & REDUCTION;
        d = (d << 1) | (c >>> 31);
        c = (c << 1) | (b >>> 31);
        b = (b << 1) | (a >>> 31);
        a = (a << 1) ^ carry;
      }
    }
    maskAgain(at * 4);
  };
  return { buffer: new Uint8Array(words.buffer), maskFirst, maskAgain };
}

let masker: XtsMasker | undefined;

/** This thread's one masker. */
export function xtsMasker(): XtsMasker {
  return (masker ??= simdMasker() ?? plainMasker());
}
