/* The files and folders of a former volume. */

import type { Link, Property, Stat } from '../../../../../shared/model';
import { baseName } from '../../../../../shared/paths';
import { Lru } from '../../../core/lru';
import { quietly } from '../../../core/quietly';
import { properties } from '../../../core/struct/properties';
import { ORPHANS } from '../../api/deleted';
import type { Extent } from '../../api/extent';
import { safeName } from '../../api/names';
import type { FileNode } from '../../api/node';
import { rangeOf } from '../located-bytes';
import { NtfsNode, type Origin } from '../node';
import { DOS_NAME, ntfsTime, SYSTEM } from '../records';
import { indexedNamesAt, type IndexedName } from './remains';
import type { FormerTable } from './table';
import { folderKey, FormerTree, listedNames, NAMELESS_KEY, recordOfKey, ROOT_KEY } from './tree';

type Remnant = NonNullable<FileNode['remnant']>;

/** Folders that have no record get ids above those of records and their streams. */
const MADE_UP_IDS = 2 ** 52;

function madeUpFolder(name: string, id: number, children: () => Iterable<FileNode>): FileNode {
  return {
    name,
    id,
    type: 'dir',
    children,
    stat: () => ({ type: 'dir', size: 0, links: 1 }),
    extents: () => [],
    details: () => properties({ 'MFT record': 'none survives' }),
    definitions: () => [],
  };
}

/** A file or folder whose record survives. */
class RecordedNode extends NtfsNode {
  readonly remnant: Remnant;

  constructor(
    private readonly folders: FormerFolders,
    number: number,
    private readonly reachedBy: Origin,
    named: boolean,
  ) {
    super(folders.table, folders.table.file(number), reachedBy);
    const isResident = this.file.attributes.every(({ mapping }) => !mapping);
    this.remnant = { named, layout: folders.table.plan.startConfirmed || isResident ? 'recorded' : 'assumed' };
  }

  doubt(): string | undefined {
    return this.remnant.layout === 'assumed' ? 'where the former volume started is a guess' : undefined;
  }

  override children(): Iterable<FileNode> {
    return this.type === 'dir' ? this.folders.childrenOf(this.id) : [];
  }

  override child(name: string): FileNode | undefined {
    for (const node of this.children()) if (node.name === name) return node;
    return undefined;
  }

  override streams(): RecordedNode[] {
    const { folders, file, reachedBy, remnant } = this;
    return file
      .streamNames()
      .map((stream) => new RecordedNode(folders, file.record.number, { ...reachedBy, stream }, remnant.named));
  }

  /** A former volume has no decoded structures to link to, so these are only places. */
  override definitions(): Link[] {
    return super.definitions().map(({ offset, length, label }) => ({ offset, length, label }));
  }
}

/** A file or folder of which only an index entry survives. */
class IndexedNode implements FileNode {
  readonly name: string;
  readonly type: 'dir' | 'file';
  readonly id: number;
  readonly remnant: Remnant = { named: true, layout: 'assumed' };

  constructor(
    private readonly folders: FormerFolders,
    private readonly indexed: IndexedName,
    private readonly contentOffset: number | undefined,
  ) {
    this.name = safeName(indexed.named.name);
    this.type = indexed.isFolder ? 'dir' : 'file';
    this.id = indexed.file.record;
  }

  stat(): Stat {
    const { named } = this.indexed;
    return {
      type: this.type,
      size: this.type === 'dir' ? 0 : named.data_size,
      links: 1,
      mtime: ntfsTime(named.last_data_change_time),
      atime: ntfsTime(named.last_access_time),
      ctime: ntfsTime(named.last_mft_change_time),
      birthtime: ntfsTime(named.creation_time),
    };
  }

  children(): Iterable<FileNode> {
    return this.folders.childrenOf(this.id);
  }

  extents(): Extent[] {
    const { size: length } = this.stat();
    if (length === 0) return [];
    if (this.contentOffset !== undefined) return [{ kind: 'data', start: 0, length, offset: this.contentOffset }];
    return [{ kind: 'unreadable', start: 0, length, reason: 'only its name survives, and not where its content lay' }];
  }

  doubt(): string | undefined {
    if (this.type === 'dir') return undefined;
    // An index entry is brought up to date only now and then, so even a size of 0 may be wrong.
    return this.contentOffset === undefined
      ? 'its size is known only from its folder’s index'
      : 'its content was matched to its name by type and size';
  }

  details(): Property[] {
    return properties({ 'MFT record': `${this.id}, which has been overwritten` });
  }

  definitions(): Link[] {
    return [{ ...rangeOf(this.indexed.entry), label: 'Index entry' }];
  }
}

/** Makes the nodes of a former volume. The tree is built when the first folder is listed. */
export class FormerFolders {
  readonly root = madeUpFolder('', SYSTEM.root, () => this.rootChildren());
  private readonly joined: Map<number, number>;
  private readonly indexes = new Lru<number, IndexedName[]>(16);
  private builtTree: FormerTree | undefined;

  constructor(readonly table: FormerTable) {
    this.joined = new Map(table.plan.joined);
  }

  childrenOf(number: number): Iterable<FileNode> {
    const key = this.tree.keyOfFolder(number);
    return key === undefined ? [] : this.membersOf(key);
  }

  private get tree(): FormerTree {
    return (this.builtTree ??= new FormerTree(this.table));
  }

  private *rootChildren(): Generator<FileNode> {
    yield* this.membersOf(ROOT_KEY);
    if (this.tree.lostFolders.length + this.tree.membersOf(NAMELESS_KEY).length === 0) return;
    yield madeUpFolder(baseName(ORPHANS), MADE_UP_IDS, () => this.orphans());
  }

  private *orphans(): Generator<FileNode> {
    const taken = new Set<number>();
    for (const [index, key] of this.tree.lostFolders.entries()) {
      const record = recordOfKey(key);
      const name = taken.has(record) ? `folder-${record}-${index}` : `folder-${record}`;
      taken.add(record);
      yield madeUpFolder(name, MADE_UP_IDS + 1 + index, () => this.membersOf(key));
    }
    yield* this.membersOf(NAMELESS_KEY);
  }

  private *membersOf(key: number): Generator<FileNode> {
    for (const number of this.tree.membersOf(key)) yield* quietly(() => this.nodesOf(number, key)) ?? [];
  }

  /** One node for each name that a file has in a folder, each followed by its named streams. */
  private nodesOf(number: number, key: number): FileNode[] {
    const index = this.tree.indexOf.get(number);
    if (index !== undefined) {
      const indexed = this.indexes
        .fetch(index, () => indexedNamesAt(this.table.device.source, index))
        .find(({ file, named }) => file.record === number && named.file_name_type !== DOS_NAME);
      return indexed ? [new IndexedNode(this, indexed, this.joined.get(number))] : [];
    }
    const named = key !== NAMELESS_KEY;
    const parent = { path: '/', id: recordOfKey(key), hidden: false };
    const own = named ? listedNames(this.table.file(number).names()) : [];
    const names = own.filter((each) => folderKey(each.parent_directory) === key).map(({ name }) => name);
    return (named ? names : [`record-${number}`]).flatMap((name) => {
      const node = new RecordedNode(this, number, { parent, name }, named);
      return [node, ...node.streams()];
    });
  }
}
