import type { Finding, Signature } from '../../../../core/signature';
import type { Reader } from '../../reader';
import { doubtOf, signatures, type Walk } from '../walk';

export type { Walk };

export type Kind = readonly [type: string, name: string, extension?: string];

export const CUT_OFF = 'cut off';

/** The frames that were walked are no further hits, even in a broken stream. Otherwise each of them would be one. */
export function streamFinding([type, name, extension = type]: Kind, { end, flaw }: Walk): Finding {
  const description = flaw ? `${name}; ${flaw}` : name;
  return {
    type,
    extension,
    length: end,
    description,
    state: flaw ? 'partial' : 'intact',
    covers: end,
    ...doubtOf(flaw),
  };
}

/** A broken container hides no later hit, since other files may lie within the length that it claims. */
export function containerFinding(kind: Kind, walk: Walk): Finding {
  return { ...streamFinding(kind, walk), covers: walk.flaw ? 0 : walk.end };
}

export function carver(
  type: string,
  magic: string,
  examine: (reader: Reader) => Finding | undefined,
  magicOffset = 0,
): Signature {
  return signatures(type, [magic], examine, magicOffset)[0]!;
}
