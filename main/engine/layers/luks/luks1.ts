import type { ByteRange, Link } from '../../../../shared/model';
import { StrataError } from '../../core/errors';
import { readBytes, type Source } from '../../core/source';
import type { Parsed } from '../../core/struct';
import { listOf, type Region, type StructureNode } from '../../core/struct/structure';
import type { Encryption, KeySlot, LuksHeader } from './header';
import { materialSize } from './key-slot';
import { REENCRYPTION_MAGIC } from './magic';
import { Luks1Header, Luks1KeySlot, Luks1KeySlots, SECTOR, SLOT_DISABLED, SLOT_ENABLED } from './records';

type Header = Parsed<typeof Luks1Header>;
type Slot = Parsed<typeof Luks1KeySlot>;

const SIZE = Luks1Header.size + Luks1KeySlots.size;
const POINTERS = {
  sector: (sector: number): Link => ({ label: `sector ${sector}`, offset: sector * SECTOR, length: SECTOR }),
};

function areaOf(header: Header, slot: Slot): ByteRange {
  return { offset: slot.key_material_offset * SECTOR, length: materialSize(header.key_bytes, slot.stripes) };
}

function encryptionOf(header: Header, slots: Slot[], skip: (slot: number, reason: string) => void): Encryption {
  if (header.magic.toString('latin1') === REENCRYPTION_MAGIC)
    throw new StrataError('its re-encryption is unfinished; complete it with "cryptsetup reencrypt" on a copy');
  const { key_bytes: keySize } = header;
  const hash = header.hash_spec.toLowerCase();
  const cipher = `${header.cipher_name}-${header.cipher_mode}`;
  const usable = slots.flatMap((slot, number): KeySlot[] => {
    if (slot.active !== SLOT_ENABLED) {
      if (slot.active !== SLOT_DISABLED) skip(number, 'is marked neither enabled nor disabled');
      return [];
    }
    const { iterations, salt, stripes } = slot;
    const kdf = { type: 'pbkdf2', hash, iterations, salt } as const;
    const area = areaOf(header, slot);
    return [{ number, kdf, area, cipher, cipherKeySize: keySize, keySize, stripes, stripeHash: hash }];
  });
  return {
    segment: { offset: header.payload_offset * SECTOR, cipher, sectorSize: SECTOR, ivTweak: 0 },
    slots: usable,
    digest: {
      kdf: { type: 'pbkdf2', hash, iterations: header.mk_digest_iter, salt: header.mk_digest_salt },
      value: header.mk_digest,
    },
  };
}

function structuresOf(bytes: Buffer, slots: Slot[]): StructureNode[] {
  const slotNodes = slots.map(({ active }, number): StructureNode => {
    const offset = Luks1Header.size + number * Luks1KeySlot.size;
    return {
      key: String(number),
      label: `Key slot ${number}`,
      summary: active === SLOT_ENABLED ? 'in use' : 'unused',
      range: { offset, length: Luks1KeySlot.size },
      fields: () => Luks1KeySlot.describe(bytes.subarray(offset), offset, { pointers: POINTERS }),
    };
  });
  const fields: StructureNode['fields'] = () => Luks1Header.describe(bytes, 0, { pointers: POINTERS });
  return [
    { key: 'header', label: 'Header', range: { offset: 0, length: Luks1Header.size }, fields },
    { key: 'keyslots', label: 'Key slots', children: () => listOf(slotNodes) },
  ];
}

function regionsOf(header: Header, slots: Slot[]): Region[] {
  const areas = slots.map((slot, number) => ({
    ...areaOf(header, slot),
    label: `LUKS key material of ${slot.active === SLOT_ENABLED ? '' : 'unused '}slot ${number}`,
    structure: ['keyslots', String(number)],
  }));
  return [{ offset: 0, length: SIZE, label: 'LUKS header', structure: ['header'] }, ...areas];
}

export function readLuks1(source: Source): LuksHeader {
  const bytes = readBytes(source, 0, SIZE);
  const header = Luks1Header.read(bytes);
  const slots = Luks1KeySlots.read(bytes, Luks1Header.size);
  return {
    version: 1,
    uuid: header.uuid,
    label: '',
    offset: 0,
    size: SIZE,
    problems: [],
    encryption: (skip) => encryptionOf(header, slots, skip),
    structures: () => structuresOf(bytes, slots),
    regions: () => regionsOf(header, slots),
  };
}
