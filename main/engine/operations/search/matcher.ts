import { lengthOf, type Pattern } from './pattern';

/** Gives the start of every match in `bytes`, overlapping ones too. */
export type Matcher = (bytes: Buffer) => Iterable<number>;

interface Literal {
  at: number;
  bytes: Buffer;
}

function literalRuns(pattern: Pattern): Literal[] {
  const runs: { at: number; parts: Buffer[] }[] = [];
  let at = 0;
  pattern.forEach((spellings, index) => {
    if (spellings.length === 1) {
      if (pattern[index - 1]?.length !== 1) runs.push({ at, parts: [] });
      runs.at(-1)!.parts.push(spellings[0]!);
    }
    at += spellings[0]!.length;
  });
  return runs.map((run) => ({ at: run.at, bytes: Buffer.concat(run.parts) }));
}

/** Disks are full of 0x00 and 0xff, so a literal made only of those would match almost everywhere. */
const isSelective = ({ bytes }: Literal): boolean =>
  bytes.length > 1 && bytes.some((byte) => byte !== 0 && byte !== 0xff);

/** The pattern as an expression over Latin-1 text, in which each character is a byte. */
function expressionOf(pattern: Pattern): string {
  const escape = (bytes: Buffer): string => bytes.toString('hex').replace(/../g, '\\x$&');
  const place = (spellings: Buffer[]): string => {
    if (spellings.length === 1) return escape(spellings[0]!);
    if (spellings.length === 256) return '[^]';
    const choices = spellings.map(escape);
    return spellings[0]!.length === 1 ? `[${choices.join('')}]` : `(?:${choices.join('|')})`;
  };
  return pattern.map(place).join('');
}

function anchoredMatcher(pattern: Pattern, anchor: Literal): Matcher {
  const length = lengthOf(pattern);
  const whole = anchor.bytes.length === length ? undefined : new RegExp(`^${expressionOf(pattern)}`);
  return function* (bytes) {
    for (let at = bytes.indexOf(anchor.bytes, anchor.at); at >= 0; at = bytes.indexOf(anchor.bytes, at + 1)) {
      const start = at - anchor.at;
      if (!whole || whole.test(bytes.toString('latin1', start, start + length))) yield start;
    }
  };
}

function expressionMatcher(pattern: Pattern): Matcher {
  const expression = new RegExp(expressionOf(pattern), 'g');
  return function* (bytes) {
    const text = bytes.toString('latin1');
    expression.lastIndex = 0;
    for (let match; (match = expression.exec(text)); expression.lastIndex = match.index + 1) yield match.index;
  };
}

/** Searches for the pattern's longest literal first, if it has one that is selective enough. */
export function matcherFor(pattern: Pattern): Matcher {
  const runs = literalRuns(pattern).sort((a, b) => b.bytes.length - a.bytes.length);
  const anchor = pattern.every(({ length }) => length === 1) ? runs[0] : runs.find(isSelective);
  return anchor ? anchoredMatcher(pattern, anchor) : expressionMatcher(pattern);
}
