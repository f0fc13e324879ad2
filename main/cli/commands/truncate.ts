import type { Command } from 'commander';
import { StrataError } from '../../engine/core/errors';
import { editVolume, statOf, typedPath } from '../edit';
import { addVolumeFlags, editCommand, type VolumeFlags } from '../image';
import { parseSize } from '../parse';

/** Gives the new size from the old one. */
type Resize = (size: number) => number;

interface Flags extends VolumeFlags {
  size?: Resize;
}

function parseResize(text: string): Resize {
  const amount = parseSize(text.replace(/^[+-]/, ''));
  if (text.startsWith('+')) return (size) => size + amount;
  return text.startsWith('-') ? (size) => Math.max(0, size - amount) : () => amount;
}

function truncate(image: string, typed: string, size: Resize | undefined, flags: Flags): void {
  const resize = size ?? flags.size;
  if (!resize || (size && flags.size)) throw new StrataError('give the new size once, such as 0, 4K or +1M', 'EINVAL');
  editVolume(image, flags, `Resize ${typed}`, (editor) => {
    const path = typedPath(editor, typed);
    editor.truncate(path, resize(statOf(editor, path).size));
  });
}

export function register(program: Command): void {
  const command = editCommand(program, 'truncate', 'cut a file short, or lengthen it with zeros')
    .argument('<path>', 'a file in the volume')
    .argument('[size]', 'its new size, such as 0 or 4K', parseResize)
    .option('-s, --size <bytes>', 'the same; +N adds to the size, and -N takes from it', parseResize);
  addVolumeFlags(command).action(truncate);
}
