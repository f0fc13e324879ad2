import { quietly } from '../../../core/quietly';
import { GONE } from '../../api/driver';
import { decodeUtf8, safeName } from '../../api/names';
import { DOT_DOT, isDots } from '../directory';
import { parseJournal, type JournalLine } from '../journal';
import { ROOT_INODE } from '../layout';
import { hasFlag, type PartialSegment } from '../partial';
import { KIND } from '../records';
import { SNAPSHOTS_NAME } from '../snapshots';
import type { LfsTree } from '../tree';
import type { LogArchive } from './log-archive';

/* Describes the journal of one sync in sentences. */

interface NameInFolder {
  folder: number;
  name: Buffer;
}

/**
 * Tracks where each folder is while the journal is replayed. A journal line gives only the inode of a file's folder,
 * not its path.
 */
class FolderPaths {
  private readonly places = new Map<number, NameInFolder | undefined>();
  private readonly listed = new Map<number, Map<number, Buffer>>();

  /** `tree` is the state after `lines`, so it is right only about folders that the lines did not move. */
  constructor(
    private readonly tree: LfsTree | undefined,
    lines: JournalLine[],
  ) {
    for (const { inodes, names } of lines) {
      if (!this.places.has(inodes[1]!)) this.places.set(inodes[1]!, { folder: inodes[0]!, name: names[0] });
    }
  }

  apply({ operation, inodes, names }: JournalLine): void {
    if (operation === 'mkdir') this.places.set(inodes[1]!, { folder: inodes[0]!, name: names[0] });
    if (operation === 'rename') this.places.set(inodes[1]!, { folder: inodes[2]!, name: names[1] });
  }

  path(start: NameInFolder): string {
    const seen = new Set<number>();
    let path = '';
    for (let place: NameInFolder | undefined = start; ;) {
      const folder: number = place.folder;
      path = `/${safeName(decodeUtf8(place.name))}${path}`;
      if (folder === ROOT_INODE) return path;
      place = seen.has(folder) ? undefined : this.placeOf(folder);
      if (!place) return `(folder ${folder})${path}`;
      seen.add(folder);
    }
  }

  private placeOf(number: number): NameInFolder | undefined {
    const { tree, places } = this;
    if (!places.has(number)) places.set(number, tree && quietly(() => this.lookUp(tree, number)));
    return places.get(number);
  }

  private lookUp(tree: LfsTree, number: number): NameInFolder | undefined {
    const directory = tree.directory(tree.file(number));
    const folder = directory.find(directory.named(DOT_DOT))?.inode;
    if (folder === undefined) return undefined;
    if (!this.listed.has(folder)) {
      const names = new Map<number, Buffer>();
      this.listed.set(folder, names);
      for (const entry of tree.directory(tree.file(folder)).entries(undefined, () => undefined)) {
        if (entry.file_type === KIND.dir && !isDots(entry)) names.set(entry.inode, entry.name);
      }
    }
    const name = this.listed.get(folder)!.get(number);
    return name && { folder, name };
  }
}

function sentence({ operation, inodes, names }: JournalLine, folders: FolderPaths): string {
  const path = folders.path({ folder: inodes[0]!, name: names[0] });
  switch (operation) {
    case 'create':
      return path === `/${SNAPSHOTS_NAME}` ? 'Began the list of snapshots' : `Created ${path}`;
    case 'mkdir':
      return `Created the folder ${path}`;
    case 'mknod':
      return `Created the special file ${path}`;
    case 'link':
      return `Linked ${path} to inode ${inodes[1]}`;
    case 'unlink':
      return `Removed ${path}`;
    case 'rmdir':
      return `Removed the folder ${path}`;
    case 'rename':
      return `${inodes[0] === inodes[2] ? 'Renamed' : 'Moved'} ${path} to ${folders.path({ folder: inodes[2]!, name: names[1] })}`;
    case 'symlink':
      return `Created the symlink ${path} to ${decodeUtf8(names[1])}`;
  }
}

/** Yields the lines of each commit, or undefined for a commit whose journal is lost. */
function* commitsOf(archive: LogArchive, partials: PartialSegment[]): Generator<JournalLine[] | undefined> {
  let journals: (Buffer | undefined)[] = [];
  for (const partial of partials) {
    journals.push(archive.journal(partial));
    if (!hasFlag(partial, 'commit')) continue;
    const kept = journals.filter((journal) => journal !== undefined);
    yield kept.length === journals.length ? quietly(() => [...parseJournal(Buffer.concat(kept))]) : undefined;
    journals = [];
  }
}

export interface SyncLog {
  archive: LogArchive;
  partials: PartialSegment[];
  whole: boolean;
  tree: LfsTree | undefined;
  snapshot: string | undefined;
}

export function* describeOperations({ archive, partials, whole, tree, snapshot }: SyncLog): Generator<string> {
  const commits = [...commitsOf(archive, partials)];
  if (commits.includes(undefined)) yield `Some operations are ${GONE}`;
  else if (!whole) yield `The log before this is ${GONE}, so operations may be missing`;
  // Paths are traced back from the sync, so they are known only for the lines after the last missing commit.
  const lines = commits.slice(commits.lastIndexOf(undefined) + 1).flatMap((commit) => commit ?? []);
  const folders = new FolderPaths(tree, lines);
  for (const line of lines) {
    yield sentence(line, folders);
    folders.apply(line);
  }
  if (partials.some((partial) => hasFlag(partial, 'cleaner'))) yield 'The cleaner ran';
  if (snapshot !== undefined) yield `Took the snapshot “${snapshot}”`;
}
