import fs from 'node:fs/promises';
import path from 'node:path';
import { app, dialog, type BrowserWindow } from 'electron';
import type { JobName } from '../../shared/ipc';
import { splitPath } from '../../shared/paths';
import { MAX_PAGE } from '../../shared/limits';
import type { HostRequests, JobRequests } from '../../shared/requests';
import { plural, printable } from '../../shared/text';
import type { JobOutput, NewImage } from '../service/protocol';
import type { Service } from '../service/service';
import { suggestedFileName } from './names';

/** Asks the user where a job's results go. */
export class Destinations {
  private lastFolder: string | undefined;

  constructor(
    private readonly window: BrowserWindow,
    private readonly service: Service,
  ) {}

  /** Undefined for a job that writes nothing, and null if the user backs out. */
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

  /** Null if the user backs out. */
  async forNewImage({ label, fromFolder }: HostRequests['newImage']): Promise<Pick<NewImage, 'path' | 'from'> | null> {
    const from = fromFolder ? await this.source() : undefined;
    if (from === null) return null;
    const output = await this.file('Save the New Image As', `${label || path.basename(from ?? '') || 'untitled'}.img`);
    return output && { path: output.path, from };
  }

  /** Null if the user backs out. */
  forCopy(image: string): Promise<JobOutput | null> {
    const { dir, name, ext } = path.parse(image);
    return this.file('Save the Edited Image As', `${name} (edited)${ext}`, dir);
  }

  private async source(): Promise<string | null> {
    const { canceled, filePaths } = await dialog.showOpenDialog(this.window, {
      title: 'Fill the New Image From',
      buttonLabel: 'Use This Folder',
      properties: ['openDirectory'],
    });
    return (!canceled && filePaths[0]) || null;
  }

  private async file(title: string, suggestedName: string, folder = this.lastFolder): Promise<JobOutput | null> {
    const { canceled, filePath } = await dialog.showSaveDialog(this.window, {
      title,
      defaultPath: path.join(folder ?? app.getPath('home'), suggestedFileName(suggestedName)),
      properties: ['createDirectory', 'showOverwriteConfirmation'],
    });
    if (canceled || !filePath) return null;
    this.lastFolder = path.dirname(filePath);
    // The dialog has asked already.
    return { path: filePath, existing: 'overwrite' };
  }

  /** A clash that nobody was asked about keeps both files, which loses nothing. */
  private async folder(title: string, buttonLabel: string): Promise<JobOutput | null> {
    const { canceled, filePaths } = await dialog.showOpenDialog(this.window, {
      title,
      buttonLabel,
      defaultPath: this.lastFolder ?? app.getPath('home'),
      properties: ['openDirectory', 'createDirectory'],
    });
    if (canceled || !filePaths[0]) return null;
    this.lastFolder = filePaths[0];
    return { path: filePaths[0], existing: 'keep-both' };
  }

  private async forExport(request: JobRequests['export']): Promise<JobOutput | null> {
    const output = await this.folder('Export To', 'Export Here');
    if (!output) return null;
    const present = new Set(await fs.readdir(output.path).catch(() => []));
    const clashes: string[] = [];
    if (present.size > 0) for await (const name of this.topNames(request)) if (present.has(name)) clashes.push(name);
    return clashes.length > 0 ? this.askAbout(clashes, output.path) : output;
  }

  /** The names that an export makes in its folder. The root has no name, so its entries stand for it. */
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

  private async askAbout([first = '', ...others]: string[], folder: string): Promise<JobOutput | null> {
    const subject = others.length > 0 ? `and ${plural(others.length, 'other item')} already exist` : 'already exists';
    const { response } = await dialog.showMessageBox(this.window, {
      type: 'question',
      message: `“${printable(first)}” ${subject} in “${printable(path.basename(folder) || folder)}”.`,
      detail: 'Keep Both gives the exported copies new names. Replace overwrites files of the same name.',
      buttons: ['Keep Both', 'Replace', 'Cancel'],
      defaultId: 0,
      cancelId: 2,
    });
    const existing = (['keep-both', 'overwrite'] as const)[response];
    return existing ? { path: folder, existing } : null;
  }
}
