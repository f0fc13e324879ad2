/* The keys, menu commands and context menu items that lead to edits. */

import type { FileRow } from '../../shared/answers';
import type { Command, VolumeEditName } from '../../shared/ipc';
import type { MenuItem } from '../state/api';
import { byPlatform, hasModifier } from '../ui/keys';
import type { Edits } from './edits.svelte';

type Items = (MenuItem | null)[];

export function editCommands(edits: Edits): Partial<Record<Command, () => void>> {
  return {
    addFiles: () => void edits.add('files'),
    addFolder: () => void edits.add('folders'),
    newFolder: () => edits.create('newFolder'),
    newFile: () => edits.create('newFile'),
    rename: () => edits.startRename(),
    move: () => void edits.askWhereToMove(),
    delete: () => void edits.deleteSelection(),
  };
}

/** Returns the edit that a key triggers in the file list, if any. */
export function editKey(edits: Edits, event: KeyboardEvent): (() => void) | undefined {
  const key = event.key.toLowerCase();
  const modified = hasModifier(event);
  if (key === 'f2') return () => edits.startRename();
  if (key === 'f4') return () => edits.editText();
  if (key === 'delete' || (key === 'backspace' && modified && byPlatform(true, false))) {
    return () => void edits.deleteSelection();
  }
  if (key === 'x' && modified) return () => void edits.cutSelection();
  if (key === 'v' && modified) return () => void edits.paste();
  if (key === 'escape' && edits.cut.size > 0) return () => edits.uncut();
  return undefined;
}

/** Builds a context menu group from the edits that the volume currently allows. */
function group(edits: Edits, items: [VolumeEditName, string, (() => unknown) | false][]): Items {
  const offered = items.filter(([name]) => edits.can(name)).map(([, label, run]) => ({ label, run: run || undefined }));
  return offered.length > 0 ? [null, ...offered] : [];
}

export function folderItems(edits: Edits, folder: string): Items {
  const here = folder === edits.browser.folder.path;
  return group(edits, [
    ['newFolder', 'New Folder…', here && (() => edits.create('newFolder'))],
    ['newFile', 'New File…', here && (() => edits.create('newFile'))],
    ['add', 'Add Files…', here && (() => edits.add('files'))],
    ['add', 'Add Folder…', here && (() => edits.add('folders'))],
    ['move', 'Paste', edits.cut.size > 0 && (() => edits.paste(folder))],
  ]);
}

/** Returns the edit menu items for a row, or for a multiple selection if no `row` is given. */
export function rowItems(edits: Edits, row?: FileRow): Items {
  const paste = row?.type === 'dir' && edits.cut.size > 0 && (() => edits.paste(row.path));
  return group(edits, [
    ['saveFile', 'Edit Text', row?.type === 'file' && (() => edits.editText(row))],
    ['rename', 'Rename', !!row && (() => edits.startRename())],
    ['move', 'Cut', () => edits.cutSelection()],
    ['move', 'Paste Into', paste],
    ['move', 'Move To…', () => edits.askWhereToMove()],
    ['delete', 'Delete…', () => edits.deleteSelection()],
  ]);
}
