/** How long one slice of work runs before the page may draw and handle input. */
const SLICE_MS = 8;

/**
 * Runs one long computation at a time, in short time slices. Work that fits one slice finishes before `run` returns.
 */
export class TimeSlicer {
  private timer: ReturnType<typeof setTimeout> | undefined;

  get running(): boolean {
    return this.timer !== undefined;
  }

  /** Starts `work`, and abandons any work that is still running. */
  run(work: Iterator<unknown>): void {
    this.stop();
    for (const end = performance.now() + SLICE_MS; !work.next().done;) {
      if (performance.now() >= end) return void (this.timer = setTimeout(() => this.run(work)));
    }
  }

  stop(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
  }
}
