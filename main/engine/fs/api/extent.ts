import type { ByteRange } from '../../../../shared/model';

/** A stored CRC-32 and the bytes that it covers. It is plain data, so any thread can verify it. */
export interface Checksum extends ByteRange {
  /** The value that the CRC continues from. */
  initial: number;
  expected: number;
  /** Undefined until it has been verified. */
  intact?: boolean;
}

/** Reads the bytes of a data extent, which must not be taken straight from the volume. */
export interface Verifier {
  /** Throws DamageError unless the bytes are as they were written. */
  readInto(offset: number, target: Uint8Array): void;
  /**
   * The checksum for a caller that reads these bytes itself, which with `verifyNow` has been verified already.
   * Undefined if only `readInto` can judge them.
   */
  checksumOf(offset: number, length: number, verifyNow: boolean): Checksum | undefined;
}

/** A run of a file: `length` bytes from `start` in the file. `offset` is where it is stored in the volume. */
export type Extent = { start: number; length: number } &
  /** With a `verifier`, the bytes must be read through it. */
  (
    | { kind: 'data'; offset: number; verifier?: Verifier }
    /** Zeros. It has an `offset` when space is allocated but was never written. */
    | { kind: 'hole'; offset?: number }
    /** Stored inside a record. `bytes` is the content. */
    | { kind: 'inline'; offset: number; bytes: Uint8Array }
    | { kind: 'compressed'; offset: number; storedLength: number; decode(): Uint8Array }
    /** The content cannot be known. Reading it fails, so that it is never taken for zeros. */
    | { kind: 'unreadable'; offset?: undefined; reason: string }
  );
