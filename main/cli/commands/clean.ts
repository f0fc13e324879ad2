import { Option, type Command } from 'commander';
import { formatCount, formatSize, plural } from '../../../shared/text';
import { writableDrivers } from '../../engine/operations/edit/formats';
import { editVolume, lacks } from '../edit';
import { addVolumeFlags, editCommand, type VolumeFlags } from '../image';
import { print, printJson } from '../output';
import { parseCount } from '../parse';
import { editProgress } from '../supervisor';

interface Flags extends VolumeFlags {
  policy?: string;
  limit?: number;
  json?: boolean;
}

function clean(image: string, flags: Flags): void {
  const { policy, limit } = flags;
  const summary = editVolume(image, flags, 'Clean', (editor, volumeInfo) => {
    if (!editor.clean) throw lacks(volumeInfo, 'cleaner');
    return editor.clean({ policy, limit, progress: editProgress('Cleaning', formatCount) });
  });
  const { cleaned, movedBytes, freeBefore, freeAfter } = summary;
  if (flags.json) return printJson({ cleaned, movedBytes, freeBefore, freeAfter });
  const free = `free segments: ${formatCount(freeBefore)} before, ${formatCount(freeAfter)} now`;
  print(`Cleaned ${plural(cleaned, 'segment')} and moved ${formatSize(movedBytes)}; ${free}`);
}

export function register(program: Command): void {
  const policies = writableDrivers().flatMap(({ writing }) => writing.features.cleanPolicies.map(({ key }) => key));
  const command = editCommand(program, 'clean', 'free segments of a log; history that no snapshot holds may be lost')
    .addOption(new Option('--policy <name>', 'how to choose the segments').choices([...new Set(policies)]))
    .option('--limit <n>', 'stop after this many segments', parseCount)
    .option('--json', 'print the summary as JSON');
  addVolumeFlags(command).action(clean);
}
