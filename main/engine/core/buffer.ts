import { MessageChannel, type MessagePort } from 'node:worker_threads';

/**
 * A large allocation starts 16 bytes into a page. On AMD processors, the kernel copies from its page cache to exactly
 * that alignment four times slower than to any other. So these buffers start in the middle of a page.
 */
const SKEW = 2048 - 16;

/** A reusable buffer for long reads from the host. It is not cleared, and has a `byteOffset`. */
export function readBuffer(size: number): Buffer {
  return Buffer.allocUnsafeSlow(SKEW + size).subarray(SKEW);
}

let closedPort: MessagePort | undefined;

/**
 * Frees the memory of a buffer now, which leaves it empty. The garbage collector lets about 32 MB of dead buffers pile
 * up in each thread. Node 18 has no `ArrayBuffer.transfer`, so the buffer is transferred to a closed port instead.
 */
export function freeBuffer(bytes: Uint8Array): void {
  // A slice may share its memory with other buffers.
  if (bytes.byteLength !== bytes.buffer.byteLength) return;
  if (!closedPort) (closedPort = new MessageChannel().port1).close();
  closedPort.postMessage(null, [bytes.buffer as ArrayBuffer]);
}
