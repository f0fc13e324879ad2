import type { EditResult } from '../../../../shared/answers';
import type { VolumeEditName } from '../../../../shared/ipc';
import type { EditRequests } from '../../../../shared/requests';
import { formatSize, plural, printable } from '../../../../shared/text';
import type { EditContext, EditRunner } from './context';
import { add, restoreEdit, saveFile } from './copying';
import { deleteEdit, move, newFile, newFolder, rename } from './naming';

const RUNNERS: { [Name in VolumeEditName]: EditRunner<Name> } = {
  add,
  newFolder,
  newFile,
  rename,
  move,
  delete: deleteEdit,
  saveFile,
  restore: restoreEdit,
  createSnapshot({ name }, { editor }) {
    editor.createSnapshot!(name);
    return { message: `Took the snapshot ${printable(name)}`, paths: [] };
  },
  deleteSnapshot({ name }, { editor }) {
    editor.deleteSnapshot!(name);
    return { message: `Deleted the snapshot ${printable(name)}`, paths: [] };
  },
  clean({ policy, limit }, { editor, progress }) {
    const { cleaned, movedBytes } = editor.clean!({ policy, limit, progress });
    const outcome = `Cleaned ${plural(cleaned, 'segment')}, and moved ${formatSize(movedBytes)} of live data`;
    return { message: cleaned === 0 ? 'Nothing was worth cleaning' : outcome, paths: [] };
  },
};

export function runEdit<Name extends VolumeEditName>(
  name: Name,
  request: EditRequests[Name],
  context: EditContext,
): EditResult {
  return RUNNERS[name](request, context);
}
