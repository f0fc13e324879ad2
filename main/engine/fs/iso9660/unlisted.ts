/*
 * A writer can leave a file out of one tree and keep it in another (`genisoimage -hide` and `-hide-joliet`). The files
 * that the shown tree lacks become hidden entries of it. Names differ between trees, so files are matched by their data.
 */

import { plural } from '../../../../shared/text';
import { note, type Report } from '../../core/errors';
import { quietly } from '../../core/quietly';
import { allRecords, isFolder, type TreeRecord } from './all-records';
import type { LocatedRecord } from './directory';
import { countFiles, covers } from './file-counts';
import type { IsoNode } from './node';
import type { DirectoryTree } from './tree';

/**
 * Returns the part of a name that is the same in every tree. Plain names are upper case, shortened, and numbered if
 * they clash.
 */
function stemOf(tree: DirectoryTree, located: LocatedRecord): string {
  const [base] = tree.nameOf(located, tree.rockRidgeOf(located)).split('.');
  return base!
    .slice(0, 5)
    .toUpperCase()
    .replace(/[^A-Z0-9]/g, '_');
}

/** The files of the trees examined so far. An empty file has no data, so it is identified by its time and name. */
class KnownFiles {
  private readonly offsets = new Set<number>();
  private readonly emptyStems = new Set<string>();
  private readonly emptyCounts = new Map<string, number>();

  add(tree: DirectoryTree, located: LocatedRecord): void {
    const { offset, length } = tree.rangeOf(located.values);
    if (length > 0) return void this.offsets.add(offset);
    const time = located.values.date.toString('hex');
    this.emptyStems.add(stemOf(tree, located));
    this.emptyCounts.set(time, (this.emptyCounts.get(time) ?? 0) + 1);
  }

  /** The files of `tree` that are not known yet. */
  missingFrom(tree: DirectoryTree): TreeRecord[] {
    const missing: TreeRecord[] = [];
    const emptyByTime = new Map<string, TreeRecord[]>();
    for (const record of allRecords(tree)) {
      if (isFolder(record.located)) continue;
      const { offset, length } = tree.rangeOf(record.located.values);
      if (length > 0) {
        if (!this.offsets.has(offset)) missing.push(record);
        continue;
      }
      const time = record.located.values.date.toString('hex');
      if (!emptyByTime.has(time)) emptyByTime.set(time, []);
      emptyByTime.get(time)!.push(record);
    }
    for (const [time, records] of emptyByTime) {
      if (records.length <= (this.emptyCounts.get(time) ?? 0)) continue;
      for (const record of records) if (!this.emptyStems.has(stemOf(tree, record.located))) missing.push(record);
    }
    return missing;
  }
}

/** The offsets of these records, and of the records of the folders that lead to them. */
function withFolders(files: readonly TreeRecord[]): Set<number> {
  const offsets = new Set<number>();
  for (const file of files) {
    for (let at: TreeRecord | undefined = file; at && !offsets.has(at.located.offset); at = at.parent) {
      offsets.add(at.located.offset);
    }
  }
  return offsets;
}

export class UnlistedFiles {
  private byFolder: Map<number, IsoNode[]> | undefined;

  /** `trees` starts with the one that is shown. `rootOf` returns a tree's root, limited to the records in `only`. */
  constructor(
    private readonly trees: readonly DirectoryTree[],
    private readonly rootOf: (tree: DirectoryTree, only?: ReadonlySet<number>) => IsoNode,
    private readonly report: Report,
  ) {}

  /** The hidden entries to add to a folder of the shown tree. */
  in(folder: IsoNode): readonly IsoNode[] {
    const nodes = this.lackedBy(folder);
    return nodes.length > 0 && folder.hasLostRecords() ? [] : nodes;
  }

  /** The entries that a folder of the shown tree lacks because it is damaged. */
  lostFrom(folder: IsoNode): readonly IsoNode[] {
    const nodes = this.lackedBy(folder);
    return nodes.length > 0 && folder.hasLostRecords() ? nodes : [];
  }

  /** The first call compares the trees. */
  private lackedBy(folder: IsoNode): readonly IsoNode[] {
    if (!this.byFolder) {
      this.byFolder = new Map();
      if (this.trees.length > 1) this.compare(this.byFolder);
    }
    return this.byFolder.get(folder.id) ?? [];
  }

  private compare(byFolder: Map<number, IsoNode[]>): void {
    const shown = this.trees[0]!;
    const counts = countFiles(shown);
    const others = this.trees.slice(1).filter((tree) => !covers(counts, countFiles(tree)));
    if (others.length === 0) return;
    const known = new KnownFiles();
    for (const { located } of allRecords(shown)) if (!isFolder(located)) known.add(shown, located);
    for (const tree of others) {
      const files = known.missingFrom(tree);
      if (files.length === 0) continue;
      for (const { located } of files) known.add(tree, located);
      const extended = merge(this.rootOf(shown), this.rootOf(tree, withFolders(files)), tree.naming, byFolder);
      if (extended.length > 0 && extended.every((folder) => folder.hasLostRecords())) continue;
      const what = `it has ${plural(files.length, 'file')} that the ${shown.naming} tree lacks; such files are listed only with --all, or with Show Hidden Files`;
      this.report(note(what, `${tree.naming} tree`, tree.root.offset));
    }
  }
}

/**
 * Adds the entries below `other` to the folders of the same name below `shown`, ignoring case where none is exact.
 * Returns the folders that have additions.
 */
function merge(shown: IsoNode, other: IsoNode, naming: string, byFolder: Map<number, IsoNode[]>): IsoNode[] {
  const pending: [IsoNode, IsoNode][] = [[shown, other]];
  for (const [folder, counterpart] of pending) {
    const added = byFolder.get(folder.id) ?? [];
    byFolder.set(folder.id, added);
    const own = quietly(() => [...folder.ownChildren()]) ?? [];
    const byName = new Map([...own, ...added].map((node) => [node.name, node]));
    const folders = new Map(own.filter(({ type }) => type === 'dir').map((node) => [node.name.toUpperCase(), node]));
    for (const node of quietly(() => [...counterpart.ownChildren()]) ?? []) {
      const namesake = byName.get(node.name);
      const match = namesake ?? folders.get(node.name.toUpperCase());
      if (node.type === 'dir' && match?.type === 'dir' && !match.hidden) pending.push([match, node]);
      else added.push(namesake ? node.renamed(`${node.name} (${naming})`) : node);
    }
  }
  return pending.map(([folder]) => folder).filter(({ id }) => byFolder.get(id)!.length > 0);
}
