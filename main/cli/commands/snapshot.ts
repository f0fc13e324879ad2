import { Argument, type Command } from 'commander';
import { formatTime } from '../../../shared/text';
import { StrataError } from '../../engine/core/errors';
import { historyOf } from '../../engine/fs/api/history';
import { editVolume, lacks } from '../edit';
import { addVolumeFlags, imageCommand, openVolume, type VolumeFlags } from '../image';
import { printJson, printTable, tell } from '../output';

interface Flags extends VolumeFlags {
  json?: boolean;
}

function list(image: string, flags: Flags): void {
  const { volumeInfo, volume } = openVolume(image, flags);
  const points = historyOf(volume, volumeInfo.variant).points();
  const snapshots = points.filter(({ snapshot }) => snapshot);
  if (flags.json) {
    for (const { name = null, id, time } of snapshots) printJson({ name, id, time: time ? formatTime(time) : null });
  } else if (snapshots.length === 0) {
    tell('strata: this volume has no snapshots');
  } else {
    const rows = snapshots.map(({ name = '-', id, time }) => [
      id,
      time ? formatTime({ ...time, nanoseconds: 0 }) : '-',
      name,
    ]);
    printTable([['Point', 'Time', 'Name'], ...rows], [0]);
  }
}

function snapshot(image: string, action: string, name: string | undefined, flags: Flags): void {
  if (action === 'list') {
    if (name !== undefined) throw new StrataError('"list" takes no name', 'EINVAL');
    return list(image, flags);
  }
  if (name === undefined) throw new StrataError(`give the name of the snapshot to ${action}`, 'EINVAL');
  editVolume(image, flags, `${action === 'create' ? 'Create' : 'Delete'} snapshot ${name}`, (editor, volumeInfo) => {
    if (!editor.createSnapshot || !editor.deleteSnapshot) throw lacks(volumeInfo, 'snapshots');
    if (action === 'create') editor.createSnapshot(name);
    else editor.deleteSnapshot(name);
  });
}

export function register(program: Command): void {
  const command = imageCommand(program, 'snapshot', 'create, delete or list a volume’s snapshots')
    .addArgument(new Argument('[action]', 'what to do').choices(['create', 'delete', 'list']).default('list'))
    .argument('[name]', 'the snapshot’s name, which --at takes')
    .option('--json', 'list them as a line of JSON each');
  addVolumeFlags(command).action(snapshot);
}
