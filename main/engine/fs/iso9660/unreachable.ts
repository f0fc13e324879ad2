/*
 * Finds what a damaged folder held. The path tables still lead to its subfolders, and the disc's other trees still name
 * its files.
 */

import { joinPath, ORPHANS } from '../../../../shared/paths';
import { noProgress, type Progress } from '../../core/progress';
import { quiet, quietly } from '../../core/quietly';
import { safeName } from '../api/names';
import type { FileNode } from '../api/node';
import type { UnreachableEntry } from '../api/unreachable';
import { walk } from '../api/walk';
import { allRecords, isFolder } from './all-records';
import type { PathTable } from './descriptor-areas';
import { selfRecord, type LocatedRecord } from './directory';
import type { IsoNode } from './node';
import { pathRecords } from './path-table';
import { LPathRecord, MPathRecord } from './records';
import type { DirectoryTree } from './tree';
import type { UnlistedFiles } from './unlisted';

/** A folder that a path table lists, and no directory record does. */
interface TableFolder {
  name: string;
  self: LocatedRecord;
  /** The offset of its parent. */
  parent?: number;
}

/** The folders come by offset, and each after its parent. */
function foldersOnlyInTables(tree: DirectoryTree, tables: readonly PathTable[]): Map<number, TableFolder> {
  const recorded = new Set([tree.root.offset]);
  for (const { located } of allRecords(tree)) if (isFolder(located)) recorded.add(tree.rangeOf(located.values).offset);
  const folders = new Map<number, TableFolder>();
  for (const table of tables.filter(({ descriptor }) => descriptor === tree.descriptor)) {
    const type = table.bigEndian ? MPathRecord : LPathRecord;
    const records = quietly(() => pathRecords(tree, table));
    const offsets: number[] = [];
    for (let index = 0; records && index < records.count; index++) {
      const { bytes } = records.at(index);
      const { extent, ext_attr_length: attributes, parent } = type.read(bytes);
      const offset = (extent + attributes) * tree.blockSize;
      offsets.push(offset);
      if (recorded.has(offset) || folders.has(offset)) continue;
      const self = quietly(() => selfRecord(tree.source, offset));
      if (self?.values.extent !== extent) continue;
      const name = safeName(tree.identifierOf({ identifier: bytes.subarray(type.size) }));
      folders.set(offset, { name, self, parent: offsets[parent - 1] });
    }
  }
  return folders;
}

/** Where the data of each file below a folder starts. It is the same in every tree. */
function* dataOffsetsBelow(node: FileNode): Generator<number> {
  for (const entry of walk({ path: '/', node }, { report: quiet })) {
    const [first] = entry.node.type === 'file' ? (quietly(() => [...entry.node.extents()]) ?? []) : [];
    if (first?.offset !== undefined) yield first.offset;
  }
}

/** The entries that other trees have for one damaged folder. */
class OtherEntries {
  readonly nodes: Set<IsoNode>;
  private readonly foldersByName = new Map<string, IsoNode>();
  private readonly foldersByData = new Map<number, IsoNode>();

  constructor(nodes: readonly IsoNode[]) {
    this.nodes = new Set(nodes.map((node) => node.unhidden()));
    for (const node of this.nodes) {
      if (node.type !== 'dir') continue;
      this.foldersByName.set(node.name.toUpperCase(), node);
      for (const offset of dataOffsetsBelow(node)) this.foldersByData.set(offset, node);
    }
  }

  /** Removes the entry that stands for the same folder as `folder`, and returns it. */
  takeCounterpart(folder: IsoNode): IsoNode | undefined {
    let found = this.foldersByName.get(folder.name.toUpperCase());
    for (const offset of found || this.foldersByData.size === 0 ? [] : dataOffsetsBelow(folder)) {
      if ((found = this.foldersByData.get(offset))) break;
    }
    return found && this.nodes.delete(found) ? found : undefined;
  }
}

export interface ShownTree {
  tree: DirectoryTree;
  root: IsoNode;
  tables: readonly PathTable[];
  unlisted: UnlistedFiles;
}

export function* unreachableIn(shown: ShownTree, progress: Progress = noProgress): Generator<UnreachableEntry> {
  const { tree, root, tables, unlisted } = shown;
  /** The folders that have a path so far, by their offsets. */
  const reached = new Map<number, { path: string; node: IsoNode; others?: OtherEntries }>();
  const reachFrom = (topPath: string, top: IsoNode): void => {
    const pending: [string, IsoNode][] = [[topPath, top]];
    for (const [path, node] of pending) {
      if (reached.has(node.folderOffset)) continue;
      const others = unlisted.lostFrom(node);
      reached.set(node.folderOffset, { path, node, others: others.length > 0 ? new OtherEntries(others) : undefined });
      progress(reached.size, undefined, path);
      quietly(() => {
        for (const child of node.ownChildren()) {
          if (child.type === 'dir') pending.push([joinPath(path, child.name), child]);
        }
      });
    }
  };
  reachFrom('/', root);
  for (const [offset, { name, self, parent }] of foldersOnlyInTables(tree, tables)) {
    if (reached.has(offset)) continue;
    const above = parent === undefined ? undefined : reached.get(parent);
    let node = (above?.node ?? root).subfolderFrom(name, self);
    // A path table has only the plain name, which is upper case and may be shortened.
    const counterpart = above?.others?.takeCounterpart(node);
    if (counterpart && tree.naming !== 'Joliet') node = node.renamed(counterpart.name);
    const path = joinPath(above?.path ?? ORPHANS, node.name);
    reachFrom(path, node);
    yield { path, named: true, node };
  }
  for (const { path, others } of reached.values()) {
    for (const node of others?.nodes ?? []) yield { path: joinPath(path, node.name), named: true, node };
  }
}
