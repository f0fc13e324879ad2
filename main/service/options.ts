import type { ServiceEvent } from '../../shared/ipc';

export interface ServiceOptions {
  /** The bundle of `worker/main.ts`. */
  workerFile: string;
  emit(event: ServiceEvent): void;
  /** The folder in which scans are saved, so that they outlast the app. */
  scanFolder?: string;
  /** How often to check whether another program has written to an image. */
  watchMs?: number;
  /** How long a writer must be idle before it does its background work. */
  idleMs?: number;
}
