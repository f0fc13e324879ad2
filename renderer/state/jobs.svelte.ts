import type { JobItems, JobStatus } from '../../shared/answers';
import type { JobName, ServiceEvent } from '../../shared/ipc';
import type { Property } from '../../shared/model';
import type { JobRequests, SourceRef } from '../../shared/requests';
import { host, messageOf, unwrap } from './api';
import { notices } from './notices.svelte';

type Items = JobItems[JobName][];

/** The state of one job, updated from its events. */
export class Job {
  status: JobStatus = $state.raw()!;
  /** Values that the jobs bar shows with it, such as hashes. */
  results: Property[] = $state.raw([]);
  private listener?: (items: Items) => void;
  private unheard: Items[] = [];

  constructor(status: JobStatus) {
    this.status = status;
  }

  get running(): boolean {
    return this.status.state === 'running';
  }

  cancel(): void {
    if (this.running) void host('cancelJob', { job: this.status.id });
  }

  deliver(items: Items): void {
    if (this.listener) this.listener(items);
    else this.unheard.push(items);
  }

  listen(listener: (items: Items) => void): void {
    this.listener = listener;
    for (const items of this.unheard.splice(0)) listener(items);
  }
}

class Jobs {
  /** What the jobs bar lists. */
  listed: Job[] = $state.raw([]);
  /** A job's events can arrive before the reply with its id, so the job is kept here until `start` has that reply. */
  private recent: Job[] = [];

  /** Starts a job. Returns undefined if the user dismissed its dialog, or if it failed to start; a failure is shown. */
  async start<Name extends JobName>(
    name: Name,
    request: JobRequests[Name],
    onItems: (items: JobItems[Name][]) => void = () => undefined,
  ): Promise<Job | undefined> {
    try {
      const id = await unwrap(window.strata.startJob(name, request));
      if (id === null) return undefined;
      const job =
        this.find(id) ??
        this.add({ id, image: -1, title: '', state: 'running', done: 0, problems: [], problemCount: 0 });
      job.listen(onItems as (items: Items) => void);
      return job;
    } catch (error) {
      notices.show(messageOf(error));
      return undefined;
    }
  }

  async hash(source: SourceRef): Promise<void> {
    const early: Property[] = [];
    const job = await this.start('hash', { source }, (items) => early.push(...items));
    if (!job) return;
    job.results = early;
    job.listen((items) => (job.results = [...job.results, ...(items as Property[])]));
  }

  handle(event: Extract<ServiceEvent, { type: 'job' | 'jobItems' }>): void {
    if (event.type === 'jobItems') return this.find(event.job)?.deliver(event.items);
    const { status } = event;
    const job = this.find(status.id) ?? this.add(status);
    job.status = status;
    if (status.transient && !job.running && status.state !== 'failed' && status.problemCount === 0) this.dismiss(job);
  }

  dismiss(job: Job): void {
    this.listed = this.listed.filter((other) => other !== job);
  }

  private find(id: number): Job | undefined {
    return [...this.listed, ...this.recent].find((job) => job.status.id === id);
  }

  private add(status: JobStatus): Job {
    const job = new Job(status);
    this.listed = [...this.listed, job];
    this.recent = [...this.recent.slice(-15), job];
    return job;
  }
}

export const jobs = new Jobs();
