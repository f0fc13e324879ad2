import type { ScanHit } from '../../../../shared/model';
import { noProgress, type Progress } from '../../core/progress';
import type { Signature } from '../../core/signature';
import type { Source } from '../../core/source';
import type { PassOptions } from '../../io/chunks';
import { pass } from './pass';
import { builtInSignatures, taskSpecFor } from './plan';
import { scannerFor } from './signature-scanner';
import type { TypeFilter } from './types';
import { CandidateValidator } from './validator';

export interface ScanOptions extends PassOptions {
  /** Tries every byte as a start, and not only the first of each 512-byte sector. */
  everyByte?: boolean;
  /** Skips the full decoding of pictures. Those that reach their end are then `unverified`, and not `intact`. */
  quick?: boolean;
  /** The offset that sectors are counted from, for a volume that follows padding of an odd size. */
  origin?: number;
  /** The default is `allSignatures()`. */
  signatures?: readonly Signature[];
  /** Keeps only some of the hits, such as the DOCX files among ZIP archives. */
  only?: TypeFilter;
}

export function allSignatures(): Signature[] {
  return [...builtInSignatures('structure'), ...builtInSignatures('file')];
}

/** `scan` for a caller that must stay responsive: between hits it yields undefined wherever it can be paused. */
export function* scanSteps(source: Source, options: ScanOptions = {}): Generator<ScanHit | undefined> {
  const { everyByte, quick, origin = 0, signatures = allSignatures(), progress = noProgress } = options;
  const settings = { everyByte, quick, origin };
  const scanner = scannerFor(source, signatures, settings);
  let latest: Parameters<Progress> = [0];
  const advance: Progress = (...state) => progress(...(latest = state));
  const validator = new CandidateValidator(source, () => progress(...latest), options.report, quick);
  for (const candidates of pass(source, scanner, () => taskSpecFor(signatures, settings), {
    ...options,
    progress: advance,
  })) {
    for (const { start, index, validation } of candidates) {
      const hit = validator.examine({ start, signature: signatures[index]! }, validation);
      yield hit && options.only?.(hit) === false ? undefined : hit;
    }
    yield undefined;
  }
}

/** Finds partition tables, file system structures and files by their magic numbers, in order of offset. */
export function* scan(source: Source, options: ScanOptions = {}): Generator<ScanHit> {
  for (const hit of scanSteps(source, options)) if (hit) yield hit;
}
