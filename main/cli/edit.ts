/* What the commands that change a volume have in common. */

import type { Stat, VolumeInfo } from '../../shared/model';
import { baseName, joinPath, splitPath } from '../../shared/paths';
import { formatSize, plural, printable } from '../../shared/text';
import { note, StrataError } from '../engine/core/errors';
import type { Editor } from '../engine/fs/api/editor';
import { chooseEditable } from '../engine/graph/choose-editable';
import { DeviceGraph } from '../engine/graph/device-graph';
import type { Commit } from '../engine/io/blockstore/journal/record';
import type { CopySummary } from '../engine/operations/edit/operations';
import { withSession, type SessionOptions } from '../engine/operations/edit/session';
import { searchLost, type VolumeFlags } from './image';
import { checkWritable } from './origin';
import { report } from './problems';
import { editProgress } from './supervisor';

function beforeLosingUndo(commits: Commit[]): void {
  const { id, description } = commits.at(-1)!;
  const earlier = commits.length > 1 ? ` and ${plural(commits.length - 1, 'earlier commit')}` : '';
  const lost = `commit ${id} ("${printable(description)}")${earlier}`;
  report(note(`this edit is written straight to the volume, so ${lost} can no longer be undone`, ''));
}

export function diskOptions({ format, codepage, offset, raw }: VolumeFlags): SessionOptions {
  return { format, codepage, raw, report, offsets: offset === undefined ? [] : [offset], beforeLosingUndo };
}

/** Runs `work` under the writer's lock, as one commit. Its changes are on disk when this function returns. */
export function editVolume<T>(
  image: string,
  flags: VolumeFlags,
  description: string,
  work: (editor: Editor, volumeInfo: VolumeInfo) => T,
): T {
  checkWritable(image, flags);
  return withSession(image, diskOptions(flags), (session) => {
    if (flags.lost) searchLost(session.disk, flags);
    const volumeInfo = chooseEditable(DeviceGraph.discover(session.disk), flags);
    const where = session.disk.volumes.length > 1 ? ` in volume ${volumeInfo.index}` : '';
    const result = session.step(description + where, () => work(session.editor(volumeInfo), volumeInfo));
    session.commit(undefined, editProgress('Committing'));
    return result;
  });
}

/** Names up to three paths, or else the first and a count, for the description of a commit. */
export function listPaths(paths: readonly string[]): string {
  return paths.length <= 3 ? paths.join(', ') : `${paths[0]} and ${plural(paths.length - 1, 'other')}`;
}

export function lacks(volumeInfo: VolumeInfo, what: string): StrataError {
  return new StrataError(`${volumeInfo.variant} volumes have no ${what}`, 'ENOTSUP');
}

function nameAsTyped(editor: Editor, folder: string, name: string): string {
  if (!name.includes('\\') || editor.stat(folder)?.type !== 'dir' || editor.stat(joinPath(folder, name))) return name;
  return editor.list(folder).find((candidate) => printable(candidate) === name) ?? name;
}

/** Makes a typed path absolute. An existing name that cannot be typed may be given as `ls` prints it. */
export function typedPath(editor: Editor, typed: string): string {
  if (typed === '') throw new StrataError('an empty path names nothing; the root folder is /', 'ENOENT');
  return splitPath(typed).reduce((folder, name) => joinPath(folder, nameAsTyped(editor, folder, name)), '/');
}

export function statOf(editor: Editor, path: string): Stat {
  const stat = editor.stat(path);
  if (!stat) throw new StrataError(`there is no ${path}; "strata ls" shows what is there`, 'ENOENT');
  return stat;
}

/**
 * The destination of `source`. As in mv(1) and ln(1), it goes into `typed` if that is a folder, unless `exact` is set.
 */
export function destinationOf(editor: Editor, source: string, typed: string, exact = false): string {
  const path = typedPath(editor, typed);
  if (exact) return path;
  if (editor.stat(path)?.type === 'dir') return joinPath(path, baseName(source));
  if (typed.endsWith('/')) throw new StrataError(`there is no folder ${path}; make it first`, 'ENOTDIR');
  return path;
}

export function describeCopy({ files, folders, links, specials, bytes }: CopySummary): string {
  return [
    `${plural(files, 'file')} (${formatSize(bytes)})`,
    folders > 0 && plural(folders, 'folder'),
    links > 0 && plural(links, 'symlink'),
    specials > 0 && plural(specials, 'special file'),
  ]
    .filter(Boolean)
    .join(', ');
}
