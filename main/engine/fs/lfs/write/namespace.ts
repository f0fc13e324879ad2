import { splitPath } from '../../../../../shared/paths';
import type { Attributes } from '../../api/editor';
import { encodeUtf8 } from '../../api/names';
import { refusal } from '../../common/refusal';
import { DOT_DOT, isDots, type Dirent, type HashedName, type PlacedDirent } from '../directory';
import { encodeJline, type JournalOperation } from '../journal';
import { MAX_NAME } from '../layout';
import { KIND } from '../records';
import { SNAPSHOTS_NAME } from '../snapshots';
import { applyAttributes, stamp } from './attributes';
import type { CachedFile, Cost } from './cached-file';
import { WritableDirectory } from './htree';
import { LfsPathResolver } from './path-resolver';
import type { SpaceGuard } from './space';
import type { Writer } from './writer';

/** The most blocks that one directory operation makes dirty. */
export const OPERATION_BLOCKS = 24;

const DOT = Buffer.from('.');

const USUAL_MODE: Record<number, number> = { [KIND.dir]: 0o755, [KIND.symlink]: 0o777 };

/** A resolved path: a folder and a name in it, which may or may not exist. */
export interface LfsResolvedPath {
  path: string;
  folder: WritableDirectory;
  named: HashedName;
  entry?: PlacedDirent;
}

function sum(a: Cost, b: Cost): Cost {
  return { total: a.total + b.total, unpinned: a.unpinned + b.unpinned };
}

export function targetOf({ inode, kind }: CachedFile): Omit<Dirent, keyof HashedName> {
  return { inode: inode.i_ino, iver: inode.i_version, file_type: kind };
}

function direntOf({ hash, name }: HashedName, { inode, kind }: CachedFile): Dirent {
  return { hash, name, inode: inode.i_ino, iver: inode.i_version, file_type: kind };
}

/** Matches a path that `splitPath` would have to normalise. */
const NEEDS_NORMALISING = /^(?!\/)|\/\.{0,2}(\/|$)/;

/** Normalises a path. The root becomes an empty string. */
function normalised(path: string): string {
  return NEEDS_NORMALISING.test(path) ? ['', ...splitPath(path)].join('/') : path;
}

/** The path of the folder, empty for the root, and the name in it. The root itself has no name. */
function splitLast(path: string): [above: string, last?: string] {
  const tidy = normalised(path);
  const slash = tidy.lastIndexOf('/');
  return slash < 0 ? [''] : [tidy.slice(0, slash), tidy.slice(slash + 1)];
}

/**
 * Resolves paths, and performs the eight directory operations with their journal lines. Each operation makes every
 * check that could refuse it before it changes anything. The caller has preallocated space, so no commit falls inside
 * an operation.
 */
export class Namespace {
  private readonly resolver: LfsPathResolver;

  constructor(
    private readonly writer: Writer,
    private readonly space: SpaceGuard,
    /** How many handles each inode has. An inode that loses its last name lives until they are closed. */
    private readonly handles = new Map<number, number>(),
  ) {
    this.resolver = new LfsPathResolver(writer);
  }

  directory(file: CachedFile): WritableDirectory {
    return new WritableDirectory(file, this.writer.superblock.s_hash_bits);
  }

  find(path: string): CachedFile | undefined {
    const [above, last] = splitLast(path);
    const file = this.resolver.follow(above);
    return last === undefined ? file : this.resolver.child(file, last);
  }

  get(path: string): CachedFile {
    const file = this.find(path);
    if (!file) throw refusal(path, 'does not exist', 'ENOENT');
    return file;
  }

  folder(path: string): WritableDirectory {
    return this.asFolder(path, this.resolver.follow(normalised(path)));
  }

  /** Resolves a path that is about to be changed. With `own`, it may be one of the volume's system files. */
  resolve(path: string, own = false): LfsResolvedPath {
    const [above, last] = splitLast(path);
    if (last === undefined)
      throw refusal('/', 'is the root folder, which cannot be replaced, moved or removed', 'EBUSY');
    const name = encodeUtf8(last);
    if (name.length > MAX_NAME) throw refusal(path, `has a name longer than ${MAX_NAME} bytes`, 'ENAMETOOLONG');
    const folder = this.asFolder(above || '/', this.resolver.follow(above));
    const named = folder.named(name);
    if (name.some((byte) => byte === 0 || byte === 0x2f) || isDots(named))
      throw refusal(path, 'is not a name that LFS can hold', 'EINVAL');
    const entry = folder.find(named);
    const reserved = (above === '' && last === SNAPSHOTS_NAME) || (entry && this.fileOf(entry).isSystem);
    if (reserved && !own) throw refusal(path, 'is the volume’s own file', 'EPERM');
    return { path, folder, named, entry };
  }

  fileOf({ inode }: Dirent): CachedFile {
    return this.writer.cache.file(inode);
  }

  /** An inode with no name yet. */
  newFile(kind: number, attributes: Attributes, number?: number): CachedFile {
    const file = this.writer.cache.create({ i_mode: (kind << 12) | (USUAL_MODE[kind] ?? 0o644) }, number);
    stamp(file, this.writer.now(), true);
    applyAttributes(file, attributes);
    return file;
  }

  /** Gives a new folder its `.` and `..`. */
  beginFolder(file: CachedFile, parent: CachedFile): void {
    const folder = this.directory(file);
    folder.begin([direntOf(folder.named(DOT), file), direntOf(folder.named(DOT_DOT), parent)]);
    file.inode.i_links++;
    parent.touch();
    parent.inode.i_links++;
  }

