import type { Finding, Signature } from '../../../../core/signature';
import type { Source } from '../../../../core/source';
import { Reader } from '../../reader';
import { outcome } from './outcome';

const MAGIC = Buffer.from('7z\xbc\xaf\x27\x1c', 'latin1');
const START_HEADER = 32;
const MAX_END_HEADER = 2 ** 28;

/**
 * The start header says where the end header is, and both have checksums. The members between them are not unpacked.
 */
function examine(source: Source, start: number): Finding | undefined {
  const reader = new Reader(source, start);
  const head = reader.bytes(0, START_HEADER);
  if (head.length < START_HEADER || reader.crc(12, 20) !== head.readUInt32LE(8)) return undefined;
  const at = START_HEADER + Number(head.readBigUInt64LE(12));
  const length = Number(head.readBigUInt64LE(20));
  if (length > MAX_END_HEADER) return undefined;
  const end = at + length;
  if (end > reader.size) return outcome('7z archive', '7z', { end: reader.size, flaw: 'cut off' });
  const flaw = reader.crc(at, length) === head.readUInt32LE(28) ? undefined : 'its list of members is overwritten';
  return outcome('7z archive, members not checked', '7z', { end, flaw });
}

export const sevenZip: Signature = { type: '7z', kind: 'file', magic: MAGIC, magicOffset: 0, examine };
