/* Decides whether a LUKS volume is open, locked or unreadable. */

import { createHash } from 'node:crypto';
import type { Property } from '../../../../shared/model';
import { formatCount, printable } from '../../../../shared/text';
import { describeKdf, kdfRefusal } from '../../core/crypto/kdf';
import { damage, note, StrataError } from '../../core/errors';
import type { Progress } from '../../core/progress';
import type { Source } from '../../core/source';
import { properties } from '../../core/struct/properties';
import type { Assembly, AssemblyContext, FoundMember, LayerMember } from '../api';
import { cipherRefusal } from './cipher';
import type { LuksTable } from './device';
import type { Encryption, LuksHeader } from './header';
import { openSlot, slotRefusal } from './key-slot';

export interface LuksMember extends LayerMember {
  luks: LuksHeader;
  /** Set if the header and the key material are in a file of their own. */
  headerFile?: Source;
}

type Member = FoundMember<LuksMember>;

/** The header's encryption, with only the key slots that can be tried. */
function usableEncryption({ header, source }: Member, report: AssemblyContext['report']): Encryption {
  const skipped: string[] = [];
  const skip = (slot: number, reason: string): void => void skipped.push(`key slot ${slot} ${reason}`);
  const encryption = header.luks.encryption(skip);
  const cipherFault = cipherRefusal(encryption.segment.cipher);
  if (cipherFault) throw new StrataError(`it ${cipherFault}`);
  const digestFault = kdfRefusal(encryption.digest.kdf);
  if (digestFault) throw new StrataError(`the digest of its key ${digestFault}`);
  const slots = encryption.slots.filter((slot) => {
    const refusal = slotRefusal(slot, encryption, header.headerFile ?? source);
    if (refusal) skip(slot.number, refusal);
    return !refusal;
  });
  if (slots.length === 0) throw new StrataError(skipped[0] ?? 'all of its key slots have been erased');
  for (const what of skipped) report(note(`${printable(what)}, so its passphrase will not work`, 'LUKS header'));
  return { ...encryption, slots };
}

function dataSize({ header, source }: Member, { segment }: Encryption, report: AssemblyContext['report']): number {
  const available = source.size - segment.offset;
  if (!header.headerFile && (segment.offset < header.luks.size || available < segment.sectorSize))
    throw new StrataError('it is only a header; open the image that holds the data, and add this file as its header');
  if (available < segment.sectorSize) throw new StrataError('the device ends before the start of the encrypted data');
  const size = segment.size ?? available;
  if (size > available)
    report(damage(`the last ${formatCount(size - available)} bytes of its data are missing`, 'LUKS volume'));
  return size - (size % segment.sectorSize);
}

function detailsOf({ segment, slots }: Encryption): Property[] {
  return [
    { label: 'Cipher', value: `${segment.cipher}, ${slots[0]!.keySize * 8}-bit key` },
    { label: 'Sector size', value: `${segment.sectorSize} bytes` },
    { label: 'Data offset', value: `${formatCount(segment.offset)} bytes` },
    ...slots.map(({ number, kdf }) => ({ label: `Key slot ${number}`, value: describeKdf(kdf) })),
  ];
}

/** The digest is public, and it is the same in every header that holds the same volume key. */
function keyIdOf({ digest }: Encryption): string {
  return `luks:${createHash('sha256').update(digest.kdf.salt).update(digest.value).digest('hex').slice(0, 32)}`;
}

function findKey(
  header: Source,
  { slots, digest }: Encryption,
  candidates: readonly Uint8Array[],
  progress: Progress,
): Buffer | undefined {
  for (const [index, secret] of candidates.entries()) {
    for (const slot of slots) {
      const which = candidates.length > 1 ? `passphrase ${index + 1} of ${candidates.length}` : 'the passphrase';
      const detail = `trying ${which} on key slot ${slot.number}`;
      const key = openSlot(header, slot, digest, secret, (done, total) => progress(done, total, detail));
      if (key) return key;
    }
  }
  return undefined;
}

export function assembleLuks([member]: readonly Member[], context: AssemblyContext): Assembly<LuksTable> {
  const { luks, headerFile } = member!.header;
  // The offsets of a header file are not those of the member.
  for (const problem of luks.problems) context.report(headerFile ? { ...problem, offset: undefined } : problem);
  const details = properties({ UUID: luks.uuid, Header: headerFile && 'read from a separate file' });
  const common = { title: `LUKS${luks.version} encrypted volume`, name: luks.label, details, devices: [] };
  try {
    const encryption = usableEncryption(member!, context.report);
    details.push(...detailsOf(encryption));
    const size = dataSize(member!, encryption, context.report);
    const keyId = keyIdOf(encryption);
    const key = context.keys[keyId];
    if (key && !cipherRefusal(encryption.segment.cipher, key.length)) {
      const table = { ...encryption.segment, size, keyId };
      return { ...common, state: 'open', devices: [{ key: 'data', name: luks.label, size, members: [0], table }] };
    }
    const unlock: Assembly['unlock'] = (candidates, progress) => {
      const found = findKey(headerFile ?? member!.source, encryption, candidates, progress);
      return found && { id: keyId, key: found };
    };
    return { ...common, state: 'locked', reason: 'it needs a passphrase or a key file', unlock };
  } catch (error) {
    if (!(error instanceof StrataError)) throw error;
    return { ...common, state: 'unsupported', reason: printable(error.message) };
  }
}
