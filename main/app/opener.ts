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
import { askForParent, wantedParent } from './parent-question';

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

  /** `files` come from a dialog, a drop or the command line, and open in order. Those that share a set become one image. */
  async open(files: string[]): Promise<void> {
    const opened: number[] = [];
    for (const file of files) {
      const id = (await this.joinsAny(opened, file)) ? null : await this.openFile(file);
      if (id !== null) opened.push(id);
    }
  }

  /** Shows the Open dialog, starting in the folder of the image `latest`. */
  async pick(latest: string | undefined): Promise<void> {
    // The dialog has no filter, because images come with any extension or none.
    const files = await pickPaths(this.window, {
      title: 'Open Disk Image',
      defaultPath: latest && path.dirname(latest),
      properties: ['openFile', 'multiSelections'],
    });
    await this.open(files);
  }

  async openInside(file: FileRef): Promise<void> {
    await this.reportOpening(baseName(file.path), this.service.openInside(file));
  }

  async openSample(): Promise<void> {
    const made = this.service.createSample(app.getPath('userData'));
    await this.reportOpening(
      'the sample image',
      made.then((file) => this.service.open(file)),
    );
  }

  /** Creates an image and opens it. Returns its id, or null if the user cancels or the image does not open. */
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

  private async joinsAny(images: number[], file: string): Promise<boolean> {
    for (const id of images) if (await this.service.offerDisk(id, file)) return true;
    return false;
  }

  /** A virtual disk whose parent is missing or unverified is opened again with each file that the user then chooses. */
  private async openFile(file: string): Promise<number | null> {
    const name = path.basename(file);
    const chosen = new Map<string, string>();
    let id = await this.reportOpening(name, this.service.open(file), file);
    while (id !== null) {
      const image = this.service.images().find((each) => each.id === id);
      const wanted = image && wantedParent(image);
      const parent = wanted && (await askForParent(this.window, file, wanted, chosen.get(wanted.name)));
      if (!wanted || !parent) break;
      chosen.set(wanted.name, parent);
      this.events.send({ type: 'closed', image: id });
      await this.service.close(id);
      this.events.forgetProblems(id);
      id = await this.reportOpening(name, this.service.open(file, [...chosen.values()]), file);
    }
    return id;
  }

  /**
   * Sends the page the outcome of `opening`. The image opens while the page loads, and the events wait until the page
   * listens.
   */
  private async reportOpening(name: string, opening: Promise<ImageSummary>, file?: string): Promise<number | null> {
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
