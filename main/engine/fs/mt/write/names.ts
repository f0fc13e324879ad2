import { printable } from '../../../../../shared/text';
import { DamageError, StrataError } from '../../../core/errors';
import { encodeUtf8 } from '../../api/names';
import { refusal } from '../../common/refusal';
import { encodeInode, parseInode, type FileLayout, type Inode } from '../inode';
import {
  BLOCK,
  DirectoryBlock,
  ENTRIES,
  entryOffset,
  MAGIC,
  NAME_BYTES,
  NONE,
  padded,
  type MtFeatures,
} from '../records';
import { loadFile } from './content';
import { get, put, type Io } from './io';
import type { BlockAllocator } from './space';

/** A directory's inode and its block of entries. Both are 0 for the root. */
interface Directory {
  inode: number;
  table: number;
}

/** A resolved path. If `inode` is absent, the name does not exist yet. */
export interface MtResolvedPath {
  path: string;
  /** From the root down to the directory that holds the name. */
  ancestors: Directory[];
  name: Buffer;
  slot: number;
  inode?: Inode;
}

const TOP: Directory = { inode: 0, table: 0 };

const directoryOf = ({ block, slots }: Inode): Directory => ({ inode: block, table: slots[0]! });

export function noRoom(path: string): StrataError {
  return refusal(path, 'does not fit: the volume is out of free blocks; delete files, or use a larger image', 'ENOSPC');
}

export function checkName(path: string, name: string): Buffer {
  const bytes = encodeUtf8(name);
  if (bytes.length === 0 || bytes.includes(0))
    throw refusal(path, 'is not a valid name: it is empty or holds a NUL', 'EINVAL');
  if (bytes.length <= NAME_BYTES) return bytes;
  throw refusal(path, `has a name of ${bytes.length} bytes, and MT allows ${NAME_BYTES}; shorten it`, 'ENAMETOOLONG');
}

/** The directories of a volume. A refusal is thrown before anything is written. */
export class Directories {
  constructor(
    readonly space: BlockAllocator,
    readonly features: MtFeatures,
    /** The inodes of long files that use no indirect blocks, although the volume has that extension. */
    private readonly plain: Set<number>,
  ) {}

  /** Resolves a path. Every component but the last must be a directory. */
  *find(path: string, steps: readonly string[]): Io<MtResolvedPath> {
    const ancestors = yield* this.descend(path, steps.slice(0, -1));
    const place = yield* this.search(path, ancestors, checkName(path, steps.at(-1) ?? ''));
    if (place.inode?.marker) throw refusal(path, 'records the volume’s extensions; choose another name', 'EPERM');
    return place;
  }

  *list(path: string, steps: readonly string[]): Io<Inode[]> {
    const inodes: Inode[] = [];
    for (const block of yield* this.slotsOf((yield* this.descend(path, steps)).at(-1)!)) {
      if (block !== NONE) inodes.push(yield* this.inodeAt(block));
    }
    return inodes.filter(({ marker }) => !marker);
  }

  existing({ inode, path }: MtResolvedPath): Inode {
    if (!inode) throw refusal(path, 'does not exist', 'ENOENT');
    return inode;
  }

  /** The file at a place, which must not be a directory. */
  file(place: MtResolvedPath): Io<FileLayout> {
    if (this.existing(place).directory) throw refusal(place.path, 'is a folder', 'EISDIR');
    return this.load(place.inode!);
  }

  *create(place: MtResolvedPath, directory = false): Io<FileLayout> {
    const { space, features } = this;
    if (directory && !features.directories) {
      throw refusal(
        place.path,
        'cannot be made: this MT volume has no folders; make one with --directories',
        'ENOTSUP',
      );
    }
    if (place.inode) throw refusal(place.path, 'already exists', 'EEXIST');
    this.requireSlot(place);
    if (space.free < (directory ? 2 : 1)) throw noRoom(place.path);
    const block = yield* space.allocate();
    const data = directory ? [yield* space.allocate()] : [];
    const { name } = place;
    const file = { block, name, size: data.length * BLOCK, directory, indirect: features.indirect, data, indexes: [] };
    const parent = place.ancestors.at(-1)!;
    if (directory) {
      const head = {
        magic1: MAGIC.first,
        magic2: MAGIC.directory,
        block_size: BLOCK,
        dot: block,
        dotdot: parent.inode,
      };
      yield* put(data[0]!, DirectoryBlock.encode({ ...head, file: padded([], ENTRIES) }));
    }
    yield* put(block, encodeInode(file));
    if (parent.table !== 0) yield* space.save();
    yield* this.setSlot(place, block);
    return file;
  }

