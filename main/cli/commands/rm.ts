import type { Command } from 'commander';
import { formatCount } from '../../../shared/text';
import { StrataError } from '../../engine/core/errors';
import type { Editor } from '../../engine/fs/api/editor';
import { removeTree } from '../../engine/operations/edit/operations';
import { editVolume, listPaths, statOf, typedPath } from '../edit';
import { addVolumeFlags, editCommand, type VolumeFlags } from '../image';
import { editProgress } from '../supervisor';

interface Flags extends VolumeFlags {
  recursive?: boolean;
  force?: boolean;
}

function checkedPath(editor: Editor, typed: string, { recursive, force }: Flags): string {
  const path = typedPath(editor, typed);
  if (path === '/') throw new StrataError('the root folder cannot be removed; name what is in it', 'EBUSY');
  if (/(^|\/)\.\.?\/*$/.test(typed))
    throw new StrataError(`${typed} ends in a dot; to remove ${path}, say so`, 'EINVAL');
  const stat = force ? editor.stat(path) : statOf(editor, path);
  if (stat?.type === 'dir' && !recursive && editor.list(path).length > 0) {
    throw new StrataError(`${path} is a folder that is not empty; use -r to remove all that is in it`, 'ENOTEMPTY');
  }
  return path;
}

function remove(image: string, typed: string[], flags: Flags): void {
  const progress = editProgress('Removing', formatCount);
  editVolume(image, flags, `Remove ${listPaths(typed)}`, (editor) => {
    // All paths are checked first, so that a mistake in one stops the command before anything is removed.
    const paths = typed.map((path) => checkedPath(editor, path, flags));
    for (const path of paths) if (editor.stat(path)) removeTree(editor, path, progress);
  });
}

export function register(program: Command): void {
  const command = editCommand(program, 'rm', 'remove files and folders from a volume')
    .argument('<paths...>', 'files, links or empty folders')
    .option('-r, --recursive', 'remove folders with all that is in them')
    .option('-f, --force', 'ignore paths that do not exist');
  addVolumeFlags(command).action(remove);
}
