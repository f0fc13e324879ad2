import fs from 'node:fs/promises';
import path from 'node:path';
import type { EditResult, ImageFormat, ImageSummary, QueryAnswers } from '../../shared/answers';
import { lacksDisks, onDevice } from '../../shared/devices';
import type { EditName, JobName, QueryName } from '../../shared/ipc';
import type { DropTarget, EditRequests, FileRef, JobRequests, QueryRequests } from '../../shared/requests';
import { printable } from '../../shared/text';
import { StrataError } from '../engine/core/errors';
import { originName, type InsideOrigin, type RaidOrigin } from '../engine/graph/origin';
import type { GraphPlan } from '../engine/graph/plan';
import { checkDisksJoin, checkHeaderFits } from './added-files';
import { checkEditable } from './editable';
import { OpenImage, type Nesting } from './image';
import { explainThreadLoss, Job, type JobPlan } from './job';
import { sharedCounts } from './layer-counts';
import { watchOpening } from './opening';
import type { ServiceOptions } from './options';
import type { AddedFiles, EditInput, EditTask, ImageSpec, JobOutput, MakeTask, NewImage, TaskResult } from './protocol';
import { scanFileOf } from './scan-file';
import { absolutePath, specOf, specWith } from './spec';
import { imageIdOf } from './subjects';
import { Thread, ThreadLost } from './thread';
import { editTitle, jobTitle, queryTitle, subjectOf } from './titles';
import { makeUnpackCache } from './unpack-caches';

const SAMPLE_NAME = 'sample-log.img';
const TRANSIENT: readonly JobName[] = ['recover', 'search', 'findFiles', 'findDeleted', 'compare', 'versions'];
/** The edits that are too quick to be jobs. */
const QUICK: readonly EditName[] = ['patch', 'setField', 'undo', 'redo', 'discard'];

/** The open images and their jobs. It never reads or writes an image itself: worker threads do. */
export class Service {
  private readonly shown = new Map<number, OpenImage>();
  /** Openings under way, by the file's identity. */
  private readonly opening = new Map<string, Promise<ImageSummary>>();
  /** Every image that is in use: those in `shown`, and those that are still opening or closing. */
  private readonly alive = new Set<OpenImage>();
  private readonly running = new Map<number, Job>();
  private readonly outputs = new Map<number, string>();
  private lastImage = 0;
  private lastJob = 0;
  private disposed = false;

  constructor(private readonly options: ServiceOptions) {}

  images(): ImageSummary[] {
    return [...this.shown.values()].map(({ summary }) => summary);
  }

  summaryOf(id: number): ImageSummary {
    return this.find(id).summary;
  }

  /** Whether a job is writing files. */
  get writing(): boolean {
    return [...this.running.values()].some(({ plan, status }) => plan.writes && status.state === 'running');
  }

  /** Whether an edit is running or waiting. */
  get editing(): boolean {
    return [...this.alive].some(({ lock }) => lock.writing);
  }

  /** Settles when the edits asked for so far are over: those of one image, or of all. */
  async editsEnded(image?: number): Promise<void> {
    const images = [...this.alive].filter(({ id }) => id === (image ?? id));
    await Promise.all(images.map(({ lock }) => lock.writesEnded()));
  }

  /** Cancels the running edits. Each stops at its next safe point. */
  cancelEdits(): void {
    for (const job of this.running.values()) if (job.plan.edit) job.cancel();
  }

  /** Opens a file as an image. If the file is already open under any path, this returns the existing image. */
  async open(file: string, parents: string[] = []): Promise<ImageSummary> {
    return this.openOnce(await specOf({ kind: 'file', path: absolutePath(file), parents: parents.map(absolutePath) }));
  }

  async openRaid(origin: RaidOrigin): Promise<ImageSummary> {
    const members = origin.members.map((member) => member && absolutePath(member));
    return this.openOnce(await specOf({ ...origin, members }));
  }

  /** Opens a file of an open image as an image, staged edits included. */
  async openInside({ image, volume, at, path: file, id, deleted }: FileRef): Promise<ImageSummary> {
    if (deleted !== undefined) throw new StrataError('export a deleted file to open it as an image', 'ENOTSUP');
    const parent = this.find(image);
    const volumeInfo = parent.summary.allVolumes.find(({ index }) => index === volume);
    if (!volumeInfo) throw new StrataError(`there is no volume ${volume}`, 'ENOENT');
    const { codepage, ...outer } = parent.spec;
    // An edit to the partition table can renumber the volumes, so the volume is identified by its offset.
    const origin: InsideOrigin = {
      kind: 'inside',
      parent: outer.origin,
      ...onDevice(volumeInfo.device),
      offset: volumeInfo.offset,
      at,
      path: file,
      ...(typeof id === 'string' ? { key: id } : { id }),
      codepage,
    };
    const identity = JSON.stringify([image, volumeInfo.device, volumeInfo.offset, at, file, id]);
    return this.openOnce(
      { ...outer, added: undefined, origin, identity, counts: sharedCounts() },
      { parent, volume, at },
    );
  }

