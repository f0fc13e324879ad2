import path from 'node:path';
import type { BrowserWindow } from 'electron';
import type { EditResult } from '../../shared/answers';
import type { EditName } from '../../shared/ipc';
import { baseName, parentPath } from '../../shared/paths';
import type { DropTarget, EditRequests } from '../../shared/requests';
import type { EditInput } from '../service/protocol';
import type { Service } from '../service/service';
import type { Destinations } from './destinations';
import { askAboutClash, askAboutLosingUndo, pickPaths } from './dialogs';
import { failureOf } from './failure';

type Choice = Pick<EditInput, 'existing'>;

/** Asks the user for what an edit needs beyond its request. Each method returns null if the user cancels. */
export class Edits {
  private lastFolder: string | undefined;

  constructor(
    private readonly window: BrowserWindow,
    private readonly service: Service,
    private readonly destinations: Destinations,
    private readonly open: (file: string) => Promise<void>,
  ) {}

  async run(name: EditName, request: EditRequests[EditName]): Promise<EditResult | null> {
    this.service.checkEditable(request, name);
    if (name === 'add') return this.pickAndAdd(request as EditRequests['add']);
    if (name === 'move') return this.move(request as EditRequests['move']);
    if (name === 'saveAs') return this.saveAs(request as EditRequests['saveAs']);
    return this.edit(name, request);
  }

  /** `hostPaths` come from a dialog or a drop. */
  async add(hostPaths: string[], target: DropTarget): Promise<EditResult | null> {
    this.service.checkEditable(target, 'add');
    if (hostPaths.length === 0) return null;
    const names = hostPaths.map((each) => path.basename(each));
    const choice = await this.aboutClashes(names, target);
    return choice && this.edit('add', { ...target, pick: 'files' }, { hostPaths, ...choice });
  }

  /** Asks first if commits could no longer be undone after the edit. */
  private async edit<Name extends EditName>(
    name: Name,
    request: EditRequests[Name],
    input: EditInput = {},
  ): Promise<EditResult | null> {
    const result = await this.service.edit(name, request, input);
    if (!result.undosAtRisk) return result;
    if (!(await askAboutLosingUndo(this.window, result.undosAtRisk))) return null;
    return this.service.edit(name, request, { ...input, mayLoseUndo: true });
  }

  private async pickAndAdd({ pick, ...target }: EditRequests['add']): Promise<EditResult | null> {
    const filePaths = await pickPaths(this.window, {
      title: pick === 'files' ? 'Add Files' : 'Add Folders',
      buttonLabel: 'Add',
      defaultPath: this.lastFolder,
      properties: [pick === 'files' ? 'openFile' : 'openDirectory', 'multiSelections'],
    });
    if (!filePaths[0]) return null;
    this.lastFolder = path.dirname(filePaths[0]);
    return this.add(filePaths, target);
  }

  private async saveAs(request: EditRequests['saveAs']): Promise<EditResult | null> {
    const output = await this.destinations.forCopy(this.service.summaryOf(request.image).path);
    if (!output) return null;
    const result = await this.service.edit('saveAs', request, { output: output.path });
    await this.open(output.path);
    return result;
  }

  private async move(request: EditRequests['move']): Promise<EditResult | null> {
    const names = request.paths.filter((each) => parentPath(each) !== request.folder).map(baseName);
    const choice = await this.aboutClashes(names, request);
    return choice && this.edit('move', request, choice);
  }

  private async isTaken(name: string, { image, volume, folder }: DropTarget): Promise<boolean> {
    try {
      await this.service.query('fileInfo', { image, volume, path: `${folder}/${name}` });
      return true;
    } catch (error) {
      if (failureOf(error).code === 'ENOENT') return false;
      throw error;
    }
  }

  /** Asks what to do about names that are taken. The default keeps both files, so that nothing is lost. */
  private async aboutClashes(names: string[], target: DropTarget): Promise<Choice | null> {
    const taken = await Promise.all(names.map((name) => this.isTaken(name, target)));
    if (!taken.includes(true)) return { existing: 'keep-both' };
    const existing = await askAboutClash<Choice['existing']>(this.window, {
      names: names.filter((_, index) => taken[index]),
      folder: target.folder,
      detail: 'Keep Both gives the newcomers new names. Replace overwrites files of the same name, and merges folders.',
      answers: { 'Keep Both': 'keep-both', Replace: 'replace', ...(taken.includes(false) && { Skip: 'skip' }) },
    });
    return existing ? { existing } : null;
  }
}
