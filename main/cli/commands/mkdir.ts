import type { Command } from 'commander';
import { makeFolders } from '../../engine/operations/edit/operations';
import { editVolume, lacks, listPaths, typedPath } from '../edit';
import { addVolumeFlags, editCommand, type VolumeFlags } from '../image';

interface Flags extends VolumeFlags {
  parents?: boolean;
}

function makeAll(image: string, paths: string[], flags: Flags): void {
  editVolume(image, flags, `Make folder ${listPaths(paths)}`, (editor, volumeInfo) => {
    if (!editor.mkdir) throw lacks(volumeInfo, 'folders');
    for (const typed of paths) {
      if (flags.parents) makeFolders(editor, typedPath(editor, typed));
      else editor.mkdir(typedPath(editor, typed));
    }
  });
}

export function register(program: Command): void {
  const command = editCommand(program, 'mkdir', 'make folders in a volume')
    .argument('<paths...>', 'the folders to make')
    .option('-p, --parents', 'make the folders above too, and accept those that exist');
  addVolumeFlags(command).action(makeAll);
}
