import type { Signature } from '../../core/signature';
import type { Source } from '../../core/source';
import type { ChunkScanner } from '../../io/chunks';
import { MagicTable, type MagicMatch } from './dispatch';
import { CandidateValidator, type Validation } from './validator';

export interface ScannerSettings {
  everyByte?: boolean;
  quick?: boolean;
  origin: number;
}

/** A match, with the result of validating it if a thread has done that in advance. */
export type ScanCandidate = MagicMatch & { validation?: Validation };

export function scannerFor(
  source: Source,
  signatures: readonly Signature[],
  { everyByte, quick, origin }: ScannerSettings,
): ChunkScanner<ScanCandidate> {
  const table = new MagicTable(signatures);
  const finder = table.finder(everyByte);
  let tickNow = (): void => undefined;
  // This validator sees only some of the stripes, so its hits are discarded. It serves to skip the candidates that lie
  // inside earlier files.
  const validator = new CandidateValidator(source, () => tickNow(), undefined, quick);
  return {
    lookahead: table.lookahead,
    buffer: finder?.buffer,
    scan: (chunk) => (everyByte ? table.atEveryByte(chunk, origin, finder) : table.atSectors(chunk, origin, finder)),
    prepare(candidates, tick) {
      tickNow = tick;
      for (const candidate of candidates) {
        const signature = signatures[candidate.index]!;
        if (signature.kind === 'file' && !signature.custom)
          candidate.validation = validator.prevalidate({ start: candidate.start, signature });
      }
    },
  };
}
