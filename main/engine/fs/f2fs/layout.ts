import type { ByteRange } from '../../../../shared/model';
import { crc32Update } from '../../core/checksum/crc32';
import { readBytes, type Source } from '../../core/source';

export const MAGIC = 0xf2f52010;
export const BLOCK = 4096;
export const SEGMENT_BLOCKS = 512;
export const SEGMENT = SEGMENT_BLOCKS * BLOCK;
export const SUPER_OFFSET = 1024;

/**
 * Markers that take the place of a block address: a reserved but unwritten block, and the start of a compressed
 * cluster.
 */
export const NEW_ADDR = 0xffffffff;
export const COMPRESS_ADDR = 0xfffffffe;

export const ADDRS_PER_INODE = 923;
export const ADDRS_PER_NODE = 1018;
export const NATS_PER_BLOCK = 455;
export const SITS_PER_BLOCK = 55;

/** In the order of the SIT's segment types. */
export const LOGS = ['hot data', 'warm data', 'cold data', 'hot node', 'warm node', 'cold node'];
export const LOG = { hotData: 0, coldData: 2, hotNode: 3, warmNode: 4 };

export function isAddress(address: number): boolean {
  return address !== 0 && address < COMPRESS_ADDR;
}

export function blockRange(address: number, count = 1): ByteRange {
  return { offset: address * BLOCK, length: count * BLOCK };
}

export function readBlock(source: Source, address: number, count = 1): Buffer {
  return readBytes(source, address * BLOCK, count * BLOCK);
}

/** The bitmaps of the checkpoint and the SIT start at a byte's highest bit. */
export function hasBit(bitmap: Uint8Array, bit: number): boolean {
  return ((bitmap[bit >>> 3] ?? 0) & (0x80 >>> (bit & 7))) !== 0;
}

/** A bare CRC-32 register, with no inversion, run over `parts`. */
export function checksum(parts: Uint8Array[], seed = MAGIC): number {
  return parts.reduce((crc, part) => crc32Update(crc, part), seed);
}
