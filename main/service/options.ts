import type { ServiceEvent } from '../../shared/ipc';

export interface ServiceOptions {
  /** The bundle of `worker/main.ts`. */
  workerFile: string;
  emit(event: ServiceEvent): void;
  /** How often to check whether another program has written to an image. */
  watchMs?: number;
  /** How long a writer must be idle before it does its background work. */
  idleMs?: number;
}