  *remove(place: MtResolvedPath): Io {
    const inode = this.existing(place);
    if (inode.directory && (yield* this.slotsOf(directoryOf(inode))).some((block) => block !== NONE)) {
      throw refusal(place.path, 'is not empty', 'ENOTEMPTY');
    }
    const { data, indexes } = yield* this.load(inode);
    yield* this.setSlot(place, NONE);
    yield* this.space.release([inode.block, ...data, ...indexes]);
    this.plain.delete(inode.block);
  }

  *rename(from: MtResolvedPath, to: MtResolvedPath): Io {
    const inode = this.existing(from);
    if (to.inode?.block === inode.block) return;
    if (to.ancestors.some((each) => each.inode === inode.block))
      throw refusal(from.path, 'cannot go into itself', 'EINVAL');
    const parent = to.ancestors.at(-1)!;
    const moves = parent.inode !== from.ancestors.at(-1)!.inode;
    if (to.inode) {
      if (to.inode.directory && !inode.directory) throw refusal(to.path, 'is a folder', 'EISDIR');
      if (inode.directory && !to.inode.directory) throw refusal(to.path, 'is not a folder', 'ENOTDIR');
      yield* this.remove(to);
    } else if (moves) this.requireSlot(to);
    yield* put(inode.block, encodeInode({ ...(yield* this.load(inode)), name: to.name }));
    if (!moves) return;
    yield* this.setSlot(to, inode.block);
    yield* this.setSlot(from, NONE);
    if (!inode.directory) return;
    const { table } = directoryOf(inode);
    const bytes = yield* get(table);
    DirectoryBlock.write(bytes, 0, { dotdot: parent.inode });
    yield* put(table, bytes);
  }

  private load(inode: Inode): Io<FileLayout> {
    return loadFile(inode, this.features.indirect && !this.plain.has(inode.block));
  }

  private requireSlot({ slot, path }: MtResolvedPath): void {
    if (slot < 0) throw refusal(path, `does not fit: all ${ENTRIES} slots of its folder are in use`, 'ENOSPC');
  }

  private *descend(path: string, steps: readonly string[]): Io<Directory[]> {
    const ancestors = [TOP];
    for (const step of steps) {
      if (step === '..' && ancestors.length > 1) ancestors.pop();
      if (step === '.' || step === '..') continue;
      const { inode } = yield* this.search(path, ancestors, checkName(path, step));
      if (!inode) throw refusal(path, `needs the folder "${printable(step)}", which does not exist`, 'ENOENT');
      if (!inode.directory) throw refusal(path, `leads through "${printable(step)}", which is not a folder`, 'ENOTDIR');
      ancestors.push(directoryOf(inode));
    }
    return ancestors;
  }

  /** Looks a name up. If it does not exist, the slot returned is the first empty one, or -1 if there is none. */
  private *search(path: string, ancestors: Directory[], name: Buffer): Io<MtResolvedPath> {
    const slots = yield* this.slotsOf(ancestors.at(-1)!);
    for (const [slot, block] of slots.entries()) {
      const inode = block === NONE ? undefined : yield* this.inodeAt(block);
      if (inode?.name.equals(name)) return { path, ancestors, name, slot, inode };
    }
    return { path, ancestors, name, slot: slots.indexOf(NONE) };
  }

  private *inodeAt(block: number): Io<Inode> {
    const inode = parseInode(yield* get(block), block);
    if (inode.magic !== MAGIC.inode)
      throw new DamageError('it lacks an inode’s magic', `block ${block}`, block * BLOCK);
    return inode;
  }

  private *tableBytes({ table }: Directory): Io<Buffer> {
    return table === 0 ? this.space.zero : yield* get(table);
  }

  private *slotsOf(directory: Directory): Io<number[]> {
    return DirectoryBlock.fields.file.get(yield* this.tableBytes(directory));
  }

  private *setSlot({ ancestors, slot }: MtResolvedPath, block: number): Io {
    const bytes = yield* this.tableBytes(ancestors.at(-1)!);
    bytes.writeInt32LE(block, entryOffset(slot));
    yield* put(ancestors.at(-1)!.table, bytes);
  }
}
