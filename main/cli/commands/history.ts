import type { Command } from 'commander';
import { pointRuns, type FileVersion, type Versions } from '../../../shared/history';
import type { HistoryPoint, Timestamp } from '../../../shared/model';
import { splitPath } from '../../../shared/paths';
import { formatCount, formatTime } from '../../../shared/text';
import { attempt, StrataError, type Report } from '../../engine/core/errors';
import type { History } from '../../engine/fs/api/driver';
import { chooseFileSystem } from '../../engine/graph/choose';
import { listCommits } from '../../engine/io/blockstore/journal/file';
import type { Commit } from '../../engine/io/blockstore/journal/record';
import { versionsOf } from '../../engine/operations/history/versions';
import { printCommits } from '../commits';
import { addVolumeFlags, imageCommand, namedVolume, openDisk, type VolumeFlags } from '../image';
import { graphOf } from '../layers';
import { originOf } from '../origin';
import { print, printJson, printTable, tell } from '../output';
import { showProgress } from '../progress';

interface Flags extends VolumeFlags {
  snapshots?: boolean;
  operations?: boolean;
  json?: boolean;
}

const isoTime = (time?: Timestamp): string | null => (time ? formatTime(time) : null);
const toTheSecond = (time?: Timestamp): string => (time ? formatTime({ ...time, nanoseconds: 0 }) : '-');

/** The operations that the journal recorded before a point, as far as they can be read. */
function operationsOf(history: History, point: HistoryPoint, report: Report): string[] {
  const sentences: string[] = [];
  attempt(report, point.label, () => {
    for (const sentence of history.operations?.(point.id) ?? []) sentences.push(sentence);
  });
  return sentences;
}

function marksOf({ snapshot, name, current }: HistoryPoint): string {
  return [snapshot && (name === undefined ? 'snapshot' : `snapshot "${name}"`), current && 'current']
    .filter(Boolean)
    .join(', ');
}

function showPoints(history: History, report: Report, flags: Flags): void {
  const points = history.points().filter(({ snapshot }) => snapshot || !flags.snapshots);
  const width = points.reduce((most, { id }) => Math.max(most, id.length), 'Point'.length);
  const line = (id: string, time: string, rest: string): void =>
    print(`${id.padStart(width)}  ${time.padEnd(20)}  ${rest}`.trimEnd());
  if (flags.operations && !history.operations) tell('strata: note: this format keeps no journal of operations');
  if (points.length === 0) return tell(`strata: this volume has no ${flags.snapshots ? 'snapshots' : 'points'}`);
  if (!flags.json) line('Point', 'Time', '');
  for (const point of points) {
    const { id, label, time, snapshot, name = null, current } = point;
    const operations = flags.operations ? operationsOf(history, point, report) : undefined;
    if (flags.json) {
      printJson({ id, label, time: isoTime(time), snapshot, name, current, operations });
      continue;
    }
    line(id, toTheSecond(time), marksOf(point));
    for (const sentence of operations ?? []) print(`${' '.repeat(width + 4)}${sentence}`);
  }
}

function contentOf({ survives, reason, sha256, target, stat }: FileVersion): string {
  if (!survives) return `lost: ${reason}`;
  if (sha256) return `sha256 ${sha256.slice(0, 16)}`;
  if (stat.type === 'file') return 'sparse file';
  return stat.type === 'symlink' ? `-> ${target}` : stat.type === 'dir' ? 'folder' : 'special file';
}

function printVersions({ versions, absent, unknown }: Versions, history: History): void {
  const order = new Map(history.points().map(({ id }, index) => [id, index]));
  const rows = versions.map((version) => [
    pointRuns(version.points, order),
    version.survives ? version.point : '-',
    String(version.stat.size),
    toTheSecond(version.stat.mtime),
    contentOf(version),
  ]);
  if (rows.length > 0) printTable([['Points', 'Read --at', 'Size', 'Modified', 'Content'], ...rows], [1, 2]);
  if (absent.length > 0) print(`Absent at ${pointRuns(absent, order)}`);
  if (unknown.length > 0) print(`Cannot tell at ${pointRuns(unknown, order)}`);
}

function printVersionsAsJson({ versions, absent, unknown }: Versions): void {
  for (const { points, point, stat, survives, sha256, target, reason } of versions) {
    const { type, size, mtime } = stat;
    const state = survives ? 'present' : 'lost';
    printJson({ state, points, at: point, type, size, mtime: isoTime(mtime), target, sha256, reason });
  }
  if (absent.length > 0) printJson({ state: 'absent', points: absent });
  if (unknown.length > 0) printJson({ state: 'unknown', points: unknown });
}

function showVersions(whole: History, path: string, report: Report, flags: Flags): void {
  if (flags.operations) throw new StrataError('--operations lists those of the whole volume; leave out the path');
  const points = whole.points().filter(({ snapshot }) => snapshot || !flags.snapshots);
  const history: History = { points: () => points, mount: (point) => whole.mount(point) };
  const progress = showProgress('Reading points', formatCount);
  const found = versionsOf(history, path, { report, progress, quick: !flags.json });
  if (found.versions.length === 0 && found.unknown.length === 0) {
    const which = flags.snapshots ? 'snapshot' : 'point';
    throw new StrataError(`no ${which} has ${path}; "strata ls --at POINT" shows what one has`, 'ENOENT');
  }
  if (flags.json) printVersionsAsJson(found);
  else printVersions(found, history);
}

/**
 * The edit journal's commits. An unusable journal was reported when the disk was opened, and must not hide the volume's
 * own history.
 */
function commitsOf(image: string): Commit[] {
  try {
    return listCommits(image);
  } catch (error) {
    if (error instanceof StrataError) return [];
    throw error;
  }
}

function showHistory(image: string, path: string | undefined, flags: Flags): void {
  const disk = openDisk(image, flags);
  const names = splitPath(path ?? '/');
  // An edit journal belongs to a host file, so it does not apply to an array or a nested image.
  const plain = originOf(image, flags).kind === 'file';
  const commits = plain && names.length === 0 && !flags.snapshots ? commitsOf(image) : [];
  const graph = graphOf(disk, flags, commits.length === 0);
  const meant = namedVolume(disk, flags) ?? (disk.volumes.length === 1 ? disk.volumes[0] : undefined);
  const hasPoints = (): unknown =>
    meant?.format && attempt(disk.reporter(meant), '/', () => graph.mount(meant).volume.history);
  // Commits belong to the whole image, so the user need not choose a volume to see them.
  if (commits.length > 0 && !hasPoints()) return printCommits(commits, flags.json);
  const volumeInfo = commits.length > 0 ? meant! : chooseFileSystem(graph, flags);
  const history = graph.history(volumeInfo);
  const report = graph.system(volumeInfo.device).reporter(volumeInfo);
  if (names.length > 0) return showVersions(history, `/${names.join('/')}`, report, flags);
  showPoints(history, report, flags);
  if (commits.length === 0 || flags.json) return;
  print();
  printCommits(commits);
}

export function register(program: Command): void {
  const command = imageCommand(program, 'history', 'list points in time and commits, or a file’s versions')
    .argument('[path]', 'a file, which need not exist any more')
    .option('--snapshots', 'leave out the points that are not snapshots')
    .option('--operations', 'show what the journal recorded before each point')
    .option('--json', 'print a line of JSON for each point or version');
  addVolumeFlags(command).action(showHistory);
}