  /** Reopens an image under the same id. If that fails, the image stays open as it was. Its jobs keep running. */
  reopen(id: number, { codepage }: { codepage?: string }): Promise<ImageSummary> {
    return this.find(id).setCodepage(codepage);
  }

  /** Tries a passphrase, or the content of a key file, on a locked set. The key is kept in memory until the image closes. */
  async unlock(id: number, set: string, secret: Uint8Array): Promise<void> {
    const image = this.find(id);
    let fits = false;
    // A wrong secret does not fail the job. The caller gets the error below, and shows it to the user.
    const run = async (job: Job): Promise<string> => {
      fits = await image.unlockSet(set, secret, job);
      return '';
    };
    const title = `Unlock ${printable(image.summary.name)}`;
    await this.start({ image: id, title, transient: true, unlocks: set, run }).result;
    if (!fits) throw new StrataError('the passphrase or key file is wrong', 'EKEYREJECTED');
  }

  /** Adds further disks of an image's sets, or detached headers. Files that do not belong to it are refused. */
  addFiles(id: number, role: keyof AddedFiles, files: readonly string[]): Promise<void> {
    const paths = files.map(absolutePath);
    return this.extend(
      id,
      role,
      paths,
      role === 'disks' ? (plan) => checkDisksJoin(plan, paths, true) : checkHeaderFits,
    );
  }

  /**
   * Adds a file to an image if it is a disk that one of the image's sets lacks. Returns whether the image now includes
   * the file.
   */
  async offerDisk(id: number, file: string): Promise<boolean> {
    const image = this.shown.get(id);
    if (!image) return false;
    const paths = [absolutePath(file)];
    if (!image.summary.sets.some(lacksDisks)) return !(await specWith(image.spec, 'disks', paths));
    // The error is dropped: if the file cannot be read, opening it as a separate image reports why.
    return this.extend(id, 'disks', paths, (plan) => checkDisksJoin(plan, paths, false)).then(
      () => true,
      () => false,
    );
  }

  /**
   * Closes an image and the images nested in it. It cancels the image's jobs, waits for its edits, and drops any edits
   * that are still staged.
   */
  async close(id: number): Promise<void> {
    const image = this.shown.get(id);
    if (!image) return;
    this.shown.delete(id);
    const jobs = [...this.running.values()].filter(({ status }) => status.image === id);
    for (const job of jobs) if (!job.plan.edit) job.cancel();
    const within = [...image.children].map((child) => this.closeUnasked(child.id));
    await Promise.all([this.release(image), ...within, ...jobs.map(({ ended }) => ended)]);
  }

  /** Cancels every job. An edit stops at its next safe point. */
  async dispose(): Promise<void> {
    this.disposed = true;
    this.shown.clear();
    const jobs = [...this.running.values()];
    for (const job of jobs) job.cancel();
    await Promise.all([...[...this.alive].map((image) => this.release(image)), ...jobs.map(({ ended }) => ended)]);
  }

  async query<Name extends QueryName>(name: Name, request: QueryRequests[Name]): Promise<QueryAnswers[Name]> {
    const image = this.find(imageIdOf(request));
    try {
      return await image.query(name, request);
    } catch (error) {
      if (!(error instanceof ThreadLost)) throw error;
      const lost = error.withLoss(`It was restarted, and only ${queryTitle(name)} could not be read. No edit is lost`);
      // Some queries have no view that could show their failure, so it also appears in the list of jobs.
      const title = `Read ${printable(image.summary.name)}`;
      this.start({ image: image.id, title, transient: true, run: () => Promise.reject(lost) });
      throw lost;
    }
  }

  /** Starts a job and returns its id. Progress and results arrive as events. */
  startJob<Name extends JobName>(
    name: Name,
    request: JobRequests[Name],
    output?: JobOutput,
    held?: Uint8Array[],
  ): number {
    const image = this.find(imageIdOf(request));
    const task = { kind: 'job', name, request, output, held, protect: this.paths() } as const;
    const { id } = this.start({
      image: image.id,
      title: jobTitle(name, request, image.summary.name, output),
      transient: TRANSIENT.includes(name),
      // A saved range appears whole or not at all; the other writers keep the files that they finished.
      writes: output && (name === 'saveRange' ? 'whole' : 'piecemeal'),
      run: (control) => image.runJob(task, control).catch(explainThreadLoss(output !== undefined)),
    }).status;
    if (output) this.outputs.set(id, output.path);
    return id;
  }

  async setEditing(id: number, on: boolean): Promise<void> {
    await this.find(id).setEditing(on);
  }

  async edit<Name extends EditName>(
    name: Name,
    request: EditRequests[Name],
    input: EditInput = {},
  ): Promise<EditResult> {
    const image = this.find(imageIdOf(request));
    checkEditable(image.summary, name, request);
    const task: EditTask = { kind: 'edit', name, request, input: { ...input, protect: this.paths() } };
    if (QUICK.includes(name)) return image.edit(task);
    return this.start({
      image: image.id,
      title: editTitle(name, request, input),
      transient: true,
      edit: true,
      run: (control) => image.edit(task, control),
    }).result as Promise<EditResult>;
  }

