/** Bytes to look for. Only the bits that are set in `mask` must match, and all other bits of `bytes` are zero. */
export interface Pattern {
  bytes: number[];
  mask: number[];
}

export function matches({ bytes, mask }: Pattern, data: Uint8Array): boolean {
  return data.length >= bytes.length && bytes.every((byte, index) => (data[index]! & mask[index]!) === byte);
}

/** How unlikely a chance match is, in bits. Disks are full of 00 and FF, so those bytes do not count. */
export function strength({ bytes, mask }: Pattern): number {
  const bitsOf = (byte: number, fixed: number): number => (byte === 0 || byte === fixed ? 0 : fixed === 0xff ? 8 : 4);
  return bytes.reduce((sum, byte, index) => sum + bitsOf(byte, mask[index]!), 0);
}

/** The strongest run of `least` or more bytes with no wildcard, which is what a search looks for first. */
export function anchorOf({ bytes, mask }: Pattern, least: number): { at: number; bytes: number[] } | undefined {
  let best: { at: number; bytes: number[] } | undefined;
  let most = 0;
  for (let at = 0, end = 0; at < bytes.length; at = ++end) {
    while (mask[end] === 0xff) end++;
    while (end - at > least && (bytes[at] === 0 || bytes[at] === 0xff)) at++;
    const run = { bytes: bytes.slice(at, end), mask: mask.slice(at, end) };
    if (end - at < least || strength(run) <= most) continue;
    most = strength(run);
    best = { at, bytes: run.bytes };
  }
  return best;
}
