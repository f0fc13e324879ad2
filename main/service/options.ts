import type { ServiceEvent } from '../../shared/ipc';

export interface ServiceOptions {
  /** The bundle of `worker/main.ts`. */
  workerFile: string;
  emit(event: ServiceEvent): void;
  /** How often to look whether another program has written to an image. */
  watchMs?: number;
  /** How long a writer is quiet before it does its background work. */
  idleMs?: number;
}
