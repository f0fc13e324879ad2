import type { Stat } from '../../../../../shared/model';
import { splitPath } from '../../../../../shared/paths';
import { printable } from '../../../../../shared/text';
import type { Progress } from '../../../core/progress';
import type { Source } from '../../../core/source';
import type { BlockStore } from '../../../io/blockstore/store';
import type { Attributes, EditOptions, Editor } from '../../api/editor';
import { countOf } from '../../common/dos/chain';
import { isRoot, refusal } from '../../common/refusal';
import type { UnitRange } from '../../common/usage';
import { foldCase } from '../names';
import { isEncrypted, timesOf } from '../node';
import { ATTR, DirEntry } from '../records';
import { ClusterAllocator } from './clusters';
import { replaceContent, resizeContent } from './content';
import { FatDevice } from './device';
import { created, modified, startingAt, timestampOf, withMode } from './fields';
import { checkName } from './naming';
import { PathResolver, type ExistingEntry, type ResolvedPath } from './tree';

const MAX_FILE_SIZE = 0xffffffff;
const DOT_DOT_SLOT = 1;

function checkSize(path: string, size: number): void {
  if (size > MAX_FILE_SIZE) throw refusal(path, 'is too large: a file on FAT must be smaller than 4 GiB', 'EFBIG');
  if (!Number.isInteger(size) || size < 0) throw refusal(path, `cannot have a size of ${size}`, 'EINVAL');
}

function existing({ path, found }: ResolvedPath): ExistingEntry {
  if (!found) throw refusal(path, 'does not exist', 'ENOENT');
  return found;
}

/**
 * Refuses a path that matches only a file's short name. Short names are generated, so the user may not know that the
 * path refers to another file.
 */
function checkNotAlias({ path, name, found }: ResolvedPath): void {
  if (!found || foldCase(found.entry.name) === foldCase(name)) return;
  throw refusal(
    path,
    `is the short name of "${printable(found.entry.name)}"; give that name, or choose another`,
    'EEXIST',
  );
}

/**
 * Refuses an EFS file. New content would be mistaken for ciphertext, and a new entry would lose the flags that Windows
 * needs to decrypt it.
 */
function checkNotEncrypted({ path, found }: ResolvedPath): void {
  if (!found || !isEncrypted(found.fields, found.entry.name)) return;
  throw refusal(path, 'is encrypted with EFS, so it can be exported or deleted, but not changed or moved', 'ENOTSUP');
}

/**
 * Edits a FAT volume. Each operation first makes every check that could refuse it, and then writes straight to the
 * store.
 */
export class FatEditor implements Editor {
  private readonly device: FatDevice;
  private readonly tree: PathResolver;
  private readonly now: () => number;
  private allocator: ClusterAllocator | undefined;

  constructor(store: BlockStore, options: EditOptions) {
    this.device = new FatDevice(store, options.codepage);
    this.tree = new PathResolver(this.device);
    this.now = options.now ?? Date.now;
  }

  stat(path: string): Stat | undefined {
    this.tree.trim();
    if (isRoot(path)) return { type: 'dir', size: this.tree.folder().size };
    const found = this.tree.find(path);
    if (!found) return undefined;
    const size = found.isFolder ? this.tree.folder(found.first).size : found.fields.DIR_FileSize;
    return { type: found.isFolder ? 'dir' : 'file', size, ...timesOf(found.fields) };
  }

  list(path: string): string[] {
    const type = this.stat(path)?.type;
    if (!type) throw refusal(path, 'does not exist', 'ENOENT');
    if (type !== 'dir') throw refusal(path, 'is not a folder', 'ENOTDIR');
    return [...this.tree.folder(this.tree.find(path)?.first).entries].map(({ name }) => name);
  }

  pathKey(path: string): string {
    const names = splitPath(path);
    if (names.length > 0 && !this.stat(path)) checkName(path, names.at(-1)!);
    return foldCase(names.join('/'));
  }

  writeFile(path: string, content: Source, attributes: Attributes = {}, progress?: Progress): void {
    const resolved = this.resolve(path);
    checkSize(path, content.size);
    if (!resolved.found) return this.create(resolved, attributes, content, progress);
    checkNotAlias(resolved);
    const old = this.resizable(resolved, content.size);
    const first = replaceContent(this.device, this.clusters, old, content, progress);
    this.rewritten(resolved, first, content.size, attributes);
  }

  truncate(path: string, size: number): void {
    const resolved = this.resolve(path);
    checkSize(path, size);
    const old = this.resizable(resolved, size);
    const oldSize = existing(resolved).fields.DIR_FileSize;
    if (size !== oldSize) this.rewritten(resolved, resizeContent(this.device, this.clusters, old, oldSize, size), size);
  }

  mkdir(path: string, attributes: Attributes = {}): void {
    const { device, clusters } = this;
    const { folder, name } = this.resolve(path);
    const insertion = folder.plan(path, name);
    clusters.require(path, 1 + insertion.growth);
    const fields = this.newFields(ATTR.directory, attributes);
    const runs = clusters.choose(1);
    const dot = (text: string, cluster?: number): Buffer =>
      DirEntry.encode({
        ...fields,
        ...startingAt(device.geometry, cluster),
        DIR_Attr: ATTR.directory,
        DIR_Name: Buffer.from(text.padEnd(11)),
      });
    const area = device.area(runs);
    device.writeIn(area, 0, Buffer.concat([dot('.', runs[0]!.first), dot('..', folder.first)], area.size));
    clusters.extend([], runs);
    folder.insert(insertion, { ...fields, ...startingAt(device.geometry, runs[0]!.first) }, clusters);
  }

