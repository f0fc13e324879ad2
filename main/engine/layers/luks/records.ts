/* The binary headers, with the field names of the LUKS1 and LUKS2 on-disk format specifications. */

import { array, bytes, record, text, u16, u32, u64 } from '../../core/struct';

const BE = { bigEndian: true } as const;

/** Offsets and IVs count in these units, whatever the size of the encrypted sectors. */
export const SECTOR = 512;
export const SLOT_ENABLED = 0x00ac71f3;
export const SLOT_DISABLED = 0x0000dead;

export const Luks1KeySlot = record('LUKS1 key slot', 48, {
  active: u32({ ...BE, hex: true, enum: { [SLOT_ENABLED]: 'enabled', [SLOT_DISABLED]: 'disabled' } }),
  iterations: u32(BE),
  salt: bytes(32),
  key_material_offset: u32({ ...BE, points: 'sector' }),
  stripes: u32(BE),
});

export const Luks1Header = record('LUKS1 header', 208, {
  magic: bytes(6),
  version: u16(BE),
  cipher_name: text(32),
  cipher_mode: text(32),
  hash_spec: text(32),
  payload_offset: u32({ ...BE, points: 'sector' }),
  key_bytes: u32(BE),
  mk_digest: bytes(20),
  mk_digest_salt: bytes(32),
  mk_digest_iter: u32(BE),
  uuid: text(40),
});

/** The key slots follow the header. */
export const Luks1KeySlots = array(Luks1KeySlot, 8);

/** The JSON area follows it, up to `hdr_size`. */
export const Luks2Header = record('LUKS2 header', 4096, {
  magic: bytes(6),
  version: u16(BE),
  hdr_size: u64(BE),
  seqid: u64(BE),
  label: text(48),
  csum_alg: text(32),
  salt: bytes(64),
  uuid: text(40),
  subsystem: text(48),
  hdr_offset: u64(BE),
  _padding: bytes(184),
  csum: bytes(64),
  _padding4096: bytes(3584),
});
