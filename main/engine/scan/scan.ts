import type { ScanHit } from '../../../shared/model';
import { drivers } from '../formats/registry';
import { tableSignatures } from '../partition/signatures';
import { noProgress, type Progress } from '../progress';
import type { Source } from '../source/source';
import { carvers } from './carvers';
import { readChunks, type PassOptions } from './chunks';
import { Dispatch } from './dispatch';
import { Examiner } from './examiner';
import type { Signature } from './signature';
import type { TypeFilter } from './types';

export interface ScanOptions extends PassOptions {
  /** Tries every byte as a start, and not only the first of each 512-byte sector. */
  everyByte?: boolean;
  /** Where sectors count from, for a volume behind odd padding. */
  origin?: number;
  /** The default is `allSignatures()`. */
  signatures?: readonly Signature[];
  /** Keeps some of what the signatures find, such as the DOCX files among ZIP archives. */
  only?: TypeFilter;
}

export function allSignatures(): Signature[] {
  return [...tableSignatures, ...drivers.flatMap(({ signatures }) => signatures), ...carvers];
}

/** `scan` for a caller that must stay responsive: between hits it yields undefined wherever it can be paused. */
export function* scanSteps(source: Source, options: ScanOptions = {}): Generator<ScanHit | undefined> {
  const { everyByte, origin = 0, signatures = allSignatures(), progress = noProgress } = options;
  const dispatch = new Dispatch(signatures);
  let latest: Parameters<Progress> = [0];
  const advance: Progress = (...state) => progress(...(latest = state));
  const examiner = new Examiner(source, () => progress(...latest), options.report);
  for (const chunk of readChunks(source, dispatch.lookahead, { ...options, progress: advance })) {
    for (const candidate of everyByte ? dispatch.atEveryByte(chunk, origin) : dispatch.atSectors(chunk, origin)) {
      const hit = examiner.examine(candidate);
      yield hit && options.only?.(hit) === false ? undefined : hit;
    }
    yield undefined;
  }
}

/** Finds partition tables, file system structures and files by their magic numbers, in order of offset. */
export function* scan(source: Source, options: ScanOptions = {}): Generator<ScanHit> {
  for (const hit of scanSteps(source, options)) if (hit) yield hit;
}
