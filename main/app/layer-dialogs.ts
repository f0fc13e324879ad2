/* Asks the user for what a locked or incomplete set needs. Secrets pass through here, and are never kept. */

import fs from 'node:fs/promises';
import path from 'node:path';
import type { BrowserWindow } from 'electron';
import type { HostRequests } from '../../shared/requests';
import { formatSize } from '../../shared/text';
import type { Service } from '../service/service';
import { pickPaths } from './dialogs';
import { shownName } from './names';

/** The limit that cryptsetup sets. */
const MAX_KEY_FILE = 8 * 1024 * 1024;

async function readKeyFile(file: string): Promise<Uint8Array> {
  const stats = await fs.stat(file);
  if (stats.isFile() && stats.size <= MAX_KEY_FILE) return fs.readFile(file);
  throw new Error(
    `“${shownName(path.basename(file))}” is no key file, which is a file of up to ${formatSize(MAX_KEY_FILE)}`,
  );
}

async function pickKeyFile(window: BrowserWindow): Promise<Uint8Array | undefined> {
  const [file] = await pickPaths(window, { title: 'Choose a Key File', properties: ['openFile', 'showHiddenFiles'] });
  return file === undefined ? undefined : readKeyFile(file);
}

/** Returns false if the user cancels the choice of a key file. */
export async function unlock(
  window: BrowserWindow,
  service: Service,
  { image, set, passphrase }: HostRequests['unlock'],
): Promise<boolean> {
  const secret = passphrase === undefined ? await pickKeyFile(window) : new TextEncoder().encode(passphrase);
  if (!secret) return false;
  await service.unlock(image, set, secret).finally(() => secret.fill(0));
  return true;
}

export async function addFiles(
  window: BrowserWindow,
  service: Service,
  { image, role }: HostRequests['addToImage'],
): Promise<void> {
  const summary = service.summaryOf(image);
  const files = await pickPaths(window, {
    title: role === 'disk' ? 'Add Disks' : 'Choose a Detached Header',
    buttonLabel: 'Add',
    defaultPath: summary.parent || summary.raid ? undefined : path.dirname(summary.path),
    properties: role === 'disk' ? ['openFile', 'multiSelections'] : ['openFile'],
  });
  if (files.length > 0) await service.addFiles(image, role === 'disk' ? 'disks' : 'headers', files);
}
