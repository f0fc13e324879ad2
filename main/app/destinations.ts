import fs from 'node:fs/promises';
import path from 'node:path';
import { app, dialog, type BrowserWindow } from 'electron';
import type { JobName } from '../../shared/ipc';
import { splitPath } from '../../shared/paths';
import { MAX_PAGE } from '../../shared/limits';
import type { HostRequests, JobRequests } from '../../shared/requests';
import type { JobOutput, NewImage } from '../service/protocol';
import type { Service } from '../service/service';
import { askAboutClash, pickPaths } from './dialogs';
import { suggestedFileName } from './names';

/** Returns the same key for names that the host's usual file system treats as equal. */
const hostKey = (name: string): string => (process.platform === 'linux' ? name : name.normalize().toLowerCase());

/** Asks the user where a job's results go. */
export class Destinations {
  private lastFolder: string | undefined;

  constructor(
    private readonly window: BrowserWindow,
    private readonly service: Service,
  ) {}

  /** Returns undefined for a job that writes nothing, and null if the user cancels. */
  async choose(name: JobName, request: JobRequests[JobName]): Promise<JobOutput | null | undefined> {
    switch (name) {
      case 'export':
        return this.forExport(request as JobRequests['export']);
      case 'saveFound':
        return this.folder('Export Recovered Files To', 'Export Here');
      case 'saveRange':
        return this.file('Save Bytes As', (request as JobRequests['saveRange']).suggestedName);
      default:
        return undefined;
    }
  }

  /** Returns null if the user cancels. */
  async forNewImage({ label, fromFolder }: HostRequests['newImage']): Promise<Pick<NewImage, 'path' | 'from'> | null> {
    const from = fromFolder ? await this.source() : undefined;
    if (from === null) return null;
    const output = await this.file('Save the New Image As', `${label || path.basename(from ?? '') || 'untitled'}.img`);
    return output && { path: output.path, from };
  }

  /** Returns null if the user cancels. */
  forCopy(image: string): Promise<JobOutput | null> {
    const { dir, name, ext } = path.parse(image);
    return this.file('Save the Edited Image As', `${name} (edited)${ext}`, dir);
  }

  private async source(): Promise<string | null> {
    const [folder] = await pickPaths(this.window, {
      title: 'Fill the New Image From',
      buttonLabel: 'Use This Folder',
      properties: ['openDirectory'],
    });
    return folder ?? null;
  }

  private async file(title: string, suggestedName: string, folder = this.lastFolder): Promise<JobOutput | null> {
    const { canceled, filePath } = await dialog.showSaveDialog(this.window, {
      title,
      defaultPath: path.join(folder ?? app.getPath('home'), suggestedFileName(suggestedName)),
      properties: ['createDirectory', 'showOverwriteConfirmation'],
    });
    if (canceled || !filePath) return null;
    this.lastFolder = path.dirname(filePath);
    // The save dialog has already asked about overwriting.
    return { path: filePath, existing: 'overwrite' };
  }

  /** By default a name clash keeps both files, so that nothing is lost without the user being asked. */
  private async folder(title: string, buttonLabel: string): Promise<JobOutput | null> {
    const [folder] = await pickPaths(this.window, {
      title,
      buttonLabel,
      defaultPath: this.lastFolder ?? app.getPath('home'),
      properties: ['openDirectory', 'createDirectory'],
    });
    if (!folder) return null;
    this.lastFolder = folder;
    return { path: folder, existing: 'keep-both' };
  }

  private async forExport(request: JobRequests['export']): Promise<JobOutput | null> {
    const output = await this.folder('Export To', 'Export Here');
    if (!output) return null;
    const present = new Set((await fs.readdir(output.path).catch(() => [])).map(hostKey));
    const names: string[] = [];
    if (present.size === 0) return output;
    for await (const name of this.topNames(request)) if (present.has(hostKey(name))) names.push(name);
    if (names.length === 0) return output;
    const existing = await askAboutClash<JobOutput['existing']>(this.window, {
      names,
      folder: path.basename(output.path) || output.path,
      detail: 'Keep Both gives the exported copies new names. Replace overwrites files of the same name.',
      answers: { 'Keep Both': 'keep-both', Replace: 'overwrite' },
    });
    return existing ? { ...output, existing } : null;
  }

  /**
   * Yields the names that an export creates in its destination. For the root, which has no name, it yields the root's
   * entries.
   */
  private async *topNames({ image, volume, at, files, all }: JobRequests['export']): AsyncGenerator<string> {
    const names = files.map((file) => splitPath(file.path).at(-1));
    yield* names.filter((name) => name !== undefined);
    if (!names.includes(undefined)) return;
    const folder = { image, volume, at, path: '/' };
    const listing = { folder, sort: 'name', descending: false, filter: '', all, foldersOnly: false } as const;
    for (let start = 0, total = 1; start < total; start += MAX_PAGE) {
      const page = await this.service.query('listFolder', { ...listing, start, count: MAX_PAGE });
      total = page.total;
      yield* page.rows.map((row) => row.name);
    }
  }
}
