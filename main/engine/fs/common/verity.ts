/* fs-verity, as ext4 and F2FS store it: a Merkle tree of a file's blocks and its descriptor, past the file's end. */

import { createHash } from 'node:crypto';
import { formatCount } from '../../../../shared/text';
import { DamageError } from '../../core/errors';
import { Lru } from '../../core/lru';
import { readBytes, type Source } from '../../core/source';
import { ContentSource, extentsOf } from '../api/content';
import type { Extent } from '../api/extent';
import type { FileNode } from '../api/node';

/** The tree starts at the first multiple of this at or past the file's size. */
const TREE_ALIGNMENT = 65536;
/** Offsets in `struct fsverity_descriptor`. */
const DESCRIPTOR = {
  version: 0,
  algorithm: 1,
  logBlockSize: 2,
  saltSize: 3,
  dataSize: 8,
  root: 16,
  salt: 80,
  end: 112,
};
const MAX_SALT = 32;
/** The hash algorithms by their number. A salt is padded to the algorithm's input block. */
const ALGORITHMS: Record<number, { name: string; digestSize: number; inputBlock: number }> = {
  1: { name: 'sha256', digestSize: 32, inputBlock: 64 },
  2: { name: 'sha512', digestSize: 64, inputBlock: 128 },
};
const TREE_BLOCKS_KEPT = 16;
/** How much data is read at once. */
const BATCH = 1024 * 1024;

export interface VerityFile {
  volume: Source;
  size: number;
  /** The file's extents from 0 to `end`, which may be past its size. */
  extentsTo(end: number): Iterable<Extent>;
  /** Where in the file the descriptor lies. It throws DamageError if that is lost. */
  descriptorAt(): number;
}

function nodeTo(file: Pick<VerityFile, 'extentsTo'>, end: number): FileNode {
  const none = (): never[] => [];
  return {
    name: '',
    type: 'file',
    id: 0,
    stat: () => ({ type: 'file', size: end }),
    extents: () => file.extentsTo(end),
    children: none,
    details: none,
    definitions: none,
  };
}

/** The unverified bytes of a file up to `end`, with what is stored past its size. */
export function storedBytes(file: Pick<VerityFile, 'volume' | 'extentsTo'>, end: number): Source {
  return new ContentSource(file.volume, nodeTo(file, end));
}

class MerkleTree {
  private readonly stored: Source;
  private readonly algorithm: string;
  private readonly salt: Buffer;
  private readonly root: Buffer;
  private readonly blockSize: number;
  /** Where each level starts in the file, from the one that holds the hashes of the data up. */
  private readonly levels: number[] = [];
  private readonly verified = new Lru<number, Buffer>(TREE_BLOCKS_KEPT);

  constructor(private readonly file: VerityFile) {
    const at = file.descriptorAt();
    this.stored = storedBytes(file, at + DESCRIPTOR.end);
    const bytes = readBytes(this.stored, at, DESCRIPTOR.end);
    const algorithm = ALGORITHMS[bytes[DESCRIPTOR.algorithm]!];
    const [log, saltSize] = [bytes[DESCRIPTOR.logBlockSize]!, bytes[DESCRIPTOR.saltSize]!];
    const known = bytes[DESCRIPTOR.version] === 1 && log >= 10 && log <= 16 && saltSize <= MAX_SALT;
    if (!algorithm || !known || Number(bytes.readBigUInt64LE(DESCRIPTOR.dataSize)) !== file.size || at < file.size)
      throw new DamageError('its fs-verity descriptor is damaged, or does not fit the file');
    this.algorithm = algorithm.name;
    this.blockSize = 2 ** log;
    this.root = bytes.subarray(DESCRIPTOR.root, DESCRIPTOR.root + algorithm.digestSize);
    this.salt = Buffer.alloc(saltSize > 0 ? algorithm.inputBlock : 0);
    bytes.copy(this.salt, 0, DESCRIPTOR.salt, DESCRIPTOR.salt + saltSize);
    const counts: number[] = [];
    for (let count = Math.ceil(file.size / this.blockSize); count > 1; counts.push(count))
      count = Math.ceil(count / (this.blockSize / algorithm.digestSize));
    // The top level is stored first.
    let start = Math.ceil(file.size / TREE_ALIGNMENT) * TREE_ALIGNMENT;
    for (const count of counts.reverse()) {
      this.levels.unshift(start);
      start += count * this.blockSize;
    }
  }

  /** Verifies the blocks that hold `length` bytes from `position`, and copies those bytes to `target` if it is given. */
  verify(position: number, length: number, target?: Uint8Array): void {
    const { blockSize } = this;
    const end = Math.ceil((position + length) / blockSize) * blockSize;
    for (let start = position - (position % blockSize); start < end; start += BATCH) {
      const blocks = Buffer.alloc(Math.min(BATCH, end - start));
      this.stored.readInto(start, blocks.subarray(0, this.file.size - start));
      for (let at = 0; at < blocks.length; at += blockSize) {
        if (!this.hashOf(blocks.subarray(at, at + blockSize)).equals(this.expected(0, (start + at) / blockSize)))
          throw new DamageError(`its block at byte ${formatCount(start + at)} does not match its fs-verity hash`);
      }
      const from = Math.max(start, position);
      target?.set(blocks.subarray(from - start, position + length - start), from - position);
    }
  }

  private hashOf(block: Buffer): Buffer {
    return createHash(this.algorithm).update(this.salt).update(block).digest();
  }

  /** Returns hash `index` of a level, after verifying its block against the levels above. */
  private expected(level: number, index: number): Buffer {
    const start = this.levels[level];
    if (start === undefined) return this.root;
    const at = index * this.root.length;
    const number = Math.floor(at / this.blockSize);
    const block = this.verified.fetch(start + number * this.blockSize, (position) => {
      const bytes = readBytes(this.stored, position, this.blockSize);
      if (this.hashOf(bytes).equals(this.expected(level + 1, number))) return bytes;
      throw new DamageError('its fs-verity tree is damaged, so this part cannot be verified');
    });
    return block.subarray(at % this.blockSize, (at % this.blockSize) + this.root.length);
  }
}

/** A file's extents, each of which is checked against the tree when it is read. Holes are checked at once. */
export function* verityExtents(file: VerityFile): Generator<Extent> {
  let opened: MerkleTree | undefined;
  const tree = (): MerkleTree => (opened ??= new MerkleTree(file));
  for (const extent of extentsOf(nodeTo(file, file.size))) {
    const { start, length } = extent;
    if (extent.kind === 'data') {
      const readInto = (offset: number, target: Uint8Array): void =>
        tree().verify(start + offset - extent.offset, target.length, target);
      yield { ...extent, verifier: { readInto, checksumOf: () => undefined } };
    } else if (extent.kind === 'compressed') {
      const decode = (): Buffer => {
        const bytes = Buffer.allocUnsafe(length);
        tree().verify(start, length, bytes);
        return bytes;
      };
      yield { ...extent, decode };
    } else yield extent.kind === 'unreadable' ? extent : verifiedNow(extent, tree);
  }
}

function verifiedNow(extent: Extent, tree: () => MerkleTree): Extent {
  const { start, length } = extent;
  try {
    tree().verify(start, length);
    return extent;
  } catch (error) {
    if (!(error instanceof DamageError)) throw error;
    return { kind: 'unreadable', start, length, reason: error.message };
  }
}
