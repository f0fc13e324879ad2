import type { ByteRange } from '../../../../shared/model';
import type { Source } from '../../core/source';
import type { PassOptions } from '../../io/chunks';
import { pass } from '../scan/pass';
import { lengthOf, parsePattern, type Pattern, type Query } from './pattern';
import { scannerFor } from './pattern-scanner';

export type { Query };
export type SearchOptions = PassOptions;

function* matches(source: Source, query: Query, pattern: Pattern, options: SearchOptions): Generator<ByteRange> {
  const length = lengthOf(pattern);
  for (const offsets of pass(source, scannerFor(pattern), () => ({ task: 'search', plan: query }), options)) {
    for (const offset of offsets) yield { offset, length };
  }
}

/** Every match in order, overlapping ones too. A bad pattern throws StrataError at once, before any reading. */
export function search(source: Source, query: Query, options: SearchOptions = {}): Generator<ByteRange> {
  return matches(source, { ...query }, parsePattern(query), options);
}
