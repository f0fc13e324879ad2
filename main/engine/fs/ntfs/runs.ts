import { DamageError } from '../../core/errors';
import type { Attribute } from './record';

/** `count` clusters from cluster `vcn` of an attribute, stored from cluster `lcn` of the volume, or nowhere. */
export interface DataRun {
  vcn: number;
  count: number;
  lcn?: number;
  /** Where its mapping pair lies in the attribute, and the bytes that each half takes. */
  pair: { at: number; countSize: number; deltaSize: number };
}

function signed(bytes: Buffer, at: number, size: number): number {
  let value = bytes.readInt8(at + size - 1);
  for (let index = size - 2; index >= 0; index--) value = value * 256 + bytes[at + index]!;
  return value;
}

/** The runs of one attribute record, on a volume of `clusters`. Throws DamageError at the first bad one. */
export function* decodeRuns({ bytes, mapping }: Attribute, clusters: number): Generator<DataRun> {
  if (!mapping) return;
  let vcn = mapping.lowest_vcn;
  let lcn = 0;
  for (let at = mapping.mapping_pairs_offset; at < bytes.length && bytes[at] !== 0;) {
    const pair = { at, countSize: bytes[at]! & 0xf, deltaSize: bytes[at]! >>> 4 };
    const { countSize, deltaSize } = pair;
    const end = at + 1 + countSize + deltaSize;
    if (countSize < 1 || countSize > 8 || deltaSize > 8 || end > bytes.length) {
      throw new DamageError('its run list is malformed');
    }
    const count = signed(bytes, at + 1, countSize);
    if (count <= 0 || vcn + count > mapping.highest_vcn + 1 || !Number.isSafeInteger(vcn + count)) {
      throw new DamageError('a run does not fit its attribute');
    }
    if (deltaSize > 0) lcn += signed(bytes, end - deltaSize, deltaSize);
    // NTFS 1.2 wrote a hole as cluster -1.
    const stored = deltaSize > 0 && lcn !== -1;
    if (stored && (lcn < 0 || lcn + count > clusters)) throw new DamageError('a run lies outside the volume');
    yield { vcn, count, lcn: stored ? lcn : undefined, pair };
    vcn += count;
    at = end;
  }
}
