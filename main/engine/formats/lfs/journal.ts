import { DamageError } from '../../errors';
import { Jline, OPERATIONS } from './records';

export type Operation = (typeof OPERATIONS)[number];

export interface Involved {
  i_ino: number;
  i_version: number;
}

export interface JournalLine {
  operation: Operation;
  /** The folder, the file, and for a rename the new folder. */
  inodes: number[];
  versions: number[];
  /** The second is a rename's new name or a symlink's target, and otherwise empty. */
  names: [Buffer, Buffer];
  /** Its place in the bytes that it was read from. */
  at: number;
  length: number;
}

export function encodeJline(
  operation: Operation,
  inodes: Involved[],
  name: Buffer,
  second: Buffer = Buffer.alloc(0),
): Buffer {
  const bytes = Buffer.alloc((Jline.size + name.length + second.length + 3) & ~3);
  Jline.write(bytes, 0, {
    opcode: OPERATIONS.indexOf(operation) + 1,
    jline_len: bytes.length,
    inode: inodes.map(({ i_ino }) => i_ino),
    inode_ver: inodes.map(({ i_version }) => i_version),
    name_len: [name.length, second.length],
  });
  name.copy(bytes, Jline.size);
  second.copy(bytes, Jline.size + name.length);
  return bytes;
}

/** A line may span the partial segments of one commit, so `bytes` is their journals joined. */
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
