import fs from 'node:fs/promises';
import path from 'node:path';
import type { ImageSummary, JobStatus, QueryAnswers } from '../../shared/answers';
import type { JobName, QueryName, ServiceEvent } from '../../shared/ipc';
import type { JobRequests, QueryRequests } from '../../shared/requests';
import { StrataError } from '../engine/errors';
import { identityOf } from './identity';
import { OpenImage } from './image';
import { Job } from './job';
import type { ImageSpec, JobOutput } from './protocol';
import { Thread } from './thread';
import { jobTitle } from './titles';

export interface ServiceOptions {
  /** The bundle of `worker/main.ts`. */
  workerFile: string;
  emit(event: ServiceEvent): void;
}

interface Shown {
  image: OpenImage;
  summary: ImageSummary;
}

const SAMPLE_NAME = 'sample.img';
const TRANSIENT: readonly JobName[] = ['scan', 'search', 'findFiles'];

function imageIdOf(request: QueryRequests[QueryName] | JobRequests[JobName]): number {
  if ('image' in request) return request.image;
  return ('source' in request ? request.source : 'folder' in request ? request.folder : request.file).image;
}

/** The open images and their jobs. It never reads an image itself: worker threads do. */
export class Service {
  private readonly shown = new Map<number, Shown>();
  /** Openings under way, by the file's identity. */
  private readonly opening = new Map<string, Promise<ImageSummary>>();
  private readonly loading = new Set<OpenImage>();
  private readonly running = new Map<number, Job>();
  private readonly outputs = new Map<number, string>();
  private lastImage = 0;
  private lastJob = 0;
  private disposed = false;

  constructor(private readonly options: ServiceOptions) {}

  images(): ImageSummary[] {
    return [...this.shown.values()].map(({ summary }) => summary);
  }

  /** Whether a job is writing files. */
  get writing(): boolean {
    return [...this.running.values()].some(({ output, status }) => output && status.state === 'running');
  }

  /** A file that is open already, under any path, gives the image that it is open as. */
  async open(file: string): Promise<ImageSummary> {
    const absolute = path.resolve(file);
    // The worker words the reason why a file cannot be opened.
    const identity = identityOf(absolute, await fs.stat(absolute, { bigint: true }).catch(() => undefined));
    const known = [...this.shown.values()].find(({ image }) => image.spec.identity === identity);
    if (known) return known.summary;
    let opening = this.opening.get(identity);
    if (!opening) {
      opening = this.load(++this.lastImage, { path: absolute, identity })
        .then((loaded) => this.show(loaded))
        .finally(() => this.opening.delete(identity));
      this.opening.set(identity, opening);
    }
    return opening;
  }

  /** Opens an image anew under the same id. If that fails, it stays open as it was. Its jobs run on. */
  async reopen(id: number, { codepage }: { codepage?: string }): Promise<ImageSummary> {
    const loaded = await this.load(id, { ...this.find(id).image.spec, codepage });
    const before = this.shown.get(id);
    // It may have been closed meanwhile.
    if (before) this.show(loaded);
    // Not awaited, so that the caller hears of the new opening before its problems are told.
    void (before ?? loaded).image.close();
    return this.find(id).summary;
  }

  async close(id: number): Promise<void> {
    const image = this.shown.get(id)?.image;
    this.shown.delete(id);
    const jobs = [...this.running.values()].filter(({ status }) => status.image === id);
    for (const job of jobs) job.cancel();
    await Promise.all([image?.close(), ...jobs.map(({ ended }) => ended)]);
  }

  async dispose(): Promise<void> {
    this.disposed = true;
    await Promise.all([
      ...[...this.loading].map((image) => image.close()),
      ...[...this.shown.keys()].map((id) => this.close(id)),
      ...[...this.running.values()].map(({ ended }) => ended),
    ]);
  }

  async query<Name extends QueryName>(name: Name, request: QueryRequests[Name]): Promise<QueryAnswers[Name]> {
    return this.find(imageIdOf(request)).image.query(name, request);
  }

  /** Gives the job's id. Events tell the rest. */
  startJob<Name extends JobName>(name: Name, request: JobRequests[Name], output?: JobOutput): number {
    const { image, summary } = this.find(imageIdOf(request));
    const id = ++this.lastJob;
    const status: JobStatus = {
      id,
      image: summary.id,
      title: jobTitle(name, request, summary.name, output),
      state: 'running',
      done: 0,
      problems: [],
      problemCount: 0,
      ...(TRANSIENT.includes(name) && { transient: true }),
    };
    const protect = this.images().map((open) => open.path);
    const job = new Job(status, { kind: 'job', name, request, output, protect }, image, this.options.emit);
    this.running.set(id, job);
    if (output) this.outputs.set(id, output.path);
    void job.ended.then(() => this.running.delete(id));
    return id;
  }

  cancelJob(id: number): void {
    this.running.get(id)?.cancel();
  }

  /** The host path that a job was given to write to. */
  outputOf(id: number): string | undefined {
    return this.outputs.get(id);
  }

  /** Gives the path of the sample image in `folder`, and makes it first if it is not there. */
  async createSample(folder: string): Promise<string> {
    const file = path.join(folder, SAMPLE_NAME);
    const thread = new Thread(this.options.workerFile);
    await thread.run({ kind: 'sample', path: file }, () => undefined).finally(() => thread.stop());
    return file;
  }

  private find(id: number): Shown {
    const shown = this.shown.get(id);
    if (!shown) throw new StrataError('the image has been closed', 'ECANCELED');
    return shown;
  }

  private async load(id: number, spec: ImageSpec): Promise<Shown> {
    if (this.disposed) throw new StrataError('Strata is closing', 'ECANCELED');
    const image = new OpenImage(spec, this.options.workerFile);
    this.loading.add(image);
    try {
      const { path: file, codepage } = spec;
      const names = { id, name: path.basename(file), path: file, ...(codepage && { codepage }) };
      return { image, summary: { ...names, ...(await image.open()) } };
    } catch (error) {
      await image.close();
      throw error;
    } finally {
      this.loading.delete(image);
    }
  }

  private show({ image, summary }: Shown): ImageSummary {
    this.shown.set(summary.id, { image, summary });
    // A turn later, so that whoever announces the image does so before its problems are told.
    setImmediate(() => {
      if (this.shown.get(summary.id)?.image !== image) return;
      image.onProblems((problems) => this.options.emit({ type: 'problems', image: summary.id, problems }));
    });
    return summary;
  }
}
