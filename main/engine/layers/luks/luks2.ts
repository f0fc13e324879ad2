import type { Problem } from '../../../../shared/model';
import { damage, DamageError, note } from '../../core/errors';
import type { Source } from '../../core/source';
import type { LuksHeader } from './header';
import { readCopies, type HeaderCopy } from './luks2-copy';
import { encryptionOf } from './luks2-metadata';
import { regionsOf, structuresOf } from './luks2-structures';

const WHERE = 'LUKS2 header';

/** What is wrong with the copy that is not used. */
function problemsBeside(used: HeaderCopy, other: HeaderCopy | undefined): Problem[] {
  const name = used.name === 'primary' ? 'secondary' : 'primary';
  const offset = used.name === 'primary' ? used.header.hdr_size : 0;
  const fault = other ? other.fault : 'is missing';
  if (fault) return [damage(`the ${name} copy ${fault}, so the ${used.name} copy is used`, WHERE, offset)];
  if (other!.header.seqid === used.header.seqid) return [];
  return [note(`the ${name} copy is out of date, so the ${used.name} copy is used`, WHERE, offset)];
}

export function readLuks2(source: Source): LuksHeader | undefined {
  const copies = readCopies(source);
  const [newest] = copies.filter(({ fault }) => !fault).sort((a, b) => b.header.seqid - a.header.seqid);
  const shown = newest ?? copies[0];
  if (!shown) return undefined;
  const other = copies.find((copy) => copy !== shown);
  return {
    version: 2,
    uuid: shown.header.uuid,
    label: shown.header.label,
    offset: shown.offset,
    size: 2 * shown.bytes.length,
    problems: newest ? problemsBeside(newest, other) : [],
    encryption(skip) {
      if (newest) return encryptionOf(newest.metadata!, skip);
      const faults = copies.map(({ name, fault }) => `the ${name} header ${fault}`);
      const all = other ? faults : [...faults, 'the other copy is missing'];
      throw new DamageError(`${all.join(', and ')}; a backup of the header can stand in for them`);
    },
    structures: () => structuresOf(copies),
    regions: () => regionsOf(copies, shown),
  };
}
