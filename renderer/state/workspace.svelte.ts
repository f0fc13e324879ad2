import type { ImageSummary } from '../../shared/answers';
import type { AppEvent, Command, HostState } from '../../shared/ipc';
import { hasDrafts, settleDrafts } from '../edit/drafts';
import { signatures } from '../signatures/signatures.svelte';
import { isTyping, stepTyping } from '../staged/undo-keys';
import { host } from './api';
import { runOn } from './image-commands';
import { jobs } from './jobs.svelte';
import { notices } from './notices.svelte';
import { Session } from './session.svelte';
import { dispatch } from './view.svelte';

const darkScheme = matchMedia('(prefers-color-scheme: dark)');

/** The open images and the window's own state. */
class Workspace {
  sessions: Session[] = $state.raw([]);
  current: Session | undefined = $state.raw();
  host: HostState | undefined = $state.raw();
  /** The names of images being opened. */
  opening: string[] = $state.raw([]);
  /** Whether the dark theme is on. Canvases and Monaco need it because they cannot follow the style sheet. */
  dark = $state(darkScheme.matches);
  sidebar = $state({ shown: true, width: 208 });
  inspector = $state({ shown: true, width: 300 });
  shortcutsShown = $state(false);
  newImageShown = $state(false);
  raidShown = $state(false);
  /** Holds the problem events that arrive before the event that announces their image. */
  private early: Extract<AppEvent, { type: 'problems' }>[] = [];

  async start(): Promise<void> {
    darkScheme.addEventListener('change', () => (this.dark = darkScheme.matches));
    window.addEventListener('beforeunload', (event) => this.beforeUnload(event));
    window.strata.onEvent((event) => this.handle(event));
    const { images, ...state } = await host('ready', {});
    for (const image of images) this.show(image, false);
    this.host = state;
  }

  /** Closes an image. The user is first asked about unsaved text and staged edits, and may keep the image open. */
  async close(session: Session): Promise<void> {
    if (!(await settleDrafts(session.id))) return;
    if (await host('closeImage', { image: session.id }).catch(notices.fail)) this.drop(session);
  }

  parentOf({ summary }: Session): Session | undefined {
    return this.sessions.find(({ id }) => id === summary.parent?.image);
  }

  private drop(session: Session): void {
    const index = this.sessions.indexOf(session);
    this.sessions = this.sessions.filter((other) => other !== session);
    if (this.current !== session) return;
    this.current = this.parentOf(session) ?? this.sessions[Math.min(index, this.sessions.length - 1)];
  }

  private closed({ image, reason }: Extract<AppEvent, { type: 'closed' }>): void {
    const session = this.sessions.find(({ id }) => id === image);
    if (!session) return;
    if (reason) notices.show(reason, `Closed ${session.summary.name}, because the image that holds it changed`);
    this.drop(session);
  }

  /**
   * Electron shows no prompt when a page blocks unloading, so the page asks the user itself and then closes the window.
   */
  private beforeUnload(event: BeforeUnloadEvent): void {
    if (!hasDrafts()) return;
    event.preventDefault();
    event.returnValue = false;
    void settleDrafts().then((settled) => settled && host('closeWindow', {}));
  }

  async run(command: Command): Promise<void> {
    if ((command === 'undo' || command === 'redo') && isTyping()) return stepTyping(command);
    if (dispatch(command)) return;
    if (command === 'toggleSidebar') this.sidebar.shown = !this.sidebar.shown;
    else if (command === 'toggleInspector') this.inspector.shown = !this.inspector.shown;
    else if (command === 'shortcuts') this.shortcutsShown = true;
    else if (command === 'newImage') this.newImageShown = true;
    else if (command === 'openRaid') this.raidShown = true;
    else if (command === 'signatures') signatures.shown = true;
    else if (command === 'nextImage' || command === 'previousImage') this.stepImage(command === 'nextImage' ? 1 : -1);
    else if (this.current) await (command === 'closeImage' ? this.close(this.current) : runOn(this.current, command));
  }

  private stepImage(by: number): void {
    const { sessions, current } = this;
    if (current) this.current = sessions.at((sessions.indexOf(current) + by) % sessions.length);
  }

  private handle(event: AppEvent): void {
    switch (event.type) {
      case 'job':
      case 'jobItems':
        return jobs.handle(event);
      case 'problems':
        return this.addProblems(event);
      case 'changed':
        return this.change(event);
      case 'closed':
        return this.closed(event);
      case 'opening':
        this.opening = [...this.opening, event.name];
        return;
      case 'opened':
        this.doneOpening(event.image.name);
        return this.show(event.image, event.reopened);
      case 'openFailed':
        this.doneOpening(event.name);
        if (!event.cancelled) notices.show(event.message, `Could not open ${event.name}`);
        return;
      case 'state':
        this.host = event.state;
        return;
      case 'command':
        return void this.run(event.command);
    }
  }

  private change({ image, cause }: Extract<AppEvent, { type: 'changed' }>): void {
    const session = this.sessions.find(({ id }) => id === image.id);
    if (cause === 'found') session?.found(image);
    else if (cause === 'unlocked' || cause === 'added') session?.layersOpened(image, cause);
    else if (cause !== 'editing') session?.changed(image);
    else if (session) session.summary = image;
  }

  private doneOpening(name: string): void {
    const index = Math.max(0, this.opening.indexOf(name));
    this.opening = this.opening.filter((_, at) => at !== index);
  }

  private addProblems(event: Extract<AppEvent, { type: 'problems' }>): void {
    const session = this.sessions.find(({ id }) => id === event.image);
    if (session) session.problems = [...session.problems, ...event.problems];
    else this.early.push(event);
  }

  private show(image: ImageSummary, reopened: boolean): void {
    let session = this.sessions.find(({ id }) => id === image.id);
    if (!session) this.sessions = [...this.sessions, (session = new Session(image))];
    else if (reopened) session.reopened(image);
    this.current = session;
    for (const event of this.early.splice(0)) this.addProblems(event);
  }
}

export const workspace = new Workspace();
