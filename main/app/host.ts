import path from 'node:path';
import { app, clipboard, nativeTheme, shell, type BrowserWindow } from 'electron';
import { description, version } from '../../package.json';
import type { HostState, Settings } from '../../shared/ipc';
import { ResultBuffer } from '../service/result-buffer';
import type { Service } from '../service/service';
import { offeredCommands } from './commands';
import type { Destinations } from './destinations';
import { showMessage } from './dialogs';
import type { Events } from './events';
import { failureOf } from './failure';
import type { HostHandlers } from './ipc';
import { addFiles, unlock } from './layer-dialogs';
import { Members } from './members';
import { installMenu, popUpMenu, type MenuActions } from './menu';
import { Opener } from './opener';
import { readSignatures, saveSignatures } from './signatures';
import type { Store } from './store';
import type { Unsaved } from './unsaved';

/** Handles the requests that the page and the menus make of the main process itself. */
export class Host {
  readonly held = new ResultBuffer();
  readonly opener: Opener;
  private saveFailed = false;
  private offered = '';
  private readonly members: Members;

  constructor(
    private readonly window: BrowserWindow,
    private readonly service: Service,
    private readonly store: Store,
    private readonly events: Events,
    destinations: Destinations,
    private readonly unsaved: Unsaved,
  ) {
    this.members = new Members(window);
    this.opener = new Opener(window, service, events, destinations, (file) =>
      file === undefined ? this.updateMenu() : this.change(() => store.remember(file)),
    );
    // macOS has its own About panel, which would otherwise describe Electron.
    app.setAboutPanelOptions({ applicationName: 'Strata', applicationVersion: version, version: '' });
    this.publish();
  }

  readonly handlers: HostHandlers = {
    ready: () => {
      this.events.pageIsReady();
      return { ...this.state(), images: this.service.images() };
    },
    openDialog: () => this.opener.pick(this.store.data.recent[0]),
    openSample: () => this.opener.openSample(),
    openRecent: ({ key }) => {
      if (!this.store.data.recent.includes(key)) throw new Error('That image is not among the recent ones');
      return this.opener.open([key]);
    },
    pickMembers: () => this.members.pick(),
    openRaid: async (request) => {
      const image = await this.service.openRaid(this.members.originOf(request));
      this.events.send({ type: 'opened', image, reopened: false });
      this.updateMenu();
    },
    openInside: (file) => this.opener.openInside(file),
    unlock: (request) => unlock(this.window, this.service, request),
    addToImage: (request) => addFiles(this.window, this.service, request),
    clearRecent: () => this.clearRecent(),
    closeImage: async ({ image }) => {
      if (!(await this.unsaved.settle(image, 'closing it'))) return false;
      await this.service.close(image);
      this.events.forgetProblems(image);
      this.publish();
      return true;
    },
    closeWindow: () => void setImmediate(() => this.window.isDestroyed() || this.window.close()),
    imageFormats: () => this.service.imageFormats(),
    newImage: (request) => this.opener.create(request),
    setEditing: async ({ image, on }) => {
      if (on || (await this.unsaved.settle(image, 'turning editing off'))) await this.service.setEditing(image, on);
    },
    setCodepage: async ({ image, codepage }) => {
      const summary = await this.service.reopen(image, { codepage });
      this.events.forgetProblems(image);
      this.events.send({ type: 'opened', image: summary, reopened: true });
    },
    readSignatures,
    saveSignatures: ({ text }) => saveSignatures(text),
    forgetScan: ({ image }) => this.service.forgetScan(image),
    cancelJob: ({ job }) => this.service.cancelJob(job),
    revealJob: ({ job }) => {
      const output = this.service.outputOf(job);
      if (output === undefined) throw new Error('That job wrote nothing');
      shell.showItemInFolder(output);
    },
    textHistory: ({ action }) => this.window.webContents[action](),
    holdFound: ({ start, results }) => this.held.add(start, results),
    copyText: ({ text }) => clipboard.writeText(text),
    contextMenu: ({ items }) => popUpMenu(this.window, items),
  };

  private readonly actions: MenuActions = {
    command: (command) => this.events.send({ type: 'command', command }),
    openDialog: () => void this.handlers.openDialog({}),
    openSample: () => void this.opener.openSample(),
    openRecent: (key) => void this.opener.open([key]),
    clearRecent: () => this.clearRecent(),
    updateSettings: (change) => this.updateSettings(change),
    about: () =>
      void showMessage(this.window, {
        title: 'About Strata',
        icon: path.join(__dirname, 'icon.png'),
        message: `Strata ${version}`,
        detail: `${description}.\nMIT licence. Running on Electron ${process.versions.electron}.`,
      }),
  };

  private clearRecent(): void {
    this.change(() => this.store.update({ recent: [] }));
  }

  private updateSettings(change: Partial<Settings>): void {
    const settings = { ...this.store.data.settings, ...change };
    nativeTheme.themeSource = settings.theme;
    this.change(() => this.store.update({ settings }));
  }

  /** Applies a change to the settings. If they cannot be saved, the app keeps working and warns the user once. */
  private change(update: () => void): void {
    try {
      update();
    } catch (error) {
      const detail = failureOf(error).message;
      if (!this.saveFailed) this.warn('Settings and recent images cannot be saved.', detail);
      this.saveFailed = true;
    }
    this.publish();
  }

  warn(message: string, detail: string): void {
    if (!this.window.isDestroyed()) void showMessage(this.window, { type: 'warning', message, detail });
  }

  private state(): HostState {
    const { settings, recent } = this.store.data;
    return {
      settings,
      recent: recent.map((file) => ({ key: file, name: path.basename(file), folder: path.dirname(file) })),
      platform: process.platform,
      version,
    };
  }

  /** Rebuilding the menu closes any open menu, so it is rebuilt only if the offered commands have changed. */
  updateMenu(): void {
    if (offeredCommands(this.service.images()).join() !== this.offered) this.publish();
  }

  private publish(): void {
    const state = this.state();
    this.offered = offeredCommands(this.service.images()).join();
    installMenu(state, this.service.images(), this.actions);
    this.events.send({ type: 'state', state });
  }
}
