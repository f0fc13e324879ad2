import { DamageError } from '../../../core/errors';
import { encodeUtf8 } from '../../api/names';
import { Directory, DOT_DOT } from '../directory';
import { ROOT_INODE } from '../layout';
import { KIND } from '../records';
import type { CachedFile } from './cached-file';
import type { Writer } from './writer';

/** Resolves paths. It caches the folders of the last path, since the next one is usually nearby. */
export class LfsPathResolver {
  private path = '';
  /** From the root down: each folder, and where its name ends in `path`. */
  private readonly steps = [{ number: ROOT_INODE, end: 0 }];

  constructor(private readonly writer: Writer) {}

  /** Returns the file at a normalised path. The root's path is the empty string. */
  follow(path: string): CachedFile | undefined {
    const { steps, writer } = this;
    writer.checkUsable();
    if (path !== this.path) {
      while (!this.leadsTo(path, steps.at(-1)!.end)) steps.pop();
      this.path = path;
    }
    let { end } = steps.at(-1)!;
    let file: CachedFile | undefined = writer.cache.file(steps.at(-1)!.number);
    while (file && end < path.length) {
      const start = end + 1;
      end = path.includes('/', start) ? path.indexOf('/', start) : path.length;
      const parent: CachedFile = file;
      file = this.child(parent, path.slice(start, end));
      if (file?.kind !== KIND.dir) continue;
      this.checkParent(file, parent, path.slice(0, end));
      steps.push({ number: file.number, end });
    }
    return file;
  }

  child(parent: CachedFile | undefined, name: string): CachedFile | undefined {
    const number = parent?.kind === KIND.dir ? this.numberIn(parent, encodeUtf8(name)) : undefined;
    return number === undefined ? undefined : this.writer.cache.file(number);
  }

  /** Drops a folder from the cache. Call it when the folder is moved or removed. */
  forget({ number }: CachedFile): void {
    const at = this.steps.findIndex((step) => step.number === number);
    if (at > 0) this.steps.length = at;
  }

  /** Whether `path` goes through the folder whose name ends at `end`. */
  private leadsTo(path: string, end: number): boolean {
    return end === 0 || ((path.length === end || path[end] === '/') && path.startsWith(this.path.slice(0, end)));
  }

  private numberIn(folder: CachedFile, name: Buffer): number | undefined {
    const directory = new Directory(folder, this.writer.superblock.s_hash_bits);
    return directory.find(directory.named(name))?.inode;
  }

  /**
   * Throws unless a folder's `..` is its parent. Otherwise an edit could follow a bad entry, and change files outside
   * its path.
   */
  private checkParent(folder: CachedFile, parent: CachedFile, path: string): void {
    if (folder.number !== ROOT_INODE && this.numberIn(folder, DOT_DOT) === parent.number) return;
    throw new DamageError('this folder says that it lies elsewhere; run check --repair', path, folder.address);
  }
}
