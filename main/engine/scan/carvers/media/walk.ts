import { Reader } from '../../reader';
import type { Finding, Signature } from '../../signature';

/** How far a file's structure holds, and the first thing wrong with it. */
export interface Walk {
  end: number;
  flaw?: string;
}

export type Kind = readonly [type: string, name: string, extension?: string];

export const CUT_OFF = 'cut off';

/** A stream covers what was walked even when broken, or each of its frames would be a hit. */
export function streamFinding([type, name, extension = type]: Kind, { end, flaw }: Walk): Finding {
  const description = flaw ? `${name}; ${flaw}` : name;
  return { type, extension, length: end, description, state: flaw ? 'partial' : 'intact', covers: end };
}

/** A broken container covers nothing, since other files may lie in the stretch that it claims. */
export function containerFinding(kind: Kind, walk: Walk): Finding {
  return { ...streamFinding(kind, walk), covers: walk.flaw ? 0 : walk.end };
}

export function carver(
  type: string,
  magic: string,
  examine: (reader: Reader) => Finding | undefined,
  magicOffset = 0,
): Signature {
  return {
    type,
    kind: 'file',
    magic: Buffer.from(magic, 'latin1'),
    magicOffset,
    examine: (source, start) => examine(new Reader(source, start)),
  };
}
