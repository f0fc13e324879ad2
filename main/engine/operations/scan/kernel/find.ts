/* eslint-disable @typescript-eslint/no-require-imports -- the build makes a module of the kernel's text */

import { CHUNK } from '../../../io/chunks';
import { kernelOf } from '../../../core/kernel';

type Call = (from: number, to: number, setting: number, out: number) => number;

const load = kernelOf<{ probe: Call; magics: Call; sectors: Call }>(() => require('./find.wat') as string);

/**
 * The kernel's memory holds a table with an entry for each pair of bytes, then a call's parameters, the chunk, and the
 * offsets that were found.
 */
const SETTING = 0x10000;
const INPUT = SETTING + 4096;
const INPUT_SIZE = CHUNK + 16 * 1024;
const OUTPUT = INPUT + INPUT_SIZE + 64;

const MAX_PLACES = (INPUT - SETTING) / 4;
const GROUPS = 8;
const DEPTH = 4;

/**
 * A prefilter for the offsets at which a match may start. It misses none, and the caller checks those that it returns.
 */
export interface Finder {
  /**
   * Chunks must be read into this buffer. All finders of a thread share it, and also the list that `places` returns.
   */
  buffer: Buffer;
  /** Returns the candidates among the first `count` offsets of `bytes`, in order. */
  places(bytes: Uint8Array, count: number): Int32Array;
}

/** Tests that the byte `at` this distance from the start of a match equals `value` under `mask`. */
export interface Probe {
  at: number;
  mask: number;
  value: number;
}

function finderOf(memory: ArrayBuffer, call: Call, setting: Uint8Array, prepare?: () => void): Finder {
  const all = new Uint8Array(memory);
  return {
    buffer: Buffer.from(memory, INPUT, INPUT_SIZE),
    places({ buffer, byteOffset: from }, count) {
      if (buffer !== memory) throw new Error("the bytes lie outside the kernel's memory");
      if (count <= 0) return new Int32Array(0);
      all.set(setting, SETTING);
      prepare?.();
      const places = new Int32Array(memory, OUTPUT, (call(from, from + count, SETTING, OUTPUT) - OUTPUT) / 4);
      for (let index = 0; index < places.length; index++) places[index]! -= from;
      return places;
    },
  };
}

/** Uses the first three probes. */
export function probeFinder(probes: readonly Probe[]): Finder | undefined {
  const kernel = load();
  const three = [0, 1, 2].map((index) => probes[index] ?? probes[0]!);
  const setting = Uint8Array.from(three.flatMap(({ at, mask, value }) => [at, at >> 8, mask, value]));
  return kernel && finderOf(kernel.memory, kernel.probe, setting);
}

/** For each nibble of a magic's first bytes, a mask with a bit for each value that the nibble may have. */
const halvesOf = (magic: Uint8Array): number[] =>
  Array.from({ length: DEPTH * 2 }, (_, half) => {
    const byte = magic[half >> 1];
    return byte === undefined ? 0xffff : 1 << (half & 1 ? byte >> 4 : byte & 15);
  });

const bitCount = (bits: number): number => (bits ? 1 + bitCount(bits & (bits - 1)) : 0);

/**
 * Estimates how often a group would match by chance, in random data and in the runs of 0x00 and 0xff that disks are
 * full of.
 */
function costOf(group: number[]): number {
  const fills = [1, 0x8000].filter((bit) => group.every((values) => values & bit));
  return group.reduce((share, values) => (share * bitCount(values)) / 16, 1) + fills.length;
}

/** Puts each magic in the group whose cost it raises the least. */
function groupsOf(magics: readonly Uint8Array[]): number[][] {
  const groups = Array.from({ length: GROUPS }, () => new Array<number>(DEPTH * 2).fill(0));
  // Magics that start with a zero are placed first. Short magics allow any later bytes, and would otherwise spoil every
  // group for them.
  const ordered = [...magics].sort((a, b) => Math.sign(a[0]!) - Math.sign(b[0]!) || a.length - b.length);
  for (const halves of ordered.map(halvesOf)) {
    const joined = groups.map((group) => group.map((values, half) => values | halves[half]!));
    const costs = joined.map((group, index) => costOf(group) - costOf(groups[index]!));
    const best = costs.indexOf(Math.min(...costs));
    groups[best] = joined[best]!;
  }
  return groups;
}

/** The parameters of the finder whose table of pairs is now in the kernel's memory. */
let marked: unknown;

/** Every magic must have at least two bytes. */
export function magicFinder(magics: readonly Uint8Array[]): Finder | undefined {
  const kernel = load();
  if (!kernel) return undefined;
  const groups = groupsOf(magics);
  const setting = Uint8Array.from({ length: DEPTH * 32 }, (_, at) =>
    groups.reduce((bits, group, index) => bits | (((group[at >> 4]! >> (at & 15)) & 1) << index), 0),
  );
  return finderOf(kernel.memory, kernel.magics, setting, () => {
    if (marked === setting) return;
    const pairs = new Uint8Array(kernel.memory, 0, SETTING).fill(0);
    for (const magic of magics) pairs[magic[0]! | (magic[1]! << 8)] = 1;
    marked = setting;
  });
}

/**
 * Finds the sectors that may start text, and those where `pairs` has bit `index & 7` set for the two bytes at
 * `places[index]`.
 */
export function sectorFinder(places: Int32Array, pairs: Uint8Array): Finder | undefined {
  const kernel = places.length < MAX_PLACES ? load() : undefined;
  if (!kernel) return undefined;
  const list = [...places].flatMap((place, index) => [place, place >> 8, 1 << (index & 7), 0]);
  const setting = Uint8Array.from([list.length, list.length >> 8, 0, 0, ...list]);
  return finderOf(kernel.memory, kernel.sectors, setting, () => {
    if (marked !== setting) new Uint8Array(kernel.memory).set(pairs);
    marked = setting;
  });
}
