import { namePattern } from '../../../../shared/name-match';
import { splitPath } from '../../../../shared/paths';
import { StrataError } from '../../core/errors';

const ANY_FOLDERS = '**';

/** FAT overwrites the first letter of a deleted short name, so a name that starts with `_` matches any first letter. */
function segmentMatcher(segment: string): (name: string) => boolean {
  const matches = namePattern(segment);
  return (name) => matches(name) || (name.startsWith('_') && matches(segment[0] + name.slice(1)));
}

/**
 * Makes a test for paths, which ignores case. `*` and `?` match within a name, and `**` matches any number of folders.
 * A pattern that does not start with a slash may match at any depth. A folder that matches includes all that is in it.
 */
export function pathGlob(pattern: string): (path: string) => boolean {
  const slashed = pattern.replaceAll('\\', '/');
  if (slashed.trim() === '') throw new StrataError('the path pattern is empty');
  const segments = [...(slashed.startsWith('/') ? [] : [ANY_FOLDERS]), ...slashed.split('/')];
  const matchers = segments
    .filter((segment) => segment !== '' && segment !== '.')
    .map((segment) => (segment === ANY_FOLDERS ? undefined : segmentMatcher(segment)));
  return (path) => {
    const names = splitPath(path);
    // The numbers of names that the segments so far can have matched, in ascending order.
    let counts = [0];
    for (const matches of matchers) {
      const least = counts[0]!;
      counts = matches
        ? counts.filter((count) => count < names.length && matches(names[count]!)).map((count) => count + 1)
        : Array.from({ length: names.length - least + 1 }, (_, index) => least + index);
      if (counts.length === 0) return false;
    }
    return true;
  };
}
