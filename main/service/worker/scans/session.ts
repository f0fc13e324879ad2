/* Runs a scan so that it is saved as it goes, and shows or resumes a saved one. */

import type { FoundResult, ScanPosition } from '../../../../shared/answers';
import type { JobRequests } from '../../../../shared/requests';
import { resultId } from '../../../../shared/results';
import { StrataError } from '../../../engine/core/errors';
import type { Checkpoint, Checkpoints } from '../../../engine/operations/recover/checkpoints';
import type { JobContext } from '../jobs/context';
import { restoreLost, SCAN_VERSION, storeLost } from './format';
import { SavedScanReader, scanPlaceOf } from './store';
import { ScanWriter } from './writer';

type Request = JobRequests['recover'];

/** What an interrupted scan had done. */
interface ScanSoFar {
  position: ScanPosition;
  checkpoints: Checkpoint[];
  /** The results by their ids. */
  results: Map<string, FoundResult>;
}

type Scanner = (request: Request, context: JobContext<string>, checkpoints?: Checkpoints) => Iterable<FoundResult>;

function remember(results: ScanSoFar['results'], result: FoundResult): void {
  if (result.replaces !== undefined) results.delete(result.replaces);
  if (!result.withdrawn) results.set(resultId(result), result);
}

/** Reads a saved scan into `soFar`, and adopts its volumes. They may get other numbers than they had. */
function replay(saved: SavedScanReader, context: JobContext<string>, soFar: ScanSoFar): void {
  const numbers = new Map<number | undefined, number>();
  for (const record of saved.records()) {
    context.progress(saved.end, undefined, 'reading the saved scan');
    if ('position' in record) soFar.position = record.position;
    else if ('lost' in record) numbers.set(record.volume, context.adopt(restoreLost(record.lost)).index);
    else if ('former' in record) numbers.set(record.volume, context.adoptFormer(record.former).index);
    else if ('checkpoint' in record) soFar.checkpoints.push(record.checkpoint);
    else {
      const volume = numbers.get(record.result.volume);
      remember(soFar.results, volume === undefined ? record.result : { ...record.result, volume });
    }
  }
}

function* recorded(
  scan: Scanner,
  request: Request,
  context: JobContext<string>,
  { position, checkpoints: earlier, results: known }: ScanSoFar,
  writer: ScanWriter,
): Generator<FoundResult> {
  const recording: JobContext<string> = {
    ...context,
    progress(done, total, phase) {
      context.progress(done, total, phase);
      writer.flushIfDue(Object.assign(position, { done, total, phase }));
    },
    adopt(lost) {
      const volumeInfo = context.adopt(lost);
      writer.add({ lost: storeLost(lost), volume: volumeInfo.index });
      return volumeInfo;
    },
    adoptFormer(former) {
      const volumeInfo = context.adoptFormer(former);
      writer.add({ former, volume: volumeInfo.index });
      return volumeInfo;
    },
  };
  const checkpoints: Checkpoints = { earlier, record: (checkpoint) => writer.add({ checkpoint }) };
  try {
    for (const result of scan(request, recording, checkpoints)) {
      // A resumed scan finds some results again.
      const id = resultId(result);
      if (known.has(id) && JSON.stringify(known.get(id)) === JSON.stringify(result)) continue;
      known.delete(id);
      writer.add({ result });
      yield result;
    }
    position.finished = true;
  } finally {
    writer.close(position);
  }
}

/** Yields the results of a new scan, or of the saved one if the request asks for that. */
export function* scanAndSave(request: Request, context: JobContext<string>, scan: Scanner): Generator<FoundResult> {
  const { image, saved: use, ...options } = request;
  const place = scanPlaceOf(context.reader);
  const soFar: ScanSoFar = { position: { done: 0 }, checkpoints: [], results: new Map() };
  if (!use) {
    if (typeof place === 'string') return yield* scan(request, context);
    const header = { version: SCAN_VERSION, image: place.image, request: options, started: Date.now() };
    const writer = new ScanWriter(place.file, header, context.report);
    return yield* recorded(scan, request, context, soFar, writer);
  }
  const saved = typeof place === 'string' ? undefined : SavedScanReader.open(place);
  if (typeof place === 'string' || !saved)
    throw new StrataError('the image has no saved scan, or has changed since; scan it again', 'ENOENT');
  try {
    replay(saved, context, soFar);
  } finally {
    saved.close();
  }
  yield* soFar.results.values();
  if (soFar.position.finished) return;
  // A damaged line hides the rest of the file. Cutting it off makes the scan count as unfinished from now on.
  const writer = new ScanWriter(place.file, saved.end, context.report);
  if (use === 'show') return writer.close(soFar.position);
  yield* recorded(scan, { ...saved.header.request, image }, context, soFar, writer);
}
