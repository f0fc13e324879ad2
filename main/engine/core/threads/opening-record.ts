/*
 * Lets another thread open an image again without repeating the costly steps. While an image is first opened, the
 * result of each such step is recorded as plain data. The other thread runs the same code, and gets those results.
 */

import { isPoolWorkerThread } from './budget';

/** The results of each step, in the order that the steps with that name were run. */
export type OpeningRecord = Map<string, unknown[]>;

/** The openings in progress, outermost first. A nested image opens its outer image in turn. */
const recordings: { record: OpeningRecord; isShareable: boolean }[] = [];
let replaying: OpeningRecord | undefined;

/** Runs `open`. The record is undefined if no other thread may open the image. */
export function recordOpening<T>(open: () => T): { opened: T; record?: OpeningRecord } {
  const recording = { record: new Map() as OpeningRecord, isShareable: true };
  recordings.push(recording);
  try {
    const opened = open();
    return { opened, record: recording.isShareable ? recording.record : undefined };
  } finally {
    recordings.pop();
  }
}

/** Runs `open`, which gets the recorded result of every step. It throws if it needs a step that is not recorded. */
export function replayOpening<T>(record: OpeningRecord, open: () => T): T {
  replaying = new Map([...record].map(([name, results]) => [name, [...results]]));
  try {
    return open();
  } finally {
    replaying = undefined;
  }
}

/** A step that only the first opening runs. Its result must survive structured cloning. */
export function openingStep<T>(name: string, run: () => T): T {
  if (replaying || isPoolWorkerThread()) {
    const results = replaying?.get(name);
    if (!results?.length) throw new Error(`the first opening of the image had no step "${name}"`);
    return results.shift() as T;
  }
  const result = run();
  for (const { record } of recordings) record.set(name, [...(record.get(name) ?? []), result]);
  return result;
}

/** Says that the image that is being opened must be read by one thread only. */
export function keepToOneThread(): void {
  for (const recording of recordings) recording.isShareable = false;
}
