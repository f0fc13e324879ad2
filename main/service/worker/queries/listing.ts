import type { FolderPage } from '../../../../shared/answers';
import type { Problem } from '../../../../shared/model';
import { joinPath } from '../../../../shared/paths';
import type { FileRef, QueryRequests } from '../../../../shared/requests';
import { printable } from '../../../../shared/text';
import { attempt, StrataError, type Report } from '../../../engine/errors';
import { Lru } from '../../../engine/lru';
import type { FileNode } from '../../../engine/volume/driver';
import { problemKey } from '../../protocol';
import { isDeleted } from '../deleted/nodes';
import { nameFilter, naturalKey } from '../../../../shared/name-match';
import type { Reader } from '../reader';
import { fileRow } from './files';

type Request = QueryRequests['listFolder'];
type Order = Pick<Request, 'sort' | 'descending' | 'all' | 'foldersOnly'>;

const MAX_PROBLEMS = 100;

function compare<T extends string | number>(a: T, b: T): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

function extensionOf(name: string): string {
  const dot = name.lastIndexOf('.');
  return dot > 0 ? name.slice(dot + 1).toLowerCase() : '';
}

/** One folder, read once. Each order and filter of it is worked out once too, and then paged. */
export class Listing {
  private readonly path: string;
  private readonly gone: boolean;
  private readonly deletedDeeper: number;
  private readonly report: Report;
  private readonly byName: FileNode[];
  private readonly problems = new Map<string, Problem>();
  private readonly views = new Lru<string, FileNode[]>(6);

  constructor(
    reader: Reader,
    folder: FileRef,
    private readonly withDeleted: boolean,
  ) {
    const { path, node } = withDeleted ? reader.folder(folder) : reader.entry(folder);
    if (node.type !== 'dir') throw new StrataError(`${printable(path)} is not a folder`, 'ENOTDIR');
    this.path = path;
    this.gone = isDeleted(node);
    this.deletedDeeper = withDeleted ? reader.deleted(folder).countDeeper(path) : 0;
    this.report = reader.mount(folder).report;
    const found: { node: FileNode; key: string }[] = [];
    const read = (): void => {
      for (const child of node.children()) found.push({ node: child, key: naturalKey(child.name) });
    };
    reader.watching(
      (problem) => void (this.problems.size < MAX_PROBLEMS && this.problems.set(problemKey(problem), problem)),
      () => attempt(this.report, path, read),
    );
    const deleted = withDeleted && !this.gone ? reader.deleted(folder).within(path) : [];
    for (const child of deleted) found.push({ node: child, key: naturalKey(child.name) });
    this.byName = found
      .sort((a, b) => compare(a.key, b.key) || compare(a.node.name, b.node.name))
      .map((each) => each.node);
  }

  page({ sort, descending, all, foldersOnly, filter, locate, locateDeleted, start, count }: Request): FolderPage {
    const order = { sort, descending, all, foldersOnly };
    const key = JSON.stringify(order);
    const sorted = this.views.fetch(key, () => this.sorted(order));
    const matches = nameFilter(filter);
    const shown = filter ? this.views.fetch(key + filter, () => sorted.filter(({ name }) => matches(name))) : sorted;
    const isWanted = (node: FileNode): boolean =>
      node.name === locate && (isDeleted(node) ? node.version : undefined) === locateDeleted;
    return {
      ...(this.gone && { gone: true }),
      ...(this.withDeleted && { deleted: { here: shown.filter(isDeleted).length, deeper: this.deletedDeeper } }),
      total: shown.length,
      unfiltered: sorted.length,
      rows: shown.slice(start, start + count).map((node) => fileRow({ path: this.pathOf(node), node }, this.report)),
      ...(locate !== undefined && { located: shown.findIndex(isWanted) }),
      problems: [...this.problems.values()],
    };
  }

  private pathOf(node: FileNode): string {
    return joinPath(this.path, node.name);
  }

  /** Folders come first in either direction. Entries that tie stay in the order of their names. */
  private sorted({ sort, descending, all, foldersOnly }: Order): FileNode[] {
    const sign = descending ? -1 : 1;
    return this.byName
      .filter((node) => (all || !node.hidden) && (!foldersOnly || node.type === 'dir'))
      .map((node, place) => ({
        node,
        group: node.type === 'dir' ? 0 : 1,
        value: sort === 'name' ? place : this.valueOf(node, sort),
      }))
      .sort((a, b) => a.group - b.group || sign * compare(a.value, b.value))
      .map(({ node }) => node);
  }

  private valueOf(node: FileNode, sort: Exclude<Order['sort'], 'name'>): string | number {
    if (sort === 'type') return `${node.type} ${node.type === 'file' ? extensionOf(node.name) : ''}`;
    // A folder's own size says nothing of what it holds.
    if (sort === 'size' && node.type === 'dir') return 0;
    const stat = attempt(this.report, this.pathOf(node), () => node.stat());
    if (sort === 'size') return stat?.size ?? -1;
    return stat?.mtime ? stat.mtime.seconds + stat.mtime.nanoseconds / 1e9 : -Infinity;
  }
}
