import type { ScanHit } from '../../../../shared/model';
import { StrataError } from '../../core/errors';
import type { Signature } from '../../core/signature';

export type TypeFilter = (result: Pick<ScanHit, 'type' | 'extension'>) => boolean;

/** Common spellings of types that no carver uses itself. */
const ALIASES = new Map([
  ['jpe', 'jpeg'],
  ['heif', 'heic'],
  ['aif', 'aiff'],
  ['gzip', 'gz'],
  ['bzip2', 'bz2'],
  ['zstd', 'zst'],
  ['sqlite3', 'sqlite'],
  ['htm', 'html'],
]);

const namesOf = ({ type, narrows = [], extensions = [] }: Signature): string[] => [type, ...narrows, ...extensions];

/**
 * Returns the signatures and the filter for the types that a user names. A signature's own type (zip) selects its whole
 * family. A more specific type (docx) or an extension (ppm) selects only itself.
 */
export function chooseTypes(
  all: readonly Signature[],
  words: readonly string[],
): { signatures: readonly Signature[]; only?: TypeFilter } {
  const known = new Set(all.flatMap(namesOf));
  const names = words.map((word) => {
    const typed = word.trim().toLowerCase().replace(/^\./, '');
    const name = known.has(typed) ? typed : (ALIASES.get(typed) ?? typed);
    if (known.has(name)) return name;
    throw new StrataError(`there is no type "${typed}"; the types are ${[...known].sort().join(', ')}`);
  });
  const families = all.filter(({ type }) => names.includes(type));
  const narrow = new Set(names.filter((name) => !families.some(({ type }) => type === name)));
  if (narrow.size === 0) return { signatures: families };
  const types = new Set([...narrow, ...families.flatMap(({ type, narrows = [] }) => [type, ...narrows])]);
  return {
    signatures: all.filter((each) => families.includes(each) || namesOf(each).some((name) => narrow.has(name))),
    only: ({ type, extension = '' }) => types.has(type) || narrow.has(extension),
  };
}
