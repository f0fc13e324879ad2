import type { ByteRange } from '../../../shared/model';
import { readChunks, type PassOptions } from '../scan/chunks';
import type { Source } from '../source/source';
import { matcherFor } from './matcher';
import { lengthOf, parsePattern, type Pattern, type Query } from './pattern';

export type { Query };
export type SearchOptions = PassOptions;

function* matches(source: Source, pattern: Pattern, options: SearchOptions): Generator<ByteRange> {
  const length = lengthOf(pattern);
  const matcher = matcherFor(pattern);
  // With this lookahead, every match that fits a chunk starts in its own part.
  for (const { offset, bytes } of readChunks(source, length - 1, options)) {
    for (const start of matcher(bytes)) yield { offset: offset + start, length };
  }
}

/** Every match in order, overlapping ones too. A bad pattern throws StrataError at once, before any reading. */
export function search(source: Source, query: Query, options: SearchOptions = {}): Generator<ByteRange> {
  return matches(source, parsePattern(query), options);
}