  /**
   * Throws if `edit` would refuse this request whatever its host paths, so that the user is not asked for paths in
   * vain.
   */
  checkEditable(request: EditRequests[EditName] | DropTarget, name: EditName): void {
    checkEditable(this.summaryOf(imageIdOf(request)), name, request);
  }

  /** Deletes the saved scan of an image, if it has one. */
  async forgetScan(id: number): Promise<void> {
    const file = scanFileOf(this.find(id).spec);
    if (file !== undefined) await fs.rm(file, { force: true });
  }

  cancelJob(id: number): void {
    this.running.get(id)?.cancel();
  }

  /** The host path that a job was given to write to. */
  outputOf(id: number): string | undefined {
    return this.outputs.get(id);
  }

  imageFormats(): Promise<ImageFormat[]> {
    return this.make({ kind: 'formats' }) as Promise<ImageFormat[]>;
  }

  /** Makes an image as a job. It replaces a file at that path, unless that is an open image. */
  async createImage(image: NewImage): Promise<void> {
    const task: MakeTask = { kind: 'create', image, protect: this.paths() };
    const job = this.start({
      image: 0,
      title: `Make ${printable(path.basename(image.path))}`,
      transient: true,
      writes: 'whole',
      run: (control) => control.runOn(new Thread(this.options.workerFile), task).catch(explainThreadLoss(true)),
    });
    this.outputs.set(job.status.id, image.path);
    await job.result;
  }

  /** Returns the path of the sample image in `folder`, and creates the image first if it is not there. */
  createSample(folder: string): Promise<string> {
    return this.make({ kind: 'sample', path: path.join(folder, SAMPLE_NAME) }) as Promise<string>;
  }

  private extend(
    id: number,
    role: keyof AddedFiles,
    paths: string[],
    check: (plan: GraphPlan, before?: GraphPlan) => void,
  ): Promise<void> {
    const image = this.find(id);
    const extended = async (spec: ImageSpec): Promise<ImageSpec | undefined> => {
      const wider = await specWith(spec, role, paths);
      // The new spec needs its own cache: a cache is emptied when its list of files changes, and the current readers
      // may still need theirs.
      return wider && { ...wider, unpackCache: makeUnpackCache() };
    };
    return watchOpening(
      `Add ${subjectOf(paths.map((file) => path.basename(file)))}`,
      (plan) => this.start(plan),
      (watch) => image.addFiles(extended, check, watch),
    );
  }

  private make(task: MakeTask): Promise<TaskResult> {
    const thread = new Thread(this.options.workerFile);
    return thread.run(task, () => undefined).finally(() => thread.stop());
  }

  private paths(): string[] {
    return [...this.alive].flatMap(({ spec, hostFiles }) => [...spec.files.map((file) => file.path), ...hostFiles]);
  }

  private start(plan: JobPlan): Job {
    const job = new Job(++this.lastJob, plan, this.options.emit);
    this.running.set(job.status.id, job);
    void job.ended.then(() => this.running.delete(job.status.id));
    return job;
  }

  private find(id: number): OpenImage {
    const image = this.shown.get(id);
    if (!image) throw new StrataError('the image has been closed', 'ECANCELED');
    return image;
  }

  private async closeUnasked(id: number, reason?: string): Promise<void> {
    if (this.shown.has(id)) this.options.emit({ type: 'closed', image: id, reason });
    await this.close(id);
  }

  private async openOnce(spec: ImageSpec, within?: Omit<Nesting, 'lost'>): Promise<ImageSummary> {
    const { identity } = spec;
    const known = [...this.shown.values()].find((image) => image.spec.identity === identity);
    if (known) return known.summary;
    let opening = this.opening.get(identity);
    if (!opening) {
      opening = this.load(spec, within).finally(() => this.opening.delete(identity));
      this.opening.set(identity, opening);
    }
    return opening;
  }

  private async load(spec: ImageSpec, within?: Omit<Nesting, 'lost'>): Promise<ImageSummary> {
    if (this.disposed) throw new StrataError('Strata is closing', 'ECANCELED');
    const id = ++this.lastImage;
    const lost = (reason: string): void => void this.closeUnasked(id, reason);
    const unpackCache =
      (within && this.shown.has(within.parent.id) ? spec.unpackCache : undefined) ?? makeUnpackCache();
    const { scanFolder } = this.options;
    const image = new OpenImage(id, { ...spec, unpackCache, scanFolder }, this.options, within && { ...within, lost });
    this.alive.add(image);
    try {
      const title = `Open ${printable(originName(spec.origin))}`;
      await watchOpening(
        title,
        (plan) => this.start(plan),
        (watch) => image.open(watch),
      );
    } catch (error) {
      await this.release(image);
      throw error;
    }
    this.shown.set(image.id, image);
    return image.summary;
  }

  private async release(image: OpenImage): Promise<void> {
    await image.close();
    this.alive.delete(image);
  }
}
