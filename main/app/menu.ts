import { Menu, type BrowserWindow, type MenuItemConstructorOptions as Item } from 'electron';
import type { Capabilities, ImageSummary } from '../../shared/answers';
import { VIEWS, type Command, type HostState, type VolumeEditName } from '../../shared/ipc';
import type { HostRequests, Settings } from '../../shared/requests';
import { shownName } from './names';

export interface MenuActions {
  command(command: Command): void;
  openDialog(): void;
  openSample(): void;
  openRecent(key: string): void;
  clearRecent(): void;
  updateSettings(change: Partial<Settings>): void;
  about(): void;
}

const MAC = process.platform === 'darwin';
const SEPARATOR: Item = { type: 'separator' };

const COMMANDS: Record<Command, [label: string, accelerator?: string]> = {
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

function isOffered(command: Command, images: ImageSummary[]): boolean {
  if (ALWAYS.includes(command)) return true;
  if (WHILE_EDITING.includes(command)) return images.some(({ editing }) => editing);
  const needs = NEEDS[command];
  return images.some(({ slots }) => !needs || slots.some(({ can }) => needs(can)));
}

export function offeredCommands(images: ImageSummary[]): Command[] {
  return (Object.keys(COMMANDS) as Command[]).filter((command) => isOffered(command, images));
}

const THEMES: [Settings['theme'], string][] = [
  ['system', 'Follow the System'],
  ['light', 'Light'],
  ['dark', 'Dark'],
];

/** A menu reads `&` as the mark of a mnemonic. */
const literal = (text: string): string => shownName(text).replaceAll('&', '&&');

function recentMenu({ recent }: HostState, actions: MenuActions): Item[] {
  return [
    ...recent.map(({ key, name, folder }, index) => ({
      id: `recent:${index}`,
      label: literal(`${name} — ${folder}`),
      click: () => actions.openRecent(key),
    })),
    SEPARATOR,
    { id: 'clearRecent', label: 'Clear Recent', enabled: recent.length > 0, click: () => actions.clearRecent() },
  ];
}

function appearanceItems({ settings }: HostState, actions: MenuActions): Item[] {
  const themes = THEMES.map(([theme, label]): Item => ({
    id: `theme:${theme}`,
    label,
    type: 'radio',
    checked: settings.theme === theme,
    click: () => actions.updateSettings({ theme }),
  }));
  return [
    {
      id: 'showHidden',
      label: 'Show Hidden Files',
      type: 'checkbox',
      accelerator: MAC ? 'Cmd+Shift+.' : 'Ctrl+H',
      checked: settings.showHidden,
      click: () => actions.updateSettings({ showHidden: !settings.showHidden }),
    },
    { label: 'Theme', submenu: themes },
    SEPARATOR,
    // The role's own accelerator needs Shift on most keyboards.
    { role: 'zoomIn', accelerator: 'CmdOrCtrl+=' },
    { role: 'zoomOut' },
    { role: 'resetZoom' },
    { role: 'togglefullscreen' },
  ];
}

function template(state: HostState, images: ImageSummary[], actions: MenuActions): Item[] {
  const commands = (...ids: Command[]): Item[] =>
    ids.map((id) => {
      const [label, accelerator] = COMMANDS[id];
      return { id, label, accelerator, enabled: isOffered(id, images), click: () => actions.command(id) };
    });
  const menu = (label: string, ...groups: Item[][]): Item => ({
    label,
    submenu: groups.filter((group) => group.length > 0).flatMap((group, i) => (i > 0 ? [SEPARATOR, ...group] : group)),
  });
  const roles = (...names: Item['role'][]): Item[] => names.map((role) => ({ role }));
  const opening: Item[] = [
    ...commands('newImage'),
    { id: 'open', label: 'Open Image…', accelerator: 'CmdOrCtrl+O', click: () => actions.openDialog() },
    ...commands('openRaid', 'openInside'),
    { label: 'Open Recent', submenu: recentMenu(state, actions) },
    { id: 'openSample', label: 'Open the Sample Image', click: () => actions.openSample() },
  ];
  const about: Item = { id: 'about', label: 'About Strata', click: () => actions.about() };
  const views = commands(...VIEWS.map((view) => `view:${view}` as const));
  const editing = [commands('undo', 'redo'), roles('cut', 'copy', 'paste', 'selectAll')];
  return [
    ...(MAC ? roles('appMenu') : []),
    menu(
      '&File',
      opening,
      commands('review', 'commit', 'discard', 'saveAs'),
      commands('save', 'export', 'closeImage'),
      MAC ? [] : roles('quit'),
    ),
    menu('&Edit', ...editing, commands('find', 'findNext', 'findPrevious')),
    menu(
      '&View',
      views,
      commands('toggleSidebar', 'toggleInspector', 'toggleDeleted'),
      appearanceItems(state, actions),
    ),
    menu('&Go', commands('back', 'forward', 'goTo'), commands('nextImage', 'previousImage')),
    menu(
      'V&olume',
      commands('toggleEditing'),
      commands('addFiles', 'addFolder', 'newFolder', 'newFile'),
      commands('rename', 'move', 'delete'),
      commands('versions', 'createSnapshot', 'clean'),
    ),
    menu('&Tools', commands('scan', 'signatures', 'findLost', 'check', 'hash')),
    ...(MAC ? roles('windowMenu') : []),
    { ...menu('&Help', commands('shortcuts'), MAC ? [] : [about]), ...(MAC && { role: 'help' as const }) },
  ];
}

export function installMenu(state: HostState, images: ImageSummary[], actions: MenuActions): void {
  Menu.setApplicationMenu(Menu.buildFromTemplate(template(state, images, actions)));
}

/** Gives the index of the chosen item, or null. */
export function popUpMenu(window: BrowserWindow, items: HostRequests['contextMenu']['items']): Promise<number | null> {
  return new Promise((resolve) => {
    const entries = items.map((item, index) =>
      item ? { label: literal(item.label), enabled: item.enabled, click: () => resolve(index) } : SEPARATOR,
    );
    // On some platforms the menu closes before it reports the click.
    Menu.buildFromTemplate(entries).popup({ window, callback: () => setTimeout(resolve, 100, null) });
  });
}
