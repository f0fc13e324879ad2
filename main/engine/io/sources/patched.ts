import { lastAtOrBefore } from '../../core/ranges';
import type { Source } from '../../core/source';

/** Bytes to put at an offset. */
export interface Patch {
  offset: number;
  bytes: Uint8Array;
}

/**
 * `base` with `patches` laid over it. The patches must be in order and must not overlap. The bytes under them are not
 * read.
 */
export function patchedSource(base: Source, patches: readonly Patch[] = []): Source {
  if (patches.length === 0) return base;
  return {
    size: base.size,
    readInto(offset: number, target: Uint8Array): void {
      const end = offset + target.length;
      let at = offset;
      const first = lastAtOrBefore(patches.length, (index) => patches[index]!.offset, offset);
      for (let index = Math.max(0, first); index < patches.length && patches[index]!.offset < end; index++) {
        const patch = patches[index]!;
        const from = Math.max(at, patch.offset);
        const to = Math.min(end, patch.offset + patch.bytes.length, base.size);
        if (from >= to) continue;
        if (from > at) base.readInto(at, target.subarray(at - offset, from - offset));
        target.set(patch.bytes.subarray(from - patch.offset, to - patch.offset), from - offset);
        at = to;
      }
      if (at < end) base.readInto(at, target.subarray(at - offset));
    },
  };
}
