import type { FileInfo, FileRow } from '../../shared/answers';
import { locationOf } from '../../shared/devices';
import type { Link } from '../../shared/model';
import { parentPath } from '../../shared/paths';
import type { FileRef } from '../../shared/requests';
import { folderItems, rowItems } from '../edit/controls';
import type { Edits } from '../edit/edits.svelte';
import { contextMenu, copyText, query, type MenuItem } from '../state/api';
import { openInside } from '../state/image-commands';
import { jobs } from '../state/jobs.svelte';
import { notices } from '../state/notices.svelte';
import type { Session } from '../state/session.svelte';
import type { Browser } from './browser.svelte';

export interface Jumps {
  /** Shows the file's bytes at their location on the disk. */
  hex?: () => void;
  /** Shows the file's content alone, with offsets from 0. */
  contents?: () => void;
  map?: () => void;
  record(link: Link): void;
}

/** Returns the actions that show a file in the other views. An action is undefined if it has nothing to show. */
export function jumpsFrom(session: Session, file: FileRef, { firstBytes: range, stat, type }: FileInfo): Jumps {
  const within = { source: { kind: 'file', ...file } as const, range: { offset: 0, length: 1 } };
  const first = range && { ...range, length: 1 };
  return {
    hex: range && (() => session.go('hex', { file, range })),
    contents: type === 'file' && stat.size > 0 ? () => session.go('hex', { file, range: first, within }) : undefined,
    map: range && (() => session.go('map', { file, range })),
    record: (link) =>
      session.go(link.structure ? 'structures' : 'hex', { file, range: locationOf(link), structure: link.structure }),
  };
}

/** Returns the action that shows a file's versions, if the volume has a history. */
export function versionsOf(browser: Browser, row: FileRow): (() => void) | undefined {
  if (!browser.volumeInfo?.can.history || row.type === 'dir') return undefined;
  return () => browser.session.showVersions(browser.ref(row));
}

/** Returns the action that opens a file as an image, unless the file is deleted or empty. */
export function asImage(browser: Browser, row: FileRow): (() => void) | undefined {
  return row.type === 'file' && !row.remains && row.stat?.size ? () => openInside(browser.ref(row)) : undefined;
}

export function copyPaths(browser: Browser): void {
  browser.selected().then((rows) => copyText(rows.map(({ path }) => path).join('\n')), notices.fail);
}

async function jumpItems({ session }: Browser, file: FileRef): Promise<MenuItem[]> {
  // The error is ignored here because the inspector reports it.
  const info = await query('fileInfo', file).catch(() => undefined);
  const jumps = info && jumpsFrom(session, file, info);
  return [
    { label: 'Show in Hex', run: jumps?.hex },
    { label: 'Open Its Contents in Hex', run: jumps?.contents },
    ...(info?.definitions ?? [])
      .slice(0, 8)
      .map((link) => ({ label: `Go to ${link.label}`, run: () => jumps?.record(link) })),
    { label: 'Show on the Map', run: jumps?.map },
  ];
}

export async function folderMenu(edits: Edits, folder: FileRef, onexport: () => void): Promise<void> {
  const { browser } = edits;
  await contextMenu([
    { label: 'Export This Folder…', run: onexport },
    ...(folder.deleted === undefined ? folderItems(edits, folder.path) : []),
    null,
    ...(await jumpItems(browser, folder)),
    null,
    { label: 'Copy Path', run: () => copyText(folder.path) },
  ]);
}

export async function rowMenu(edits: Edits, row: FileRow, onexport: () => void): Promise<void> {
  const { browser } = edits;
  const exporting = { label: 'Export…', run: onexport };
  if (browser.rowSelection.size > 1) {
    return contextMenu([exporting, { label: 'Copy Paths', run: () => copyPaths(browser) }, ...rowItems(edits)]);
  }
  const file = browser.ref(row);
  const versions = versionsOf(browser, row);
  const enclosing = { label: 'Show in Its Folder', run: () => browser.open({ path: parentPath(row.path) }, row) };
  await contextMenu([
    { label: row.type === 'dir' ? 'Open' : 'Preview', run: () => browser.activate(row) },
    ...(row.type === 'file' ? [{ label: 'Open as Image', run: asImage(browser, row) }] : []),
    ...(browser.found ? [enclosing] : []),
    exporting,
    ...(versions ? [{ label: 'Versions', run: versions }] : []),
    ...(row.remains ? [] : rowItems(edits, row)),
    null,
    ...(await jumpItems(browser, file)),
    null,
    { label: 'Copy Name', run: () => copyText(row.name) },
    { label: 'Copy Path', run: () => copyText(row.path) },
    { label: 'Compute Hashes', run: row.type === 'file' ? () => void jobs.hash({ kind: 'file', ...file }) : undefined },
  ]);
}
