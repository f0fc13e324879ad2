import { StringDecoder } from 'node:string_decoder';
import type { Command } from 'commander';
import { printable } from '../../../shared/text';
import { attempt, damage, note, StrataError } from '../../engine/core/errors';
import { ContentReader } from '../../engine/fs/api/content-reader';
import type { Entry } from '../../engine/fs/api/walk';
import type * as Deleted from '../deleted';
import { addPointFlags, imageCommand, openVolume, type OpenVolume, type PointFlags } from '../image';
import { onTerminal, write, writeBytes } from '../output';
import { parseCount } from '../parse';
import { UnreachableFiles } from '../unreachable';

interface Flags extends PointFlags {
  deleted?: boolean;
  deletedVersion?: number;
}

/** A terminal would obey the control sequences in a file, so they are shown as visible escapes. */
function showOnTerminal(chunks: Iterable<Buffer>): void {
  const decoder = new StringDecoder('utf8');
  const show = (text: string): void => write(text.replace(/\r\n/g, '\n').replace(/[^\n\t]+/g, printable));
  for (const chunk of chunks) show(decoder.write(chunk));
  show(decoder.end());
}

function findFile(mounted: OpenVolume, path: string, { deleted, deletedVersion }: Flags): Entry {
  const unreachable = new UnreachableFiles(mounted.volume, mounted.report);
  if (!deleted && deletedVersion === undefined) return unreachable.find(path, true);
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- it loads the carvers, which only --deleted needs
  const { findDeletedFile } = require('../deleted') as typeof Deleted;
  const found = findDeletedFile(mounted, path, deletedVersion);
  if (found) return found;
  const live = unreachable.find(path, true);
  if (live.node.type === 'file') mounted.report(note('it has no deleted version, so this is the live file', live.path));
  return live;
}

function catFile(image: string, typed: string, flags: Flags): void {
  const mounted = openVolume(image, flags);
  const { volume, report } = mounted;
  const { node, path } = findFile(mounted, typed, flags);
  if (node.type === 'dir') throw new StrataError(`${path} is a folder; use "strata ls" or "strata export"`);
  if (node.type === 'symlink')
    throw new StrataError(`${path} was a symlink; "strata ls -l --deleted" shows its target`);
  if (node.type !== 'file') throw new StrataError(`${path} is a device, pipe or socket, and has no content`);
  const doubt = ('remains' in node || node.remnant) && node.doubt?.();
  if (doubt) report(damage(doubt, path));
  attempt(report, path, () => {
    const chunks = new ContentReader(volume.source).chunks(node);
    if (onTerminal) showOnTerminal(chunks);
    else for (const chunk of chunks) writeBytes(chunk);
  });
}

export function register(program: Command): void {
  const command = imageCommand(program, 'cat', 'write a file’s bytes to stdout')
    .argument('<path>', 'a file in the volume')
    .option('--deleted', 'read the deleted file that had this path')
    .option('--deleted-version <number>', 'read this one of several, as "ls --deleted" numbers them', parseCount);
  addPointFlags(command).action(catFile);
}
