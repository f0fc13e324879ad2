import { joinPath } from '../../../../../shared/paths';
import { quietly } from '../../../core/quietly';
import { ORPHANS } from '../../api/deleted';
import { decodeUtf8, safeName } from '../../api/names';
import { Directory, isDots } from '../directory';
import { StoredFile } from '../file';
import type { LogArchive } from '../history/log-archive';
import { BLOCK, ROOT_INODE } from '../layout';
import { isBlockLive } from '../liveness';
import { describedBlocks, type DescribedBlock, type PartialSegment } from '../partial';
import { Inode } from '../records';
import type { LfsTree } from '../tree';
import { CREATE_OPERATIONS, journalOf, serialOf } from './logged-inodes';

/** A name in a folder, with the ranges of versions and serials during which an inode number had it. */
interface Name {
  folder: number;
  folderVersion: number;
  name: string;
  versions: [number, number];
  serials: [number, number];
}

/** Presents a single directory leaf as a file, so that it can be read without its folder. */
class Leaf extends StoredFile {
  constructor(
    tree: LfsTree,
    private readonly bytes: Buffer,
  ) {
    super(tree.blocks, Inode.read(Inode.encode({ i_size: BLOCK })), 0);
  }

  override block(): Buffer {
    return this.bytes;
  }
}

/** The names that files have had, from the journal and from every surviving leaf of a folder. */
export class OldNames {
  private readonly names = new Map<number, Map<string, Name>>();
  /** For each inode number, the versions at which it was given to a new file. */
  private readonly creations = new Map<number, number[]>();

  /** `folders` holds "number:version" for each folder whose inode is known. */
  constructor(
    private readonly tree: LfsTree,
    archive: LogArchive,
    log: readonly PartialSegment[],
    folders: Set<string>,
  ) {
    const journal = journalOf(archive, log);
    for (const { operation, inodes, versions } of journal) {
      const births = this.creations.get(inodes[1]!) ?? [];
      if (CREATE_OPERATIONS.includes(operation)) births.push(versions[1]!);
      this.creations.set(inodes[1]!, births);
    }
    for (const { operation, inodes, versions, names, serial } of journal) {
      const add = (folder: number, name: Buffer): void => {
        folders.add(`${inodes[folder]}:${versions[folder]}`);
        this.add(inodes[1]!, versions[1]!, { ino: inodes[folder]!, version: versions[folder]! }, name, serial);
      };
      add(0, names[0]);
      if (operation === 'rename') add(2, names[1]);
    }
    for (const partial of log) {
      for (const block of quietly(() => [...describedBlocks(tree.blocks.source, partial)]) ?? []) {
        if (block.indirect || !folders.has(`${block.ino}:${block.version}`)) continue;
        quietly(() => this.addLeaf(block, partial, archive.body(partial)));
      }
    }
  }

  /** Returns the path that an inode had when its copy was written at `serial`. */
  pathOf(number: number, version: number, serial: number): { path: string; named: boolean } {
    const parts: string[] = [];
    const seen = new Set<number>();
    let [at, atVersion] = [number, version];
    while (at !== ROOT_INODE && !seen.has(at)) {
      seen.add(at);
      const found = this.nameOf(at, atVersion, serial);
      if (!found) break;
      parts.unshift(found.name);
      [at, atVersion] = [found.folder, found.folderVersion];
    }
    const top = at === ROOT_INODE ? '/' : joinPath(ORPHANS, `inode-${at}`);
    return { path: parts.reduce((path, name) => joinPath(path, name), top), named: parts.length > 0 };
  }

  /**
   * Picks the name for one version of an inode. Both emptying a file and reusing its number raise the version, so a
   * name given to an older version counts only if it is seen to last until this one.
   */
  private nameOf(number: number, version: number, serial: number): Name | undefined {
    const birth = this.createdAt(number, version);
    const fitting = [...(this.names.get(number)?.values() ?? [])].filter(
      ({ versions, serials }) =>
        versions[0] >= birth && versions[0] <= version && (versions[1] >= version || serials[1] >= serial),
    );
    const distance = ({ serials: [first, last] }: Name): number => Math.max(0, first - serial, serial - last);
    return fitting.sort(
      (a, b) => distance(a) - distance(b) || b.serials[0] - a.serials[0] || b.serials[1] - a.serials[1],
    )[0];
  }

  private createdAt(number: number, version: number): number {
    return (this.creations.get(number) ?? []).reduce(
      (last, birth) => (birth <= version ? Math.max(last, birth) : last),
      0,
    );
  }

  private addLeaf(block: DescribedBlock, partial: PartialSegment, body: Buffer | undefined): void {
    if (!body) return;
    const at = (block.address - partial.start) * BLOCK;
    const leaf = new Directory(new Leaf(this.tree, body.subarray(at, at + BLOCK)), this.tree.hashBits);
    const live = quietly(() => isBlockLive(this.tree, block));
    for (const entry of [...leaf.records(0)]) {
      // A matching hash shows that this block is a leaf and not part of the index.
      if (entry.inode === 0 || isDots(entry) || leaf.named(entry.name).hash !== entry.hash) continue;
      this.add(entry.inode, entry.iver, block, entry.name, serialOf(partial));
      if (live) this.add(entry.inode, entry.iver, block, entry.name, Number.MAX_SAFE_INTEGER);
    }
  }

  private add(
    number: number,
    version: number,
    folder: { ino: number; version: number },
    bytes: Buffer,
    serial: number,
  ): void {
    const name = safeName(decodeUtf8(bytes));
    const names = this.names.get(number) ?? new Map<string, Name>();
    const key = `${this.createdAt(number, version)}:${folder.ino}:${folder.version}:${name}`;
    const widened = (value: number, [low, high] = [value, value]): [number, number] => [
      Math.min(low, value),
      Math.max(high, value),
    ];
    const known = names.get(key);
    const spans = { versions: widened(version, known?.versions), serials: widened(serial, known?.serials) };
    this.names.set(number, names.set(key, { folder: folder.ino, folderVersion: folder.version, name, ...spans }));
  }
}
