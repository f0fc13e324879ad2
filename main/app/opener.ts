import path from 'node:path';
import { app, type BrowserWindow } from 'electron';
import type { ImageSummary } from '../../shared/answers';
import { baseName } from '../../shared/paths';
import type { FileRef, HostRequests } from '../../shared/requests';
import type { Service } from '../service/service';
import type { Destinations } from './destinations';
import { pickPaths } from './dialogs';
import type { Events } from './events';
import { failureOf } from './failure';

/** Opens images. Events tell the page the outcome of each. */
export class Opener {
  constructor(
    private readonly window: BrowserWindow,
    private readonly service: Service,
    private readonly events: Events,
    private readonly destinations: Destinations,
    /** Called for each image that has opened, with its path if the user gave one. */
    private readonly opened: (file?: string) => void,
  ) {}

  /** `files` come from a dialog, a drop or the command line, and open in order. */
  async open(files: string[]): Promise<void> {
    for (const file of files) await this.openFile(file);
  }

  /** `latest` is an image in whose folder to begin. */
  async pick(latest: string | undefined): Promise<void> {
    // No filter: images come with any extension, or none.
    const files = await pickPaths(this.window, {
      title: 'Open Disk Image',
      defaultPath: latest && path.dirname(latest),
      properties: ['openFile', 'multiSelections'],
    });
    await this.open(files);
  }

  async openInside(file: FileRef): Promise<void> {
    await this.tell(baseName(file.path), this.service.openInside(file));
  }

  async openSample(): Promise<void> {
    const made = this.service.createSample(app.getPath('userData'));
    await this.tell(
      'the sample image',
      made.then((file) => this.service.open(file)),
    );
  }

  /** Null if the user backs out, or if it does not open. */
  async create(request: HostRequests['newImage']): Promise<number | null> {
    const places = await this.destinations.forNewImage(request);
    if (!places) return null;
    const { format, size, label, settings } = request;
    try {
      await this.service.createImage({ format, size, label, settings, ...places });
    } catch (error) {
      if (failureOf(error).code === 'ECANCELED') return null;
      throw error;
    }
    const id = await this.openFile(places.path);
    if (id !== null) await this.service.setEditing(id, true);
    return id;
  }

  private openFile(file: string): Promise<number | null> {
    return this.tell(path.basename(file), this.service.open(file), file);
  }

  /** The image opens while the page loads, and the outcome waits for the page. */
  private async tell(name: string, opening: Promise<ImageSummary>, file?: string): Promise<number | null> {
    opening.catch(() => undefined);
    await this.events.whenListening();
    this.events.send({ type: 'opening', name });
    try {
      const image = await opening;
      this.events.send({ type: 'opened', image, reopened: false });
      this.opened(file);
      return image.id;
    } catch (error) {
      const { message, code } = failureOf(error);
      this.events.send({ type: 'openFailed', name, message, ...(code === 'ECANCELED' && { cancelled: true }) });
      return null;
    }
  }
}
