import type { Command } from 'commander';
import { importPath } from '../../engine/operations/edit/operations';
import { describeCopy, editVolume, typedPath } from '../edit';
import { addVolumeFlags, editCommand, type VolumeFlags } from '../image';
import { print, printJson } from '../output';
import { report } from '../problems';
import { editProgress } from '../supervisor';

interface Flags extends VolumeFlags {
  parents?: boolean;
  clobber: boolean;
  json?: boolean;
}

function put(image: string, hostPath: string, typed: string, flags: Flags): void {
  const { parents, clobber: replace } = flags;
  const options = { parents, replace, protect: [image], report, progress: editProgress('Copying') };
  const summary = editVolume(image, flags, `Put ${typed}`, (editor) =>
    importPath(editor, hostPath, typedPath(editor, typed), options),
  );
  if (flags.json) printJson(summary);
  else print(`Put ${describeCopy(summary)} at ${typed}`);
}

export function register(program: Command): void {
  const command = editCommand(program, 'put', 'copy a file or folder into a volume')
    .argument('<host-path>', 'a file or folder on this computer')
    .argument('<path>', 'what it becomes in the volume; a folder that is there is merged into')
    .option('-p, --parents', 'make the missing folders above the path')
    .option('-n, --no-clobber', 'refuse if anything would be replaced')
    .option('--json', 'print the summary as JSON');
  addVolumeFlags(command).action(put);
}
