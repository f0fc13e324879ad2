/* What the menus can ask of the page: each command's label and keys, and when it is offered. */

import type { Capabilities, ImageSummary } from '../../shared/answers';
import type { Command, VolumeEditName } from '../../shared/ipc';

export const MAC = process.platform === 'darwin';

export const COMMANDS: Record<Command, [label: string, accelerator?: string]> = {
  'view:files': ['Files', 'CmdOrCtrl+1'],
  'view:hex': ['Hex', 'CmdOrCtrl+2'],
  'view:structures': ['Structures', 'CmdOrCtrl+3'],
  'view:map': ['Map', 'CmdOrCtrl+4'],
  'view:history': ['History', 'CmdOrCtrl+5'],
  'view:recover': ['Recover', 'CmdOrCtrl+6'],
  newImage: ['New Image…', 'CmdOrCtrl+N'],
  openRaid: ['Open as RAID…', 'CmdOrCtrl+Shift+L'],
  openInside: ['Open Selected File as Image', 'CmdOrCtrl+Shift+O'],
  toggleEditing: ['Turn Editing On or Off', 'CmdOrCtrl+Shift+E'],
  undo: ['Undo', 'CmdOrCtrl+Z'],
  redo: ['Redo', process.platform === 'win32' ? 'Ctrl+Y' : 'CmdOrCtrl+Shift+Z'],
  review: ['Review Staged Edits…', 'CmdOrCtrl+Shift+D'],
  commit: ['Commit…', 'CmdOrCtrl+Shift+Enter'],
  discard: ['Discard Staged Edits…'],
  saveAs: ['Save Image As…'],
  addFiles: ['Add Files…', 'CmdOrCtrl+Shift+A'],
  addFolder: ['Add Folder…'],
  newFolder: ['New Folder', 'CmdOrCtrl+Shift+N'],
  newFile: ['New File'],
  rename: ['Rename'],
  move: ['Move To…', 'CmdOrCtrl+Shift+M'],
  delete: ['Delete'],
  save: ['Save File', 'CmdOrCtrl+S'],
  createSnapshot: ['Take Snapshot…', 'CmdOrCtrl+Shift+S'],
  clean: ['Clean Volume'],
  versions: ['Show Versions', 'CmdOrCtrl+Shift+Y'],
  closeImage: ['Close Image', 'CmdOrCtrl+W'],
  nextImage: ['Next Image', 'Ctrl+Tab'],
  previousImage: ['Previous Image', 'Ctrl+Shift+Tab'],
  // On macOS, Option with an arrow moves by words.
  back: ['Back', MAC ? 'Cmd+[' : 'Alt+Left'],
  forward: ['Forward', MAC ? 'Cmd+]' : 'Alt+Right'],
  find: ['Find…', 'CmdOrCtrl+F'],
  findNext: ['Find Next', 'F3'],
  findPrevious: ['Find Previous', 'Shift+F3'],
  goTo: ['Go to Offset…', 'CmdOrCtrl+G'],
  export: ['Export…', 'CmdOrCtrl+E'],
  scan: ['Scan for Files', 'CmdOrCtrl+Shift+R'],
  findLost: ['Find Lost Volumes'],
  signatures: ['Signatures…', 'CmdOrCtrl+Shift+T'],
  check: ['Check Volume', 'CmdOrCtrl+Shift+K'],
  hash: ['Compute Hashes', 'CmdOrCtrl+Shift+H'],
  toggleDeleted: ['Show or Hide Deleted Files'],
  toggleSidebar: ['Toggle Sidebar', 'CmdOrCtrl+B'],
  toggleInspector: ['Toggle Inspector', 'CmdOrCtrl+I'],
  shortcuts: ['Keyboard Shortcuts', 'CmdOrCtrl+/'],
};

const takes = (edit: VolumeEditName) => (can: Capabilities) => can.edits.includes(edit);

/** The commands that need more than an open image. */
const NEEDS: Partial<Record<Command, (can: Capabilities) => boolean>> = {
  addFiles: takes('add'),
  addFolder: takes('newFolder'),
  newFolder: takes('newFolder'),
  newFile: takes('newFile'),
  rename: takes('rename'),
  move: takes('move'),
  delete: takes('delete'),
  save: takes('saveFile'),
  createSnapshot: takes('createSnapshot'),
  clean: takes('clean'),
  toggleDeleted: (can) => can.deleted,
  versions: (can) => can.history,
};

const ALWAYS: readonly Command[] = ['shortcuts', 'newImage', 'openRaid', 'signatures', 'undo', 'redo'];
const WHILE_EDITING: readonly Command[] = ['review', 'commit', 'discard', 'saveAs'];

export function isOffered(command: Command, images: ImageSummary[]): boolean {
  if (ALWAYS.includes(command)) return true;
  if (WHILE_EDITING.includes(command)) return images.some(({ editing }) => editing);
  const needs = NEEDS[command];
  return images.some(({ allVolumes }) => !needs || allVolumes.some(({ can }) => needs(can)));
}

export function offeredCommands(images: ImageSummary[]): Command[] {
  return (Object.keys(COMMANDS) as Command[]).filter((command) => isOffered(command, images));
}
