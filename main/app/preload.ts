import { contextBridge, ipcRenderer, webUtils } from 'electron';
import type { AppEvent, Bridge, Reply } from '../../shared/ipc';
import { CHANNELS } from './channels';

/** Sends a request. If it cannot even be sent, the caller gets an error reply. */
async function ask<T>(channel: string, ...message: unknown[]): Promise<Reply<T>> {
  try {
    return (await ipcRenderer.invoke(channel, ...message)) as Reply<T>;
  } catch (error) {
    return { ok: false, message: error instanceof Error ? error.message : String(error) };
  }
}

const awaitingEcho: (() => void)[] = [];
ipcRenderer.on(CHANNELS.echo, () => awaitingEcho.shift()?.());

/** Electron can deliver a reply before events that were sent earlier. This function waits for those events too. */
async function askAfterEvents<T>(channel: string, ...message: unknown[]): Promise<Reply<T>> {
  const reply = await ask<T>(channel, ...message);
  ipcRenderer.send(CHANNELS.echo);
  await new Promise<void>((resolve) => awaitingEcho.push(resolve));
  return reply;
}

/**
 * Returns an empty path unless the user gave the page this file. An object forged by the page is not a `File` in the
 * preload script's isolated world.
 */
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
