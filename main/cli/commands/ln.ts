import type { Command } from 'commander';
import { destinationOf, editVolume, lacks, typedPath } from '../edit';
import { addVolumeFlags, editCommand, type VolumeFlags } from '../image';

interface Flags extends VolumeFlags {
  symbolic?: boolean;
}

function link(image: string, target: string, typed: string, flags: Flags): void {
  editVolume(image, flags, `Link ${typed} to ${target}`, (editor, volumeInfo) => {
    if (flags.symbolic) {
      if (!editor.symlink) throw lacks(volumeInfo, 'symlinks');
      return editor.symlink(target, destinationOf(editor, target.replace(/\/+$/, ''), typed));
    }
    if (!editor.link) throw lacks(volumeInfo, 'hard links');
    const existing = typedPath(editor, target);
    editor.link(existing, destinationOf(editor, existing, typed));
  });
}

export function register(program: Command): void {
  const command = editCommand(program, 'ln', 'make a hard link or a symlink in a volume')
    .argument('<target>', 'what the link leads to')
    .argument('<path>', 'the new link, or a folder to make it in')
    .option('-s, --symbolic', 'make a symlink, whose target is kept as typed');
  addVolumeFlags(command).action(link);
}
