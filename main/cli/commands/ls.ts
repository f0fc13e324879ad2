import { createHash } from 'node:crypto';
import type { Command } from 'commander';
import type { FileType, Stat } from '../../../shared/model';
import { formatMode, formatTime } from '../../../shared/text';
import { attempt, type Report } from '../../engine/errors';
import { PieceReader } from '../../engine/export/pieces';
import type { Volume } from '../../engine/volume/driver';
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
  json?: boolean;
}

/** What could not be read, or was not asked for, is missing. */
interface Listed {
  path: string;
  type: FileType;
  stat?: Stat;
  target?: string;
  sha256?: string;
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

function makeReader(volume: Volume, report: Report, flags: Flags): (entry: Entry) => Listed {
  const hashOf = flags.hash ? makeHasher(volume) : undefined;
  const detailed = flags.json || flags.long;
  return (entry) => {
    const { path, node } = entry;
    const listed: Listed = { path, type: node.type };
    attempt(report, path, () => {
      if (detailed) listed.stat = node.stat();
      if (detailed && node.type === 'symlink') listed.target = node.target?.();
      if (node.type === 'file') listed.sha256 = hashOf?.(entry);
    });
    return listed;
  };
}

function printAsJson({ path, type, stat, target, sha256 }: Listed): void {
  const mtime = stat?.mtime ? formatTime(stat.mtime) : null;
  printJson({ path, type, size: stat?.size ?? null, mtime, target, sha256 });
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
  print([...(flags.long ? longColumns(listed) : []), ...(flags.hash ? [sha256.padEnd(64)] : []), name].join('  '));
}

export function register(program: Command): void {
  const command = imageCommand(program, 'ls', 'list files')
    .argument('[path]', 'a folder or file in the volume', '/')
    .option('-r, --recursive', 'list the folders below too')
    .option('-l, --long', 'show mode, owner, size, time and link target')
    .option('--hash', 'show the SHA-256 of each file')
    .option('--all', 'include the format’s own files and named streams')
    .option('--json', 'print a line of JSON for each entry');
  addPointFlags(command).action((image: string, path: string, flags: Flags) => {
    const { volume, report } = openVolume(image, flags);
    const start = findEntry(volume.root, path);
    const read = makeReader(volume, report, flags);
    const options = { report, recursive: flags.recursive ?? false, all: flags.all };
    for (const entry of start.node.type === 'dir' ? walk(start, options) : [start]) {
      if (flags.json) printAsJson(read(entry));
      else printForPeople(read(entry), flags);
    }
  });
}
