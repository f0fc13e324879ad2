import type { FolderPage } from '../../../../shared/answers';
import type { Problem } from '../../../../shared/model';
import { nameFilter } from '../../../../shared/name-match';
import { joinPath, ORPHANS } from '../../../../shared/paths';
import type { FileRef, QueryRequests } from '../../../../shared/requests';
import { printable } from '../../../../shared/text';
import { attempt, StrataError, type Report } from '../../../engine/core/errors';
import { Lru } from '../../../engine/core/lru';
import type { FileNode } from '../../../engine/fs/api/node';
import { isDeleted } from '../../../engine/operations/deleted/nodes';
import { problemKey } from '../../protocol';
import type { Reader } from '../reader';
import { Catalog } from './catalog';
import { fileRow } from './files';

type Request = QueryRequests['listFolder'];
type Order = Pick<Request, 'sort' | 'descending' | 'all' | 'foldersOnly'>;

const MAX_PROBLEMS = 100;

function compare(a: number, b: number): number {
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
  private readonly catalog: Catalog;
  private readonly problems = new Map<string, Problem>();
  private readonly views = new Lru<string, Uint32Array>(6);
  private hasOrphansElsewhere = false;

  constructor(
    reader: Reader,
    folder: FileRef,
    private readonly withDeleted: boolean,
    all: boolean,
  ) {
    const { path, node } = withDeleted ? reader.folder(folder) : reader.entry(folder);
    if (node.type !== 'dir') throw new StrataError(`${printable(path)} is not a folder`, 'ENOTDIR');
    this.path = path;
    this.gone = isDeleted(node);
    this.deletedDeeper = withDeleted ? reader.deleted(folder).countDeeper(path) : 0;
    this.report = reader.mount(folder).report;
    const deleted = withDeleted && !this.gone ? reader.deleted(folder).within(path) : [];
    const unreachable = (): FileNode[] => {
      const isDamaged = [...this.problems.values()].some(({ severity }) => severity === 'damage');
      // A folder that is itself unreachable comes from the grafted tree, and lists the added entries already.
      if (this.gone || !(all || withDeleted || isDamaged) || !reader.isReachable(folder)) return [];
      const { addedTo } = reader.grafted(folder);
      this.hasOrphansElsewhere = isDamaged && path !== '/' && addedTo(ORPHANS).length > 0;
      return addedTo(path);
    };
    this.catalog = reader.watching(
      (problem) => this.keep(problem),
      () => new Catalog({ path, node }, () => [...unreachable(), ...deleted], this.report),
    );
  }

  /** Notes may fill only half of the list, so that they never crowd out the damage that the window warns of. */
  private keep(problem: Problem): void {
    const limit = problem.severity === 'damage' ? MAX_PROBLEMS : MAX_PROBLEMS / 2;
    if (this.problems.size < limit) this.problems.set(problemKey(problem), problem);
  }

  page({ sort, descending, all, foldersOnly, filter, locate, locateDeleted, start, count }: Request): FolderPage {
    const { catalog } = this;
    const order = { sort, descending, all, foldersOnly };
    const key = JSON.stringify(order);
    const sorted = this.views.fetch(key, () => this.sorted(order));
    const fits = nameFilter(filter);
    const matches = (number: number): boolean => fits(catalog.names.at(number));
    const shown = filter ? this.views.fetch(key + filter, () => sorted.filter(matches)) : sorted;
    const isWanted = (number: number, place: number): boolean => {
      if (catalog.names.at(number) !== locate) return false;
      const [node] = catalog.nodesOf(shown, place, 1) as [FileNode];
      return (isDeleted(node) ? node.version : undefined) === locateDeleted;
    };
    const countDeleted = (): number => shown.reduce((sum, number) => sum + Number(catalog.traitsOf(number).deleted), 0);
    return {
      ...(this.gone && { gone: true }),
      ...(this.withDeleted && { deleted: { here: countDeleted(), deeper: this.deletedDeeper } }),
      ...(this.hasOrphansElsewhere && { orphans: true }),
      total: shown.length,
      unfiltered: sorted.length,
      rows: catalog.nodesOf(shown, start, count).map((node) => fileRow({ path: this.pathOf(node), node }, this.report)),
      ...(locate !== undefined && { located: shown.findIndex(isWanted) }),
      problems: [...this.problems.values()],
    };
  }

  private pathOf(node: FileNode): string {
    return joinPath(this.path, node.name);
  }

  /** Folders come first in either direction. Entries that tie stay in the order of their names. */
  private sorted({ sort, descending, all, foldersOnly }: Order): Uint32Array {
    const { catalog } = this;
    const values = sort === 'name' ? undefined : sort === 'type' ? this.typeRanks() : this.statValues(sort);
    const sign = descending ? -1 : 1;
    const group = (folders: boolean): Uint32Array => {
      const numbers = catalog.byName.filter((number) => {
        const { type, hidden } = catalog.traitsOf(number);
        return (all || !hidden) && (type === 'dir') === folders;
      });
      if (values) return numbers.sort((a, b) => sign * compare(values[a]!, values[b]!));
      return descending ? numbers.reverse() : numbers;
    };
    const folders = group(true);
    if (foldersOnly) return folders;
    const others = group(false);
    const both = new Uint32Array(folders.length + others.length);
    both.set(folders);
    both.set(others, folders.length);
    return both;
  }

  /** Returns, for each entry, the sort rank of its type and extension within the folder. */
  private typeRanks(): Float64Array {
    const { catalog } = this;
    const kindOf = (number: number): string => {
      const { type } = catalog.traitsOf(number);
      return `${type} ${type === 'file' ? extensionOf(catalog.names.at(number)) : ''}`;
    };
    const kinds = new Set<string>();
    for (const number of catalog.byName) kinds.add(kindOf(number));
    const ranks = new Map([...kinds].sort().map((kind, rank) => [kind, rank]));
    return new Float64Array(catalog.byName.length).map((_, number) => ranks.get(kindOf(number))!);
  }

  private statValues(sort: 'size' | 'mtime'): Float64Array {
    const values = new Float64Array(this.catalog.byName.length);
    this.catalog.forEach((node, number) => {
      // A folder's own size says nothing of what it holds.
      if (sort === 'size' && node.type === 'dir') return;
      const stat = attempt(this.report, this.pathOf(node), () => node.stat());
      if (sort === 'size') values[number] = stat?.size ?? -1;
      else values[number] = stat?.mtime ? stat.mtime.seconds + stat.mtime.nanoseconds / 1e9 : -Infinity;
    });
    return values;
  }
}
