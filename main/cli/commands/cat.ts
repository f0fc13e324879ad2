import { StringDecoder } from 'node:string_decoder';
import type { Command } from 'commander';
import { printable } from '../../../shared/text';
import { attempt, StrataError } from '../../engine/core/errors';
import { ContentReader } from '../../engine/fs/api/content-reader';
import { addPointFlags, imageCommand, openVolume, type PointFlags } from '../image';
import { findEntry } from '../lookup';
import { onTerminal, write, writeBytes } from '../output';

/** A terminal would obey the control sequences in a file, so they are shown as visible escapes. */
function showOnTerminal(chunks: Iterable<Buffer>): void {
  const decoder = new StringDecoder('utf8');
  const show = (text: string): void => write(text.replace(/\r\n/g, '\n').replace(/[^\n\t]+/g, printable));
  for (const chunk of chunks) show(decoder.write(chunk));
  show(decoder.end());
}

export function register(program: Command): void {
  const command = imageCommand(program, 'cat', 'write a file’s bytes to stdout');
  addPointFlags(command.argument('<path>', 'a file in the volume')).action(
    (image: string, path: string, flags: PointFlags) => {
      const { volume, report } = openVolume(image, flags);
      const { node, path: found } = findEntry(volume.root, path, true);
      if (node.type === 'dir') throw new StrataError(`${found} is a folder; use "strata ls" or "strata export"`);
      if (node.type !== 'file') throw new StrataError(`${found} is a device, pipe or socket, and has no content`);
      attempt(report, found, () => {
        const chunks = new ContentReader(volume.source).chunks(node);
        if (onTerminal) showOnTerminal(chunks);
        else for (const chunk of chunks) writeBytes(chunk);
      });
    },
  );
}
