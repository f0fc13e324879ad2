/*
 * Collects the recovery results that the window sends ahead of an export. They are kept in shared memory, so that
 * passing them to a thread copies nothing.
 */

import { StrataError } from '../engine/core/errors';

export class ResultBuffer {
  private pages: Uint8Array[] = [];
  private count = 0;

  /** Appends a page. `start` is the number of results sent before it; a start of 0 drops all earlier pages. */
  add(start: number, results: readonly string[]): void {
    if (start === 0) this.take(0);
    this.expect(start);
    const text = JSON.stringify(results);
    const page = new SharedArrayBuffer(Buffer.byteLength(text));
    Buffer.from(page).write(text);
    this.pages.push(new Uint8Array(page));
    this.count += results.length;
  }

  /** Empties the buffer and returns its pages, which must hold `count` results. A count of 0 returns no pages. */
  take(count: number): Uint8Array[] {
    if (count > 0) this.expect(count);
    const taken = count > 0 ? this.pages : [];
    [this.pages, this.count] = [[], 0];
    return taken;
  }

  private expect(count: number): void {
    if (count !== this.count) throw new StrataError('some of the results did not arrive; export them again', 'EINVAL');
  }
}

export function resultsIn(page: Uint8Array): string[] {
  return JSON.parse(Buffer.from(page.buffer).toString()) as string[];
}
