import type { Command } from 'commander';
import { StrataError } from '../../engine/core/errors';
import type { Editor } from '../../engine/fs/api/editor';
import { destinationOf, editVolume, listPaths, statOf, typedPath } from '../edit';
import { addVolumeFlags, editCommand, type VolumeFlags } from '../image';

interface Flags extends VolumeFlags {
  clobber: boolean;
  targetDirectory: boolean;
}

/** Checks the moves, and returns a map from each destination path to its source path. */
function plan(editor: Editor, sources: string[], target: string, flags: Flags): Map<string, string> {
  const moves = new Map<string, string>();
  for (const typed of sources) {
    const from = typedPath(editor, typed);
    statOf(editor, from);
    const to = destinationOf(editor, from, sources.length > 1 ? `${target}/` : target, !flags.targetDirectory);
    if (moves.has(to)) throw new StrataError(`${moves.get(to)} and ${from} would both become ${to}`, 'EEXIST');
    if (!flags.clobber && editor.stat(to)) throw new StrataError(`${to} already exists; choose another name`, 'EEXIST');
    moves.set(to, from);
  }
  return moves;
}

function move(image: string, first: string, rest: string[], flags: Flags): void {
  const [sources, target] = [[first, ...rest.slice(0, -1)], rest.at(-1)!];
  editVolume(image, flags, `Move ${listPaths(sources)} to ${target}`, (editor) => {
    for (const [to, from] of plan(editor, sources, target, flags)) editor.rename(from, to);
  });
}

export function register(program: Command): void {
  const command = editCommand(program, 'mv', 'rename or move files and folders in a volume')
    .usage('[options] <image> <from...> <to>')
    .argument('<from>', 'what to move')
    .argument('<to...>', 'its new path, or a folder to move it into')
    .option('-n, --no-clobber', 'refuse if anything would be replaced')
    .option('-T, --no-target-directory', 'take the last path as the new one, even if it is a folder');
  addVolumeFlags(command).action(move);
}
