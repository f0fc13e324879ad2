import type { Signature } from '../../core/signature';
import type { Source } from '../../core/source';
import type { ChunkScanner } from '../../io/chunks';
import { Dispatch, type Mark } from './dispatch';
import { CandidateValidator, type Walked } from './validator';

export interface Manner {
  everyByte?: boolean;
  origin: number;
}

/** A mark, with the walk of its file if a thread has made that ahead of its turn. */
export type Lead = Mark & { walked?: Walked };

export function scannerFor(
  source: Source,
  signatures: readonly Signature[],
  { everyByte, origin }: Manner,
): ChunkScanner<Lead> {
  const dispatch = new Dispatch(signatures);
  const finder = dispatch.finder(everyByte);
  let tickNow = (): void => undefined;
  // It sees only some of the stripes, so its hits mean nothing. It spares the walks that earlier ones cover.
  const scout = new CandidateValidator(source, () => tickNow());
  return {
    lookahead: dispatch.lookahead,
    buffer: finder?.buffer,
    sift: (chunk) =>
      everyByte ? dispatch.atEveryByte(chunk, origin, finder) : dispatch.atSectors(chunk, origin, finder),
    prepare(leads, tick) {
      tickNow = tick;
      for (const lead of leads) {
        const signature = signatures[lead.index]!;
        if (signature.kind === 'file' && !signature.custom) lead.walked = scout.scout({ start: lead.start, signature });
      }
    },
  };
}
