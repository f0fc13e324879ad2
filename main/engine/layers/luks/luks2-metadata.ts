/* Reads the segment, digest and key slots from the JSON metadata of LUKS2. */

import type { Kdf, Pbkdf2 } from '../../core/crypto/kdf';
import { DamageError, StrataError } from '../../core/errors';
import type { Encryption, KeySlot, Segment } from './header';
import type { JsonObject } from './json';

export const MAX_SLOTS = 32;
const SECTOR_SIZES = [512, 1024, 2048, 4096];
const NORMAL_PRIORITY = 1;
/** A shorter digest would let a wrong key pass for the right one. */
const DIGEST_SIZES = { least: 16, most: 64 };

function checkRequirements(config: JsonObject): void {
  const requirements = config.has('requirements') ? config.object('requirements') : undefined;
  const [first] = requirements?.has('mandatory') ? requirements.texts('mandatory') : [];
  if (first === undefined) return;
  if (first.includes('reencrypt'))
    throw new StrataError(
      `its re-encryption is unfinished (${first}); complete it with "cryptsetup reencrypt" on a copy`,
    );
  throw new StrataError(`it requires the feature "${first}", which Strata does not support`);
}

function segmentOf(json: JsonObject): Segment {
  const type = json.text('type');
  if (type !== 'crypt') throw new StrataError(`its data segment has the type "${type}", which Strata does not support`);
  if (json.has('integrity')) {
    const integrity = json.object('integrity').text('type');
    throw new StrataError(`it uses integrity protection (dm-integrity, ${integrity}), which Strata does not support`);
  }
  const sectorSize = json.count('sector_size');
  if (!SECTOR_SIZES.includes(sectorSize)) throw new DamageError(`its sector size of ${sectorSize} is invalid`);
  const size = json.text('size') === 'dynamic' ? undefined : json.count('size');
  const ivTweak = json.count('iv_tweak');
  return { offset: json.count('offset'), size, cipher: json.text('encryption'), sectorSize, ivTweak };
}

function pbkdf2Of(json: JsonObject): Pbkdf2 {
  const hash = json.text('hash').toLowerCase();
  return { type: 'pbkdf2', hash, iterations: json.count('iterations'), salt: json.base64('salt') };
}

function kdfOf(json: JsonObject): Kdf {
  const type = json.text('type');
  if (type === 'pbkdf2') return pbkdf2Of(json);
  if (type !== 'argon2i' && type !== 'argon2id') throw new DamageError(`its key derivation "${type}" is unknown`);
  const salt = json.base64('salt');
  return { type, memory: json.count('memory'), passes: json.count('time'), lanes: json.count('cpus'), salt };
}

function checkType(json: JsonObject, expected: string, what: string): JsonObject {
  const type = json.text('type');
  if (type !== expected) throw new DamageError(`${what} has the unknown type "${type}"`);
  return json;
}

function slotOf(json: JsonObject, number: number): KeySlot {
  checkType(json, 'luks2', 'it');
  const area = checkType(json.object('area'), 'raw', 'its area');
  const splitter = checkType(json.object('af'), 'luks1', 'its splitter');
  return {
    number,
    kdf: kdfOf(json.object('kdf')),
    area: { offset: area.count('offset'), length: area.count('size') },
    cipher: area.text('encryption'),
    cipherKeySize: area.count('key_size'),
    keySize: json.count('key_size'),
    stripes: splitter.count('stripes'),
    stripeHash: splitter.text('hash').toLowerCase(),
  };
}

/** Slots that cryptsetup tries only on request, whose priority is 0, come last. */
function slotsOf(all: JsonObject, names: string[], skip: (slot: number, reason: string) => void): KeySlot[] {
  const ranked: [KeySlot, number][] = [];
  for (let number = 0; number < MAX_SLOTS; number++) {
    if (!names.includes(String(number))) continue;
    try {
      const json = all.object(String(number));
      ranked.push([slotOf(json, number), json.has('priority') ? json.count('priority') : NORMAL_PRIORITY]);
    } catch (error) {
      if (!(error instanceof DamageError)) throw error;
      skip(number, `cannot be read: ${error.what}`);
    }
  }
  return ranked.sort((a, b) => b[1] - a[1]).map(([slot]) => slot);
}

export function encryptionOf(metadata: JsonObject, skip: (slot: number, reason: string) => void): Encryption {
  checkRequirements(metadata.object('config'));
  const segments = metadata.object('segments');
  const [name, ...others] = segments.keys;
  if (name === undefined) throw new DamageError('it has no data segment');
  if (others.length > 0)
    throw new StrataError(`it has ${others.length + 1} data segments, as during an unfinished re-encryption`);
  const segment = segmentOf(segments.object(name));
  const digests = metadata.object('digests');
  const digest = digests.keys.map((key) => digests.object(key)).find((each) => each.texts('segments').includes(name));
  if (!digest) throw new DamageError('it has no digest for the key of its data');
  const value = checkType(digest, 'pbkdf2', 'its digest').base64('digest');
  if (value.length < DIGEST_SIZES.least || value.length > DIGEST_SIZES.most)
    throw new DamageError(`the digest of its key has the invalid size of ${value.length} bytes`);
  // The slots that this digest does not list hold keys for other purposes.
  const slots = slotsOf(metadata.object('keyslots'), digest.texts('keyslots'), skip);
  return { segment, slots, digest: { kdf: pbkdf2Of(digest), value } };
}
