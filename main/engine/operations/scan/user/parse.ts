import { checkSignatures, decodeSignatures } from '../../../../../shared/signatures/file';
import { plural } from '../../../../../shared/text';
import { StrataError } from '../../../core/errors';
import type { Signature } from '../../../core/signature';
import { userCarver } from './carver';

/** The carvers that a signature file describes. A mistake is refused with its line and column in the file `name`. */
export function parseSignatures(file: string | Uint8Array, name = 'signatures'): Signature[] {
  const { signatures, problems } = checkSignatures(typeof file === 'string' ? file : decodeSignatures(file));
  const [first, ...rest] = problems.filter(({ severity }) => severity === 'error');
  if (!first) return signatures.map(userCarver);
  const more = rest.length > 0 ? ` (and ${plural(rest.length, 'more mistake')}, from line ${rest[0]!.line})` : '';
  throw new StrataError(`${name}, line ${first.line}, column ${first.column}: ${first.message}${more}`);
}
