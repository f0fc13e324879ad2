import type { Remains } from '../../shared/answers';
import type { VolumeRef } from '../../shared/requests';
import { jobs, type Job } from '../state/jobs.svelte';

/** The words and the badge for a deleted file's state. */
export const STATES: Record<NonNullable<Remains['state']>, { mark: string; tone: string; title: string }> = {
  intact: { mark: 'deleted', tone: '', title: 'Intact' },
  unverified: { mark: 'deleted · unverified', tone: 'warn', title: 'Its content was not decoded' },
  guess: { mark: 'deleted · guess', tone: 'warn', title: 'A guess' },
  partial: { mark: 'deleted · partial', tone: 'bad', title: 'Some of it may be missing or overwritten' },
};

/** The “Deleted” toggle of one volume, and the search that it waits for. */
export class DeletedSearch {
  private readonly volume: VolumeRef;
  private wanted = $state(false);
  private job: Job | undefined = $state.raw();
  private requestId = 0;

  /** Whether listings should hold deleted entries. */
  readonly shown: boolean = $derived.by(() => this.on && !this.searching);

  constructor(volume: VolumeRef) {
    this.volume = volume;
  }

  /** Whether the toggle is on. A search that fails or is cancelled turns it off. */
  get on(): boolean {
    return this.wanted && (!this.job || this.job.running || this.job.status.state === 'done');
  }

  get searching(): boolean {
    return this.wanted && (!this.job || this.job.running);
  }

  turn(on: boolean): void {
    this.wanted = on;
    void this.search();
  }

  /** Repeats the search after the image has changed. */
  renew(): void {
    if (this.on) void this.search();
  }

  private async search(): Promise<void> {
    const requestId = ++this.requestId;
    this.job?.cancel();
    this.job = undefined;
    if (!this.wanted) return;
    const job = await jobs.start('findDeleted', this.volume);
    if (requestId !== this.requestId) return job?.cancel();
    this.job = job;
    this.wanted = job !== undefined;
  }
}
