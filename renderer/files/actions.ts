import type { FileInfo, FileRow } from '../../shared/answers';
import type { Link } from '../../shared/model';
import { parentPath } from '../../shared/paths';
import type { FileRef } from '../../shared/requests';
import { contextMenu, copyText, query, type MenuItem } from '../state/api';
import { jobs } from '../state/jobs.svelte';
import { notices } from '../state/notices.svelte';
import type { Session } from '../state/session.svelte';
import type { Browser } from './browser.svelte';

export interface Jumps {
  /** Its bytes where they lie on the disk. */
  hex?: () => void;
  /** Its bytes on their own, from 0. */
  contents?: () => void;
  map?: () => void;
  record(link: Link): void;
}

/** The ways from a file into the other views. One that is missing has nowhere to go. */
export function jumpsFrom(session: Session, file: FileRef, { firstBytes: range, stat, type }: FileInfo): Jumps {
  const within = { source: { kind: 'file', ...file } as const, range: { offset: 0, length: 1 } };
  const first = range && { offset: range.offset, length: 1 };
  return {
    hex: range && (() => session.go('hex', { file, range })),
    contents: type === 'file' && stat.size > 0 ? () => session.go('hex', { file, range: first, within }) : undefined,
    map: range && (() => session.go('map', { file, range })),
    record: ({ offset, length, structure }) =>
      session.go(structure ? 'structures' : 'hex', { file, range: { offset, length }, structure }),
  };
}

export function copyPaths(browser: Browser): void {
  browser.selected().then((rows) => copyText(rows.map(({ path }) => path).join('\n')), notices.fail);
}

async function jumpItems({ session }: Browser, file: FileRef): Promise<MenuItem[]> {
  // The inspector tells why a record cannot be read.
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

export async function folderMenu(browser: Browser, folder: FileRef, onexport: () => void): Promise<void> {
  await contextMenu([
    { label: 'Export This Folder…', run: onexport },
    null,
    ...(await jumpItems(browser, folder)),
    null,
    { label: 'Copy Path', run: () => copyText(folder.path) },
  ]);
}

export async function rowMenu(browser: Browser, row: FileRow, onexport: () => void): Promise<void> {
  const exporting = { label: 'Export…', run: onexport };
  if (browser.picks.size > 1) return contextMenu([exporting, { label: 'Copy Paths', run: () => copyPaths(browser) }]);
  const file = browser.ref(row);
  const enclosing = { label: 'Show in Its Folder', run: () => browser.open({ path: parentPath(row.path) }, row) };
  await contextMenu([
    { label: row.type === 'dir' ? 'Open' : 'Preview', run: () => browser.activate(row) },
    ...(browser.found ? [enclosing] : []),
    exporting,
    null,
    ...(await jumpItems(browser, file)),
    null,
    { label: 'Copy Name', run: () => copyText(row.name) },
    { label: 'Copy Path', run: () => copyText(row.path) },
    { label: 'Compute Hashes', run: row.type === 'file' ? () => void jobs.hash({ kind: 'file', ...file }) : undefined },
  ]);
}
