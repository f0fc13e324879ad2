/* Works out how fast a scan is going, and how long its phase will take. */

import { formatSize } from '../../shared/text';

/** The rate is averaged over this long, so that it follows a change without flickering. */
const WINDOW_MS = 10_000;
const SETTLE_MS = 1000;

export class Pace {
  private phase: string | undefined;
  private samples: { time: number; done: number }[] = [];

  /** Records the progress at a time in milliseconds. Returns bytes per second, once the phase has run long enough. */
  measure(phase: string | undefined, done: number, time: number): number | undefined {
    if (phase !== this.phase || done < (this.samples.at(-1)?.done ?? 0)) [this.phase, this.samples] = [phase, []];
    this.samples.push({ time, done });
    while (this.samples.length > 2 && time - this.samples[1]!.time >= WINDOW_MS) this.samples.shift();
    const first = this.samples[0]!;
    if (time - first.time < SETTLE_MS || done === first.done) return undefined;
    return (1000 * (done - first.done)) / (time - first.time);
  }
}

function roughDuration(seconds: number): string {
  if (seconds <= 55) return `${Math.max(5, 5 * Math.ceil(seconds / 5))} s`;
  const minutes = Math.round(seconds / 60);
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** "120 MiB/s · about 3 min left in this step". */
export function describePace(rate: number, bytesLeft: number): string {
  return `${formatSize(Math.round(rate))}/s · about ${roughDuration(bytesLeft / rate)} left in this step`;
}
