import fs from 'node:fs/promises';
import path from 'node:path';
import type { BrowserWindow } from 'electron';
import type { PickedMember } from '../../shared/ipc';
import type { HostRequests } from '../../shared/requests';
import type { RaidOrigin } from '../service/protocol';
import { pickPaths } from './dialogs';

/** The files that the user has chosen as members of arrays. The page names them by key, never by path. */
export class Members {
  private readonly chosen: string[] = [];

  constructor(private readonly window: BrowserWindow) {}

  async pick(): Promise<PickedMember[]> {
    const latest = this.chosen.at(-1);
    const filePaths = await pickPaths(this.window, {
      title: 'Add Members',
      buttonLabel: 'Add',
      defaultPath: latest && path.dirname(latest),
      properties: ['openFile', 'multiSelections'],
    });
    return Promise.all(filePaths.map((file) => this.describe(file)));
  }

  originOf({ level, stripe, members }: HostRequests['openRaid']): RaidOrigin {
    return { kind: 'raid', level, stripe, members: members.map((key) => (key === null ? null : this.pathOf(key))) };
  }

  private pathOf(key: number): string {
    const file = this.chosen[key];
    if (file === undefined) throw new Error('That file was not chosen as a member');
    return file;
  }

  private async describe(file: string): Promise<PickedMember> {
    if (!this.chosen.includes(file)) this.chosen.push(file);
    const stats = await fs.stat(file).catch(() => undefined);
    const size = stats?.isFile() ? stats.size : undefined;
    return { key: this.chosen.indexOf(file), name: path.basename(file), folder: path.dirname(file), size };
  }
}
