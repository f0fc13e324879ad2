/* How the parts of a split image are named. */

type Exists = (name: string) => boolean;

/** The name of the part at an index, counted from 0. Undefined past the last that can be named. */
type Naming = (index: number) => string | undefined;

const DIGITS = '0123456789';
const LETTERS = 'abcdefghijklmnopqrstuvwxyz';
/** How many names in a row may be missing before the series is taken to have ended. */
const LONGEST_GAP = 12;
const MAX_PARTS = 100_000;

const NUMBERED = /^(.*\.|.*[._-]part[._-]?|x)(\d{2,5})$/is;

function spell(index: number, alphabet: string, width: number): string | undefined {
  const digits = index.toString(alphabet.length).padStart(width, '0');
  if (digits.length > width) return undefined;
  return [...digits].map((digit) => alphabet[parseInt(digit, alphabet.length)]).join('');
}

/** GNU split keeps its last symbol to announce a longer suffix: 89 is followed by 9000, and yz by zaaa. */
function widening(prefix: string, alphabet: string, width = 2): Naming {
  const room = (alphabet.length - 1) * alphabet.length ** (width - 1);
  return (index) =>
    index < room
      ? prefix + spell(index, alphabet, width)
      : widening(prefix + alphabet.at(-1), alphabet, width + 1)(index - room);
}

/** The names from the first to the last that exists, with those that are missing between. */
function collect(naming: Naming, exists: Exists, atLeast = 0): string[] {
  const names: string[] = [];
  let count = 0;
  for (let index = 0; index < MAX_PARTS && index <= Math.max(count, atLeast) + LONGEST_GAP; index++) {
    const name = naming(index);
    if (name === undefined) break;
    names.push(name);
    if (exists(name)) count = names.length;
  }
  return names.slice(0, count);
}

function widened(name: string, alphabet: string, exists: Exists): string[] | undefined {
  const [first, last] = [alphabet[0]!, alphabet.at(-1)!];
  for (const length of [2, 4, 6]) {
    const prefix = name.slice(0, -length);
    if (prefix === '' || !exists(prefix + last + first.repeat(3)) || !exists(prefix + first.repeat(2))) continue;
    const names = collect(widening(prefix, alphabet), exists);
    if (names.includes(name) && !names.every((each) => each.length === prefix.length + 2)) return names;
  }
  return undefined;
}

function numbered(name: string, exists: Exists): string[] | undefined {
  const [, prefix, digits] = NUMBERED.exec(name) ?? [];
  if (prefix === undefined || digits === undefined) return undefined;
  const padded = (number: number, width: number): string => prefix + String(number).padStart(width, '0');
  // After .999 comes .1000. Numbers that were never padded, such as years, are no series.
  const width = digits.startsWith('0')
    ? digits.length
    : [digits.length, 3, 2].find((each) => each <= digits.length && exists(padded(1, each)));
  if (width === undefined) return undefined;
  const first = exists(padded(0, width)) ? 0 : 1;
  const naming: Naming = (index) => padded(first + index, width);
  return widened(name, DIGITS, exists) ?? collect(naming, exists, Number(digits));
}

/**
 * Finds a series such as disk.aa, disk.ab. Most names end in letters, so one counts only if its neighbours exist:
 * disk.gz is not a part of disk.aa.
 */
function lettered(name: string, exists: Exists): string[] | undefined {
  const alphabet = [LETTERS, LETTERS.toUpperCase()].find((each) => [...name.slice(-2)].every((c) => each.includes(c)));
  if (!alphabet || name.length < 3) return undefined;
  const long = widened(name, alphabet, exists);
  if (long) return long;
  for (const width of [3, 2]) {
    const prefix = name.slice(0, -width);
    const naming: Naming = (index) => {
      const suffix = spell(index, alphabet, width);
      return suffix && prefix + suffix;
    };
    const lostItsFirst = prefix.endsWith('.') && exists(naming(1)!);
    if (prefix === '' || !(exists(naming(0)!) || lostItsFirst)) continue;
    const names = collect(naming, exists);
    if (names.includes(name)) return names;
  }
  return undefined;
}

/** The names of all parts, in order, if `name` is one of several. Missing ones before the last are included. */
export function seriesOf(name: string, hasSibling: Exists): string[] | undefined {
  const exists: Exists = (each) => each === name || hasSibling(each);
  const names = numbered(name, exists) ?? lettered(name, exists);
  return names?.includes(name) && names.some((each) => each !== name && exists(each)) ? names : undefined;
}
