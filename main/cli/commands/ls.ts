import { createHash } from 'node:crypto';
import type { Command } from 'commander';
import type { FileType, Stat } from '../../../shared/model';
import { joinPath, parentPath, splitPath } from '../../../shared/paths';
import { formatMode, formatTime } from '../../../shared/text';
import { attempt, StrataError, type Report } from '../../engine/errors';
import { PieceReader } from '../../engine/export/pieces';
import type { DeletedEntry } from '../../engine/volume/deleted';
import type { FileNode, Volume } from '../../engine/volume/driver';
import { extentsOf } from '../../engine/volume/extent';
import { walk, type Entry } from '../../engine/volume/walk';
import { addPointFlags, imageCommand, openVolume, type PointFlags } from '../image';
import { findEntry } from '../lookup';
import { print, printJson } from '../output';
import { showProgress } from '../progress';

interface Flags extends PointFlags {
  recursive?: boolean;
  long?: boolean;
  hash?: boolean;
  all?: boolean;
  deleted?: boolean;
  json?: boolean;
}

/** What could not be read, or was not asked for, is missing. */
interface Listed {
  path: string;
  type: FileType;
  stat?: Stat;
  target?: string;
  sha256?: string;
  deleted?: true;
  method?: string;
  layout?: DeletedEntry['layout'];
  /** Some of a deleted file's blocks are lost or in use, so it has no hash. */
  incomplete?: true;
}

const TYPE_LETTERS: Record<FileType, string> = { file: '-', dir: 'd', symlink: 'l', special: '?' };

function makeHasher(volume: Volume): (entry: Entry) => string {
  const reader = new PieceReader(volume.source);
  const progress = showProgress('Hashing');
  let done = 0;
  return ({ path, node }) => {
    const hash = createHash('sha256');
    for (const chunk of reader.chunks(node)) {
      hash.update(chunk);
      progress((done += chunk.length), undefined, path);
    }
    return hash.digest('hex');
  };
}

/** Whether all that a deleted file points to is known, and lies in free space. */
function isUntouched(volume: Volume, node: FileNode): boolean {
  for (const extent of extentsOf(node)) {
    if (extent.kind === 'unreadable') return false;
    if (extent.kind === 'hole' || extent.kind === 'inline') continue;
    const { offset } = extent;
    const length = extent.kind === 'data' ? extent.length : extent.storedLength;
    let reached = offset;
    for (const free of volume.freeRanges({ offset, length })) {
      if (free.offset <= reached) reached = Math.max(reached, free.offset + free.length);
    }
    if (reached < offset + length) return false;
  }
  return true;
}

function marksOf(volume: Volume, { path, node, method, layout }: DeletedEntry): Partial<Listed> {
  const sure = node.type !== 'file' || layout === 'verified';
  // What is deleted may well be unreadable, and that is no damage to the volume.
  const whole =
    sure ||
    attempt(
      () => undefined,
      path,
      () => isUntouched(volume, node),
    );
  return { deleted: true, method, layout, ...(!whole && { incomplete: true }) };
}

function makeReader(volume: Volume, report: Report, flags: Flags): (entry: Entry | DeletedEntry) => Listed {
  const hashOf = flags.hash ? makeHasher(volume) : undefined;
  const detailed = flags.json || flags.long;
  return (entry) => {
    const { path, node } = entry;
    const listed: Listed = { path, type: node.type, ...('method' in entry && marksOf(volume, entry)) };
    attempt(report, path, () => {
      if (detailed) listed.stat = node.stat();
      if (detailed && node.type === 'symlink') listed.target = node.target?.();
      if (node.type === 'file' && !listed.incomplete) listed.sha256 = hashOf?.(entry);
    });
    return listed;
  };
}

function printAsJson({ path, type, stat, target, sha256, ...marks }: Listed): void {
  const mtime = stat?.mtime ? formatTime(stat.mtime) : null;
  printJson({ path, type, size: stat?.size ?? null, mtime, target, sha256, ...marks });
}

/** Columns have fixed widths, so that a listing streams. */
function longColumns({ type, stat }: Listed): string[] {
  const mode = stat?.mode === undefined ? ' '.repeat(9) : formatMode(stat.mode);
  const owner = stat?.uid === undefined ? '' : `${stat.uid}:${stat.gid ?? ''}`;
  const time = stat?.mtime ? formatTime({ ...stat.mtime, nanoseconds: 0 }) : '-';
  return [TYPE_LETTERS[type] + mode, owner.padEnd(9), String(stat?.size ?? '?').padStart(11), time.padEnd(20)];
}

function printForPeople(listed: Listed, flags: Flags): void {
  const { path, type, target, sha256 = '-' } = listed;
  const name = `${path}${type === 'dir' ? '/' : ''}${target === undefined ? '' : ` -> ${target}`}`;
  const mark = listed.deleted ? [`(deleted${listed.incomplete ? ', incomplete' : ''}: ${listed.method})`] : [];
  print(
    [...(flags.long ? longColumns(listed) : []), ...(flags.hash ? [sha256.padEnd(64)] : []), name, ...mark].join('  '),
  );
}

/** With `--deleted`, a path that the live tree lacks may still have been there once. */
function* entriesAt(volume: Volume, path: string, report: Report, flags: Flags): Generator<Entry | DeletedEntry> {
  const { recursive = false, all } = flags;
  let start: Entry | undefined, missing: StrataError | undefined;
  try {
    start = findEntry(volume.root, path);
  } catch (error) {
    if (!flags.deleted || !(error instanceof StrataError) || error.code !== 'ENOENT') throw error;
    missing = error;
  }
  if (start) yield* start.node.type === 'dir' ? walk(start, { report, recursive, all }) : [start];
  if (!flags.deleted) return;
  const top = start?.path ?? splitPath(path).reduce(joinPath, '/');
  for (const entry of volume.deleted?.(showProgress('Searching')) ?? []) {
    const below = entry.path.startsWith(joinPath(top, ''));
    if (!below && entry.path !== top) continue;
    missing = undefined;
    if (entry.node.hidden && !all) continue;
    if (below ? recursive || parentPath(entry.path) === top : entry.node.type !== 'dir') yield entry;
  }
  if (missing) throw missing;
}

export function register(program: Command): void {
  const command = imageCommand(program, 'ls', 'list files')
    .argument('[path]', 'a folder or file in the volume', '/')
    .option('-r, --recursive', 'list the folders below too')
    .option('-l, --long', 'show mode, owner, size, time and link target')
    .option('--hash', 'show the SHA-256 of each file')
    .option('--all', 'include the format’s own files and named streams')
    .option('--deleted', 'also list deleted files and replaced versions')
    .option('--json', 'print a line of JSON for each entry');
  addPointFlags(command).action((image: string, path: string, flags: Flags) => {
    const { volume, report } = openVolume(image, flags);
    const read = makeReader(volume, report, flags);
    for (const entry of entriesAt(volume, path, report, flags)) {
      if (flags.json) printAsJson(read(entry));
      else printForPeople(read(entry), flags);
    }
  });
}
