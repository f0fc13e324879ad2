import { Menu, type BrowserWindow, type MenuItemConstructorOptions as Item } from 'electron';
import type { ImageSummary } from '../../shared/answers';
import { VIEWS, type Command, type HostState, type Settings } from '../../shared/ipc';
import type { HostRequests } from '../../shared/requests';
import { COMMANDS, isOffered, MAC } from './commands';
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

const SEPARATOR: Item = { type: 'separator' };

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

/** Returns the index of the chosen item, or null if the menu is dismissed. */
export function popUpMenu(window: BrowserWindow, items: HostRequests['contextMenu']['items']): Promise<number | null> {
  return new Promise((resolve) => {
    const entries = items.map((item, index) =>
      item ? { label: literal(item.label), enabled: item.enabled, click: () => resolve(index) } : SEPARATOR,
    );
    // On some platforms the menu closes before it reports the click.
    Menu.buildFromTemplate(entries).popup({ window, callback: () => setTimeout(resolve, 100, null) });
  });
}
