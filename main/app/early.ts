import path from 'node:path';
import type { ServiceEvent } from '../../shared/ipc';
import { Service } from '../service/service';

type Listener = (event: ServiceEvent) => void;

export interface EarlyService {
  service: Service;
  /** The listener also receives the events that were emitted before it was set. */
  listen(listener: Listener): void;
}

/**
 * Starts to open `image` while Electron is still starting. A later `open` of the same file shares this work, and
 * reports any failure.
 */
export function startService(workerFile: string, dataFolder: string, image: string | undefined): EarlyService {
  const missed: ServiceEvent[] = [];
  let tell: Listener = (event) => void missed.push(event);
  const service = new Service({ workerFile, scanFolder: path.join(dataFolder, 'scans'), emit: (event) => tell(event) });
  if (image !== undefined) service.open(image).catch(() => undefined);
  return {
    service,
    listen(listener) {
      tell = listener;
      missed.splice(0).forEach(listener);
    },
  };
}
