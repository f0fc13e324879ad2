import type { Stat } from '../../../../../shared/model';
import { splitPath } from '../../../../../shared/paths';
import { formatCount } from '../../../../../shared/text';
import { StrataError } from '../../../core/errors';
import type { Progress } from '../../../core/progress';
import { readBytes, type Source } from '../../../core/source';
import type { BlockStore } from '../../../io/blockstore/store';
import type { Attributes, Editor } from '../../api/editor';
import { isRoot, refusal } from '../../common/refusal';
import { nameOf, type FileLayout } from '../inode';
import { BLOCK, maxFileSize } from '../records';
import { costOf, resize, writeAt } from './content';
import { runOnStore, type Io } from './io';
import { mountForWriting } from './mount';
import { checkName, noRoom, type Directories, type MtResolvedPath } from './names';

const NOTHING_THERE = ['ENOENT', 'ENOTDIR', 'ENAMETOOLONG', 'EINVAL'];

/**
 * Edits an MT volume. Unlike the eight calls, which stop where space runs out, each operation is done fully or not at
 * all.
 */
export class MtEditor implements Editor {
  private readonly names: Directories;

  constructor(private readonly store: BlockStore) {
    this.names = mountForWriting(store);
  }

  stat(path: string): Stat | undefined {
    if (isRoot(path)) return { type: 'dir', size: BLOCK };
    try {
      const { inode } = this.find(path);
      return inode && { type: inode.directory ? 'dir' : 'file', size: inode.size };
    } catch (error) {
      if (error instanceof StrataError && NOTHING_THERE.includes(error.code ?? '')) return undefined;
      throw error;
    }
  }

  list(path: string): string[] {
    return this.run(this.names.list(path, splitPath(path))).map(nameOf);
  }

  pathKey(path: string): string {
    return splitPath(path)
      .map((name) => checkName(path, name).toString('hex'))
      .join('/');
  }

  writeFile(path: string, content: Source, _attributes?: Attributes, progress?: Progress): void {
    const place = this.find(path);
    const old = place.inode && this.run(this.names.file(place));
    this.requireRoom(path, old, content.size);
    const bytes = readBytes(content, 0, content.size);
    progress?.(bytes.length, bytes.length);
    const file = old ?? this.run(this.names.create(place));
    if (file.size > bytes.length) this.run(resize(this.names.space, file, bytes.length));
    this.run(writeAt(this.names.space, file, 0, bytes));
  }

  truncate(path: string, size: number): void {
    if (!Number.isInteger(size) || size < 0) throw refusal(path, `cannot have a size of ${size}`, 'EINVAL');
    const file = this.run(this.names.file(this.find(path)));
    this.requireRoom(path, file, size);
    this.run(resize(this.names.space, file, size));
  }

  remove(path: string): void {
    this.run(this.names.remove(this.find(path)));
  }

  rename(from: string, to: string): void {
    this.run(this.names.rename(this.find(from), this.find(to)));
  }

  /** MT keeps no attributes. */
  setAttributes(path: string): void {
    if (!isRoot(path)) this.names.existing(this.find(path));
  }

  mkdir(path: string): void {
    if (isRoot(path)) throw refusal(path, 'already exists', 'EEXIST');
    this.run(this.names.create(this.find(path), true));
  }

  freeBytes(): number {
    return this.names.space.free * BLOCK;
  }

  sync(): void {
    this.store.flush();
  }

  close(): void {
    this.sync();
  }

  private run<T>(work: Io<T>): T {
    return runOnStore(this.store, work);
  }

  private find(path: string): MtResolvedPath {
    if (isRoot(path)) throw refusal(path, 'is the root folder', 'EISDIR');
    return this.run(this.names.find(path, splitPath(path)));
  }

  private requireRoom(path: string, file: FileLayout | undefined, size: number): void {
    const { indirect } = file ?? this.names.features;
    if (size > maxFileSize(indirect)) {
      const more = indirect ? '' : `; a volume made with --indirect takes ${formatCount(maxFileSize(true))}`;
      const sizes = `${formatCount(size)} bytes, and a file here holds ${formatCount(maxFileSize(indirect))}`;
      throw refusal(path, `would have ${sizes}${more}`, 'EFBIG');
    }
    const needed = costOf(size, indirect) + (file ? -costOf(file.size, indirect) : 1);
    if (needed > this.names.space.free) throw noRoom(path);
  }
}
