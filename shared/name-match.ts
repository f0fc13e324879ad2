/* How the names in a listing are ordered and filtered. */

const NON_ASCII = /[^ -~]/;

/** Folds case. It converts to upper case first, so that ß matches ss and both Greek sigmas match. */
function fold(text: string): string {
  if (!NON_ASCII.test(text)) return text.toLowerCase();
  return text.toUpperCase().toLowerCase().replaceAll('ς', 'σ').normalize('NFC');
}

/**
 * Keys that compare as plain strings into the order that people expect: blind to case and accents, and
 * "img2" before "img10". Sorting by them is many times quicker than with a collator.
 */
export function naturalKey(name: string): string {
  const plain = NON_ASCII.test(name) ? name.normalize('NFKD').replace(/[\u0300-\u036f]/g, '') : name;
  return fold(plain).replace(/0*(\d+)/g, (_, digits: string) => `0${String.fromCharCode(digits.length)}${digits}`);
}

/** Matches a glob pattern. It backtracks only to the last star, so that no pattern takes exponential time. */
function matchesPattern(pattern: readonly string[], name: readonly string[]): boolean {
  let [step, star, resume] = [0, -1, 0];
  for (let at = 0; at < name.length;) {
    if (pattern[step] === '*') [star, resume] = [++step, at];
    else if (pattern[step] === '?' || pattern[step] === name[at]) [step, at] = [step + 1, at + 1];
    else if (star >= 0) [step, at] = [star, ++resume];
    else return false;
  }
  while (pattern[step] === '*') step++;
  return step === pattern.length;
}

/** Matches any part of a name, ignoring case. A filter with `*` or `?` is a pattern for the whole name. */
export function nameFilter(filter: string): (name: string) => boolean {
  const wanted = fold(filter);
  if (!/[*?]/.test(wanted)) return (name) => fold(name).includes(wanted);
  return namePattern(filter);
}

/** Matches a whole name, ignoring case. `*` stands for any characters, and `?` for one. */
export function namePattern(glob: string): (name: string) => boolean {
  const pattern = [...fold(glob)];
  return (name) => matchesPattern(pattern, [...fold(name)]);
}
