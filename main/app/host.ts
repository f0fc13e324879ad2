import path from 'node:path';
import { app, clipboard, nativeTheme, shell, type BrowserWindow } from 'electron';
import { description, version } from '../../package.json';
import type { ImageSummary } from '../../shared/answers';
import type { HostState } from '../../shared/ipc';
import { baseName } from '../../shared/paths';
import type { HostRequests, Settings } from '../../shared/requests';
import { HeldResults } from '../service/held';
import type { Service } from '../service/service';
import type { Destinations } from './destinations';
import { pickPaths, showMessage } from './dialogs';
import type { Events } from './events';
import { failureOf } from './failure';
import type { HostHandlers } from './ipc';
import { Members } from './members';
import { installMenu, offeredCommands, popUpMenu, type MenuActions } from './menu';
import { readSignatures, saveSignatures } from './signatures';
import type { Store } from './store';
import type { Unsaved } from './unsaved';

/** What the page and the menus ask of the main process itself. */
export class Host {
  readonly held = new HeldResults();
  private saveFailed = false;
  private offered = '';
  private readonly members: Members;

  constructor(
    private readonly window: BrowserWindow,
    private readonly service: Service,
    private readonly store: Store,
    private readonly events: Events,
    private readonly destinations: Destinations,
    private readonly unsaved: Unsaved,
  ) {
    this.members = new Members(window);
    // For the panel that macOS has of its own, which would otherwise describe Electron.
    app.setAboutPanelOptions({ applicationName: 'Strata', applicationVersion: version, version: '' });
    this.publish();
  }

  readonly handlers: HostHandlers = {
    ready: () => {
      this.events.pageIsReady();
      return { ...this.state(), images: this.service.images() };
    },
    openDialog: () => this.openDialog(),
    openSample: () => this.openSample(),
    openRecent: ({ key }) => {
      if (!this.store.data.recent.includes(key)) throw new Error('That image is not among the recent ones');
      return this.open([key]);
    },
    pickMembers: () => this.members.pick(),
    openRaid: async (request) => {
      const image = await this.service.openRaid(this.members.originOf(request));
      this.events.send({ type: 'opened', image, reopened: false });
      this.updateMenu();
    },
    openInside: async (file) => {
      await this.openOne(baseName(file.path), () => this.service.openInside(file));
      this.updateMenu();
    },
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
    newImage: (request) => this.newImage(request),
    setEditing: async ({ image, on }) => {
      if (on || (await this.unsaved.settle(image, 'turning editing off'))) await this.service.setEditing(image, on);
    },
    setCodepage: async ({ image, codepage }) => {
      const summary = await this.service.reopen(image, { codepage });
      this.events.forgetProblems(image);
      this.events.send({ type: 'opened', image: summary, reopened: true });
    },
    updateSettings: (change) => this.updateSettings(change),
    readSignatures,
    saveSignatures: ({ text }) => saveSignatures(text),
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
    openDialog: () => void this.openDialog(),
    openSample: () => void this.openSample(),
    openRecent: (key) => void this.open([key]),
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

  /** Opens images that the user named, in order. Events tell the outcome of each. */
  async open(files: string[]): Promise<void> {
    for (const file of files) {
      const opened = await this.openOne(path.basename(file), () => this.service.open(file));
      if (opened !== null) this.change(() => this.store.remember(file));
    }
  }

  private async openOne(name: string, open: () => Promise<ImageSummary>): Promise<number | null> {
    // The image opens while the page loads, and the outcome waits for the page.
    const opening = open();
    opening.catch(() => undefined);
    await this.events.whenListening();
    this.events.send({ type: 'opening', name });
    try {
      const image = await opening;
      this.events.send({ type: 'opened', image, reopened: false });
      return image.id;
    } catch (error) {
      const { message, code } = failureOf(error);
      this.events.send({ type: 'openFailed', name, message, ...(code === 'ECANCELED' && { cancelled: true }) });
      return null;
    }
  }

  private async openDialog(): Promise<void> {
    const [latest] = this.store.data.recent;
    // No filter: images come with any extension, or none.
    const filePaths = await pickPaths(this.window, {
      title: 'Open Disk Image',
      defaultPath: latest && path.dirname(latest),
      properties: ['openFile', 'multiSelections'],
    });
    await this.open(filePaths);
  }

  private async newImage(request: HostRequests['newImage']): Promise<number | null> {
    const places = await this.destinations.forNewImage(request);
    if (!places) return null;
    const { format, size, label, settings } = request;
    try {
      await this.service.createImage({ format, size, label, settings, ...places });
    } catch (error) {
      if (failureOf(error).code === 'ECANCELED') return null;
      throw error;
    }
    const id = await this.openOne(path.basename(places.path), () => this.service.open(places.path));
    if (id === null) return null;
    this.change(() => this.store.remember(places.path));
    await this.service.setEditing(id, true);
    return id;
  }

  private async openSample(): Promise<void> {
    await this.openOne('the sample image', async () =>
      this.service.open(await this.service.createSample(app.getPath('userData'))),
    );
    this.publish();
  }

  private clearRecent(): void {
    this.change(() => this.store.update({ recent: [] }));
  }

  private updateSettings(change: Partial<Settings>): void {
    const { settings } = this.store.data;
    const { theme = settings.theme, showHidden = settings.showHidden } = change;
    nativeTheme.themeSource = theme;
    this.change(() => this.store.update({ settings: { theme, showHidden } }));
  }

  /** Settings that cannot be saved are no reason to stop working, and are worth telling once. */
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

  /** Making a menu closes the one that is open, so it is made only if it would differ. */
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
