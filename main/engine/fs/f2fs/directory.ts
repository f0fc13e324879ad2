import { createHash } from 'node:crypto';
import type { FileType } from '../../../../shared/model';
import { attempt, damage } from '../../core/errors';
import { readBytes } from '../../core/source';
import { isZero } from '../../io/blockstore/bytes';
import { decodeUtf8, safeName } from '../api/names';
import { isDots, typeOfEntry } from '../common/unix';
import { contentOf } from './content';
import type { Filesystem } from './filesystem';
import type { Inode } from './inode';
import { BLOCK } from './layout';
import { Dentry } from './records';

const SLOT = 8;
/** The longest ciphertext whose base64url form still fits a host's file name. */
const SPELT_BYTES = 160;

export interface DirectoryEntry {
  name: Buffer;
  ino: number;
  /** Undefined if the entry does not say. */
  type?: FileType;
  /** Where the entry and its name are stored. An entry that roll-forward adds is not stored anywhere. */
  place?: { offset: number; nameOffset: number };
}

/** A block or an inline area: a bitmap first, and the entries and then their names packed against the end. */
function* entriesIn(fs: Filesystem, where: string, bytes: Buffer, offset: number): Generator<DirectoryEntry> {
  const slots = Math.floor((bytes.length * 8) / ((Dentry.size + SLOT) * 8 + 1));
  const namesAt = bytes.length - slots * SLOT;
  const entriesAt = namesAt - slots * Dentry.size;
  for (let slot = 0; slot < slots; slot++) {
    if (!((bytes[slot >>> 3]! >>> (slot & 7)) & 1)) continue;
    const at = entriesAt + slot * Dentry.size;
    const nameAt = namesAt + slot * SLOT;
    const { ino, name_len: length, file_type } = Dentry.read(bytes, at);
    if (length === 0) continue;
    if (length > 255 || nameAt + length > bytes.length) {
      fs.report(damage('a directory entry has an impossible name length', where, offset + at));
      continue;
    }
    const place = { offset: offset + at, nameOffset: offset + nameAt };
    yield { name: bytes.subarray(nameAt, nameAt + length), ino, type: typeOfEntry(file_type), place };
    slot += Math.ceil(length / SLOT) - 1;
  }
}

/** The entries that are stored on the disk, including `.` and `..`. */
export function* storedEntries(fs: Filesystem, folder: Inode): Generator<DirectoryEntry> {
  const where = `inode ${folder.id}`;
  if (folder.isInline) {
    return yield* entriesIn(fs, where, folder.inlineBytes, folder.node.address * BLOCK + folder.inlineAt);
  }
  const seen = new Set<number>();
  for (const extent of contentOf(fs, folder)) {
    if (extent.kind === 'unreadable') fs.report(damage(extent.reason, where));
    if (extent.kind !== 'data') continue;
    for (let offset = extent.offset; offset < extent.offset + extent.length; offset += BLOCK) {
      if (seen.has(offset)) throw folder.fault(`it lists block ${offset / BLOCK} twice`);
      seen.add(offset);
      const bytes = attempt(fs.report, where, () => readBytes(fs.source, offset, BLOCK));
      // F2FS frees a folder's block when its last entry goes.
      if (bytes && isZero(bytes))
        fs.report(damage('a block of the folder is blank, so entries are missing', where, offset));
      else if (bytes) yield* entriesIn(fs, where, bytes, offset);
    }
  }
}

/** A name that was fsynced after the checkpoint takes the place of the same name in it. */
export function* entriesOf(fs: Filesystem, folder: Inode): Generator<DirectoryEntry> {
  const added = fs.recovery.names.get(folder.id);
  for (const entry of storedEntries(fs, folder)) {
    if (!isDots(entry.name) && !added?.has(entry.name.toString('latin1'))) yield entry;
  }
  if (added) yield* added.values();
}

export function nameOf(folder: Inode, { name }: DirectoryEntry): string {
  if (isDots(name)) return name.toString();
  if (!folder.encrypted) return safeName(decodeUtf8(name));
  const spelt = name.length > SPELT_BYTES ? createHash('sha256').update(name).digest() : name;
  return `encrypted-${spelt.toString('base64url')}`;
}
