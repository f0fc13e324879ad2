/**
 * A large allocation starts 16 bytes into a page. On AMD processors, the kernel copies from its page cache to exactly
 * that alignment four times slower than to any other. So these buffers start in the middle of a page.
 */
const SKEW = 2048 - 16;

/** A reusable buffer for long reads from the host. It is not cleared, and has a `byteOffset`. */
export function readBuffer(size: number): Buffer {
  return Buffer.allocUnsafeSlow(SKEW + size).subarray(SKEW);
}
