/* The checksums of files that have no structure tree. A seal is { file, at, from, to, sum, big }. */

import { adler32 } from '../../main/engine/core/checksum/adler32';
import { crc32 } from '../../main/engine/core/checksum/crc32';
import { crc32c } from '../../main/engine/core/checksum/crc32c';

const total = (bytes) => bytes.reduce((sum, byte) => sum + byte, 0);
const SUMS = {
  crc32: (bytes) => crc32(bytes),
  adler32: (bytes) => adler32(bytes),
  crc32c: (bytes) => crc32c(bytes),
  complement: (bytes) => ~total(bytes),
};
const NEAR = 80;
const FAR = 8192;

/** Where it lies among the bytes that it covers, a checksum counts as zeros. */
function sumOf(image, { at, from, to, sum }) {
  const bytes = image.read(from, to - from);
  if (at >= from && at + 4 <= to) bytes.fill(0, at - from, at - from + 4);
  return SUMS[sum](bytes) >>> 0;
}

/** What a checksum at `at` may cover: the bytes before it, those after it, or a block that holds it. */
function* guesses(at, edges) {
  const near = Array.from({ length: NEAR }, (_, index) => index + 1);
  const starts = [...near.map((count) => at - count), ...edges.filter((edge) => edge < at && edge >= at - FAR)];
  for (const from of starts) yield* ['crc32', 'adler32'].map((sum) => ({ from, to: at, sum }));
  for (const count of near) yield { from: at + 4, to: at + 4 + count, sum: 'crc32' };
  const from = at - (at % 512);
  for (const length of [512, 1024]) yield { from, to: from + length, sum: 'complement' };
  for (const length of [4096, 65536]) yield { from, to: from + length, sum: 'crc32c' };
  for (const edge of edges) if (edge % 512 === 0 && edge > at) yield { from: edge, to: edge + 512, sum: 'crc32' };
}

/** A tar header's checksum is in octal digits, and counts as spaces. */
function* tarSeals(images) {
  for (const [file, image] of images.entries()) {
    for (let from = 0; from + 512 <= Math.min(image.size, 4 * FAR); from += 512) {
      if (image.read(from + 257, 5).toString() === 'ustar')
        yield { file, at: from + 148, from, to: from + 512, sum: 'tar' };
    }
  }
}

function storedSum(image, seal) {
  if (seal.sum === 'tar') {
    const sum = total(image.read(seal.from, 512).fill(' ', 148, 156));
    return Buffer.from(`${sum.toString(8).padStart(6, '0')}\0 `);
  }
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32LE(sumOf(image, seal));
  return seal.big ? bytes.reverse() : bytes;
}

/** Finds which of the fields are checksums, and of what, by trying. Those that others cover come first. */
export function findSeals(images, fields) {
  const seals = fields.flatMap(({ file, offset: at, length, big }) => {
    const image = images[file];
    const stored = length === 4 ? image.read(at, 4)[big ? 'readUInt32BE' : 'readUInt32LE']() : 0;
    if (stored < 0x10000 || stored === 0xffffffff) return [];
    const edges = fields
      .filter((each) => each.file === file)
      .flatMap((each) => [each.offset, each.offset + 4, each.offset - (each.offset % 512)]);
    for (const guess of guesses(at, [...new Set(edges)])) {
      const seal = { file, at, big, ...guess };
      if (seal.from >= 0 && seal.to <= image.size && sumOf(image, seal) === stored) return [seal];
    }
    return [];
  });
  return [...seals, ...tarSeals(images)].sort((a, b) => a.to - a.from - (b.to - b.from));
}

export function reseal(images, seals) {
  for (const seal of seals) images[seal.file].write(seal.at, storedSum(images[seal.file], seal));
}
