import type { Finding, Signature } from '../../../core/signature';
import type { Source } from '../../../core/source';
import { Reader } from '../reader';

/** How far a walk came, and the first thing wrong. */
export interface Walk {
  end: number;
  flaw?: string;
}

export const NO_START = 'nothing marks its start';
export const NO_END = 'nothing marks its end';
export const NO_SLACK = 'its end is uncertain';
export const NO_RELOCATIONS = 'no relocations vouch for its end';
const DOUBTS = [NO_START, NO_END, NO_SLACK, NO_RELOCATIONS];

/** Marks a finding as `unbounded` if its only flaw is that its start or end is uncertain. */
export const doubtOf = (flaw = ''): Pick<Finding, 'unbounded'> => (DOUBTS.includes(flaw) ? { unbounded: true } : {});

export function signatures(
  type: string,
  magics: string[],
  carve: (reader: Reader) => Finding | undefined,
  magicOffset = 0,
): Signature[] {
  const examine = (source: Source, start: number): Finding | undefined => carve(new Reader(source, start));
  return magics.map((magic) => ({ type, kind: 'file', magic: Buffer.from(magic, 'latin1'), magicOffset, examine }));
}

/** Declares what the findings of `family` may be called. */
export function named(family: Signature[], names: Pick<Signature, 'narrows' | 'extensions'>): Signature[] {
  return family.map((signature) => ({ ...signature, ...names }));
}

export function finding(reader: Reader, extension: string, title: string, walk: Walk): Finding {
  const flaw = walk.end > reader.size ? 'cut off' : walk.flaw;
  return {
    length: Math.min(walk.end, reader.size),
    description: flaw ? `${title}; ${flaw}` : title,
    state: flaw ? 'partial' : 'intact',
    extension,
  };
}
