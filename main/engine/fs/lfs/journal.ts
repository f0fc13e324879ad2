import { DamageError } from '../../core/errors';
import { Jline, OPERATIONS } from './records';

export type JournalOperation = (typeof OPERATIONS)[number];

export interface InodeRef {
  i_ino: number;
  i_version: number;
}

export interface JournalLine {
  operation: JournalOperation;
  /** The folder, the file, and for a rename the new folder. */
  inodes: number[];
  versions: number[];
  /** The second is a rename's new name or a symlink's target, and otherwise empty. */
  names: [Buffer, Buffer];
  /** The line's offset in the bytes that it was read from. */
  at: number;
  length: number;
}

const NO_NAME = Buffer.alloc(0);

export function encodeJline(
  operation: JournalOperation,
  inodes: InodeRef[],
  name: Buffer,
  second: Buffer = NO_NAME,
): Buffer {
  const bytes = Buffer.allocUnsafe((Jline.size + name.length + second.length + 3) & ~3).fill(0);
  const { fields } = Jline;
  fields.opcode.set(bytes, 0, OPERATIONS.indexOf(operation) + 1);
  fields.jline_len.set(bytes, 0, bytes.length);
  inodes.forEach(({ i_ino, i_version }, index) => {
    bytes.writeUInt32LE(i_ino, fields.inode.offset + index * 4);
    bytes.writeUInt32LE(i_version, fields.inode_ver.offset + index * 4);
  });
  bytes.writeUInt16LE(name.length, fields.name_len.offset);
  bytes.writeUInt16LE(second.length, fields.name_len.offset + 2);
  bytes.set(name, Jline.size);
  bytes.set(second, Jline.size + name.length);
  return bytes;
}

/**
 * Parses journal lines. A line may span the partial segments of one commit, so `bytes` must be their journals joined.
 */
export function* parseJournal(bytes: Buffer): Generator<JournalLine> {
  for (let at = 0; at < bytes.length;) {
    const { opcode, jline_len: length, inode, inode_ver, name_len } = Jline.read(bytes, at);
    if (opcode === 0) return;
    const operation = OPERATIONS[opcode - 1];
    const middle = at + Jline.size + name_len[0]!;
    const end = middle + name_len[1]!;
    if (!operation || end > at + length || at + length > bytes.length)
      throw new DamageError('a journal line is malformed');
    const names: JournalLine['names'] = [bytes.subarray(at + Jline.size, middle), bytes.subarray(middle, end)];
    yield { operation, inodes: inode, versions: inode_ver, names, at, length };
    at += length;
  }
}
