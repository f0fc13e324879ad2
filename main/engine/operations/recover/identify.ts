import { quietly } from '../../core/quietly';
import type { Finding, Signature } from '../../core/signature';
import { readAvailable, type Source } from '../../core/source';
import { carvers } from '../scan/carvers';
import { text } from '../scan/carvers/text';

export interface IdentifiedContent extends Finding {
  type: string;
  signature: Signature;
}

/** Every magic number starts within a file's first 4,096 bytes, and is at most 256 bytes long. */
const HEAD = 4096 + 256;

/** The signatures whose magic number matches a file that begins at `start`. */
export function signaturesMatching(source: Source, start: number, signatures: readonly Signature[]): Signature[] {
  const head = quietly(() => readAvailable(source, start, HEAD));
  return signatures.filter(
    ({ magic, magicOffset, opens }) => !opens && head?.subarray(magicOffset, magicOffset + magic.length).equals(magic),
  );
}

/** Identifies a whole file with the carvers. An intact finding is preferred, and then the longest one. */
export function identify(content: Source, signatures: readonly Signature[] = []): IdentifiedContent | undefined {
  const found = signaturesMatching(content, 0, [...new Set([...carvers, ...signatures])]).flatMap((signature) => {
    const finding = quietly(() => signature.examine(content, 0));
    return finding ? [{ ...finding, type: finding.type ?? signature.type, signature }] : [];
  });
  // A user's signature checks less than a carver, so it must not overrule one that finds damage.
  const builtIn = found.filter(({ signature }) => !signature.custom);
  return (builtIn.length > 0 ? builtIn : found).sort(
    (a, b) => Number(b.state === 'intact') - Number(a.state === 'intact') || b.length - a.length,
  )[0];
}

/**
 * Gives the type of a file that is text throughout. Unlike `identify`, this does not show whether the file is whole.
 */
export function identifyText(content: Source): IdentifiedContent | undefined {
  const finding = quietly(() => text.examine(content, 0));
  return finding?.length === content.size
    ? { ...finding, type: finding.type ?? text.type, signature: text }
    : undefined;
}

/**
 * Whether a file's extension names a type that a carver knows, while the file holds something else. Content of another
 * type that fills the size exactly was merely misnamed. Content that does not was probably written over the file.
 */
export function contradictsName(content: IdentifiedContent | undefined, name: string, size: number): boolean {
  const extension = /\.([^.]+)$/.exec(name)?.[1]?.toLowerCase();
  const wanted = extension === 'jpg' ? 'jpeg' : extension;
  if (!carvers.some(({ type, opens }) => type === wanted && !opens)) return false;
  return !content || (content.signature.type !== wanted && content.length !== size);
}