  /** Links the file that `make` returns at a path that does not exist yet. `cost` is the space that `make` needs. */
  add(
    operation: JournalOperation,
    place: LfsResolvedPath,
    cost: Cost,
    make: () => CachedFile,
    second?: Buffer,
  ): CachedFile {
    const { folder, named, path } = place;
    if (place.entry) throw refusal(path, 'already exists', 'EEXIST');
    const insertion = folder.plan(named);
    this.space.charge(sum(cost, insertion.cost));
    return this.writer.guard(() => {
      const file = make();
      folder.insert(direntOf(named, file), insertion);
      this.linked(operation, place, file, second);
      return file;
    });
  }

  /** Replaces the file at an existing path with a nameless file. */
  substitute(place: LfsResolvedPath, file: CachedFile): void {
    const old = this.fileOf(place.entry!);
    this.writer.guard(() => {
      place.folder.retarget(place.entry!, targetOf(file));
      this.unlinked(place, old);
      this.linked('create', place, file);
    });
  }

  remove(place: LfsResolvedPath, only?: 'unlink' | 'rmdir'): void {
    const { path, folder, entry } = place;
    if (!entry) throw refusal(path, 'does not exist', 'ENOENT');
    const file = this.fileOf(entry);
    this.checkRemovable(path, file, only ? only === 'rmdir' : file.kind === KIND.dir);
    this.writer.guard(() => {
      folder.remove(entry);
      this.unlinked(place, file);
    });
  }

  rename(from: LfsResolvedPath, to: LfsResolvedPath): void {
    if (!from.entry) throw refusal(from.path, 'does not exist', 'ENOENT');
    if (from.entry.inode === to.entry?.inode) return;
    const file = this.fileOf(from.entry);
    const isFolder = file.kind === KIND.dir;
    const inside = splitPath(to.path);
    if (splitPath(from.path).every((name, index) => name === inside[index])) {
      throw refusal(from.path, 'cannot be moved into itself', 'EINVAL');
    }
    const replaced = to.entry && this.fileOf(to.entry);
    if (replaced) this.checkRemovable(to.path, replaced, isFolder);
    const insertion = to.entry ? undefined : to.folder.plan(to.named);
    if (insertion) this.space.charge(insertion.cost);
    this.writer.guard(() => {
      if (isFolder) this.resolver.forget(file);
      from.folder.remove(from.entry!);
      if (insertion) to.folder.insert(direntOf(to.named, file), insertion);
      else to.folder.retarget(to.entry!, targetOf(file));
      if (replaced) this.unlinked(to, replaced);
      if (isFolder) this.reparent(file, from.folder.file, to.folder.file);
      this.record('rename', [from.folder.file, file, to.folder.file], from.named.name, to.named.name);
    });
  }

  /** Whether a file has several names or is open. */
  isShared({ inode }: CachedFile): boolean {
    return inode.i_links > 1 || this.handles.has(inode.i_ino);
  }

  hold({ number }: CachedFile): void {
    this.handles.set(number, (this.handles.get(number) ?? 0) + 1);
  }

  release(number: number): void {
    const count = this.handles.get(number)! - 1;
    if (count > 0) return void this.handles.set(number, count);
    this.handles.delete(number);
    const { writer } = this;
    if (writer.usable && writer.cache.orphans.has(number))
      writer.guard(() => writer.cache.destroy(writer.cache.file(number)));
  }

  private asFolder(path: string, file: CachedFile | undefined): WritableDirectory {
    if (!file) throw refusal(path, 'does not exist', 'ENOENT');
    if (file.kind !== KIND.dir) throw refusal(path, 'is not a folder', 'ENOTDIR');
    return this.directory(file);
  }

  private checkRemovable(path: string, file: CachedFile, asFolder: boolean): void {
    if (file.kind !== KIND.dir) {
      if (asFolder) throw refusal(path, 'is not a folder', 'ENOTDIR');
      return;
    }
    if (!asFolder) throw refusal(path, 'is a folder', 'EISDIR');
    for (const entry of this.directory(file).entries())
      if (!isDots(entry)) throw refusal(path, 'is not empty', 'ENOTEMPTY');
  }

  private reparent(file: CachedFile, from: CachedFile, to: CachedFile): void {
    if (from === to) return;
    const folder = this.directory(file);
    const up = folder.find(folder.named(DOT_DOT));
    if (up) folder.retarget(up, targetOf(to));
    from.inode.i_links--;
    to.inode.i_links++;
  }

  private linked(
    operation: JournalOperation,
    { folder, named }: LfsResolvedPath,
    file: CachedFile,
    second?: Buffer,
  ): void {
    this.record(operation, [folder.file, file], named.name, second);
    file.inode.i_links++;
    this.writer.cache.orphans.delete(file.number);
  }

  private unlinked({ folder, named }: LfsResolvedPath, file: CachedFile): void {
    const { cache } = this.writer;
    const isFolder = file.kind === KIND.dir;
    this.record(isFolder ? 'rmdir' : 'unlink', [folder.file, file], named.name);
    if (isFolder) {
      folder.file.inode.i_links--;
      this.resolver.forget(file);
    }
    file.inode.i_links = isFolder ? 0 : Math.max(0, file.inode.i_links - 1);
    if (file.inode.i_links > 0) return;
    if (this.handles.has(file.number)) cache.orphans.add(file.number);
    else cache.destroy(file);
  }

  /** Journals an operation, and sets the times of its files. The second file is the one that the operation is about. */
  private record(operation: JournalOperation, files: CachedFile[], name: Buffer, second?: Buffer): void {
    const now = this.writer.now();
    files.forEach((file, index) => stamp(file, now, index !== 1));
    const inodes = files.map(({ inode }) => inode);
    this.writer.cache.journal(encodeJline(operation, inodes, name, second));
  }
}
