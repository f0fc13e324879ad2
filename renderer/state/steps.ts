/** How long work goes on before the page gets to draw and to answer the user. */
const SLICE_MS = 8;

/** Runs long work in short tasks, one piece of work at a time. Short work is done before `run` returns. */
export class Steps {
  private timer: ReturnType<typeof setTimeout> | undefined;

  get running(): boolean {
    return this.timer !== undefined;
  }

  /** Drops the work that is under way. */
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
