import { contextBridge, ipcRenderer, webUtils } from 'electron';
import type { AppEvent, Bridge, Reply } from '../../shared/ipc';
import { CHANNELS } from './channels';

/** A message that cannot even be sent gets a reply too. */
async function ask<T>(channel: string, ...message: unknown[]): Promise<Reply<T>> {
  try {
    return (await ipcRenderer.invoke(channel, ...message)) as Reply<T>;
  } catch (error) {
    return { ok: false, message: error instanceof Error ? error.message : String(error) };
  }
}

const awaitingEcho: (() => void)[] = [];
ipcRenderer.on(CHANNELS.echo, () => awaitingEcho.shift()?.());

/** Electron lets a reply overtake the events that were sent before it. This one waits for them. */
async function askAfterEvents<T>(channel: string, ...message: unknown[]): Promise<Reply<T>> {
  const reply = await ask<T>(channel, ...message);
  ipcRenderer.send(CHANNELS.echo);
  await new Promise<void>((resolve) => awaitingEcho.push(resolve));
  return reply;
}

/** Empty unless the user gave the page this file. A look-alike that the page made up is no File in this world. */
function pathOf(file: object): string {
  if (!(file instanceof File)) return '';
  // Electron 25 has File.path and no webUtils; current Electron has only webUtils.
  return webUtils ? webUtils.getPathForFile(file) : ((file as { path?: string }).path ?? '');
}

const pathsOf = (files: readonly object[]): string[] => Array.from(files, pathOf).filter(Boolean);

const bridge: Bridge = {
  query: (name, request) => ask(CHANNELS.query, name, request),
  startJob: (name, request) => ask(CHANNELS.job, name, request),
  edit: (name, request) => askAfterEvents(CHANNELS.edit, name, request),
  addDropped: (files, target) => askAfterEvents(CHANNELS.addDropped, pathsOf(files), target),
  host: (name, request) => (name === 'setEditing' ? askAfterEvents : ask)(CHANNELS.host, name, request),
  openDropped: (files) => void ask(CHANNELS.drop, pathsOf(files)),
  onEvent: (listener) => void ipcRenderer.on(CHANNELS.event, (_, event: AppEvent) => listener(event)),
};

contextBridge.exposeInMainWorld('strata', bridge);
