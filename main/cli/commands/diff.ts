import type { Command } from 'commander';
import type { Change, ChangeKind } from '../../../shared/history';
import type { Stat } from '../../../shared/model';
import { formatCount, formatTime } from '../../../shared/text';
import { diffVolumes } from '../../engine/operations/history/diff';
import { addVolumeFlags, imageCommand, openVolume, watchForChanges, type VolumeFlags } from '../image';
import { print, printJson } from '../output';
import { showProgress } from '../progress';

interface Flags extends VolumeFlags {
  path?: string;
  json?: boolean;
}

const WORDS: Record<ChangeKind, string> = {
  added: 'added',
  removed: 'removed',
  modified: 'modified',
  renamed: 'renamed',
  metadata: 'metadata',
  unknown: 'cannot tell',
};

function remarkOn({ kind, before, after, fields, content, reason }: Change): string | undefined {
  if (kind === 'metadata') return fields?.join(', ');
  if (kind === 'modified' && before?.size !== after?.size) return `${before?.size} -> ${after?.size} bytes`;
  if (content === 'modified') return 'and modified';
  return content === 'unknown' ? `cannot tell if modified: ${reason}` : reason;
}

function printForPeople(change: Change): void {
  const { kind, from, path, type } = change;
  const shown = (name: string): string => (type === 'dir' && name !== '/' ? `${name}/` : name);
  const names = kind === 'renamed' ? `${shown(from!)} -> ${shown(path)}` : shown(path);
  const remark = remarkOn(change);
  print(`${WORDS[kind].padEnd(11)}  ${names}${remark ? `  (${remark})` : ''}`);
}

function printAsJson({ kind, path, type, from, before, after, content, fields, reason }: Change): void {
  const side = (stat?: Stat): object | undefined =>
    stat && { size: stat.size, mtime: stat.mtime ? formatTime(stat.mtime) : null };
  printJson({ change: kind, path, type, from, before: side(before), after: side(after), content, fields, reason });
}

export function register(program: Command): void {
  const command = imageCommand(program, 'diff', 'list what changed between two points in time')
    .argument('<a>', 'a point’s number or a snapshot’s name')
    .argument('[b]', 'another (default: the live tree)')
    .option('--path <path>', 'compare only this file or folder')
    .option('--json', 'print a line of JSON for each change');
  addVolumeFlags(command).action((image: string, a: string, b: string | undefined, flags: Flags) => {
    const { disk, graph, volumeInfo, report } = openVolume(image, flags);
    watchForChanges(disk, volumeInfo, [a, b]);
    const options = { report, path: flags.path, progress: showProgress('Comparing', formatCount) };
    for (const change of diffVolumes(graph.mount(volumeInfo, a).volume, graph.mount(volumeInfo, b).volume, options)) {
      if (flags.json) printAsJson(change);
      else printForPeople(change);
    }
  });
}