  remove(path: string): void {
    const resolved = this.resolve(path);
    this.unlink(resolved, this.removable(resolved));
  }

  rename(fromPath: string, toPath: string): void {
    const from = this.resolve(fromPath);
    const to = this.resolve(toPath, false);
    const source = existing(from);
    const same = to.found?.entry === source.entry;
    if (same && to.name === source.entry.name) return;
    if (source.isFolder && to.ancestors.some(({ first }) => first === source.first)) {
      throw refusal(fromPath, 'cannot be moved into itself', 'EINVAL');
    }
    checkNotEncrypted(from);
    this.chainOf(from);
    const target = same ? undefined : to.found;
    if (target) checkNotAlias(to);
    if (target && target.isFolder !== source.isFolder) {
      throw target.isFolder ? refusal(toPath, 'is a folder', 'EISDIR') : refusal(toPath, 'is not a folder', 'ENOTDIR');
    }
    const freed = target ? this.removable(to) : [];
    const leaving = [...(target ? [target.entry] : []), ...(from.folder === to.folder ? [source.entry] : [])];
    const insertion = to.folder.plan(toPath, to.name, leaving);
    this.clusters.require(toPath, insertion.growth - countOf(freed));
    if (target) this.unlink(to, freed);
    from.folder.remove(source.entry);
    to.folder.insert(insertion, source.fields, this.clusters);
    if (source.isFolder && from.folder !== to.folder) {
      this.tree.folder(source.first).update(DOT_DOT_SLOT, startingAt(this.device.geometry, to.folder.first));
    }
  }

  /** Does nothing for the root, which has no entry in which to store attributes. */
  setAttributes(path: string, { mode, mtime }: Attributes): void {
    if (isRoot(path)) return;
    const resolved = this.resolve(path);
    const { entry, fields } = existing(resolved);
    resolved.folder.update(entry.index, { ...withMode(fields.DIR_Attr, mode), ...(mtime && modified(mtime)) });
  }

  freeBytes(): number {
    return this.clusters.freeBytes;
  }

  sync(): void {
    this.device.store.flush();
  }

  close(): void {
    this.sync();
  }

  private get clusters(): ClusterAllocator {
    return (this.allocator ??= new ClusterAllocator(this.device));
  }

  private resolve(path: string, begins = true): ResolvedPath {
    if (begins) this.tree.trim();
    return this.tree.resolve(path, this.clusters);
  }

  private newFields(kind: number, { mode, mtime }: Attributes): Partial<DirEntry> {
    const now = timestampOf(this.now());
    return { ...withMode(kind, mode), ...created(now), ...modified(mtime ?? now) };
  }

  private create(
    { path, folder, name }: ResolvedPath,
    attributes: Attributes,
    content: Source,
    progress?: Progress,
  ): void {
    const { device, clusters } = this;
    const insertion = folder.plan(path, name);
    clusters.require(path, clusters.needed(content.size) + insertion.growth);
    const first = replaceContent(device, clusters, [], content, progress);
    const fields = { ...this.newFields(ATTR.archive, attributes), ...startingAt(device.geometry, first) };
    folder.insert(insertion, { ...fields, DIR_FileSize: content.size }, clusters);
  }

  private rewritten(resolved: ResolvedPath, first: number, size: number, { mtime }: Attributes = {}): void {
    const fields = { ...startingAt(this.device.geometry, first), ...modified(mtime ?? timestampOf(this.now())) };
    resolved.folder.update(existing(resolved).entry.index, { ...fields, DIR_FileSize: size });
  }

  /** Returns the clusters of an existing file or folder, and throws if its chain is damaged. */
  private chainOf(resolved: ResolvedPath): readonly UnitRange[] {
    const { isFolder, first, fields } = existing(resolved);
    if (isFolder) return this.tree.folder(first).verify(resolved.path, this.clusters);
    return this.clusters.ofFile(resolved.path, first, fields.DIR_FileSize);
  }

  private resizable(resolved: ResolvedPath, size: number): readonly UnitRange[] {
    if (existing(resolved).isFolder) throw refusal(resolved.path, 'is a folder', 'EISDIR');
    checkNotEncrypted(resolved);
    const runs = this.chainOf(resolved);
    this.clusters.require(resolved.path, this.clusters.needed(size) - countOf(runs));
    return runs;
  }

  private removable(resolved: ResolvedPath): readonly UnitRange[] {
    const runs = this.chainOf(resolved);
    const { isFolder, first } = existing(resolved);
    if (isFolder && this.tree.folder(first).entries.size > 0) throw refusal(resolved.path, 'is not empty', 'ENOTEMPTY');
    return runs;
  }

  private unlink(resolved: ResolvedPath, runs: readonly UnitRange[]): void {
    const { entry, first } = existing(resolved);
    resolved.folder.remove(entry);
    this.clusters.cut(runs);
    this.tree.forget(first);
  }
}
