import { quietly } from '../../core/quietly';
import type { Finding, Signature } from '../../core/signature';
import { readAvailable, type Source } from '../../core/source';
import { carvers } from '../scan/carvers';
import { text } from '../scan/carvers/text';

export interface Content extends Finding {
  type: string;
  signature: Signature;
}

/** Every magic starts in the first 4,096 bytes. */
const HEAD = 4096 + 256;

/** The signatures whose magic a file at `start` carries. */
export function matching(source: Source, start: number, signatures: readonly Signature[]): Signature[] {
  const head = quietly(() => readAvailable(source, start, HEAD));
  return signatures.filter(
    ({ magic, magicOffset, opens }) => !opens && head?.subarray(magicOffset, magicOffset + magic.length).equals(magic),
  );
}

/** What the carvers make of a whole file: the finding that is intact, and then the longest. */
export function identify(content: Source, signatures: readonly Signature[] = []): Content | undefined {
  const found = matching(content, 0, [...new Set([...carvers, ...signatures])]).flatMap((signature) => {
    const finding = quietly(() => signature.examine(content, 0));
    return finding ? [{ ...finding, type: finding.type ?? signature.type, signature }] : [];
  });
  // A user's signature checks less than a carver, so it must not overrule one that finds damage.
  const builtIn = found.filter(({ signature }) => !signature.custom);
  return (builtIn.length > 0 ? builtIn : found).sort(
    (a, b) => Number(b.state === 'intact') - Number(a.state === 'intact') || b.length - a.length,
  )[0];
}

/** Names a file that is text throughout. Unlike `identify`, it is no evidence of the file's state. */
export function identifyText(content: Source): Content | undefined {
  const finding = quietly(() => text.examine(content, 0));
  return finding?.length === content.size
    ? { ...finding, type: finding.type ?? text.type, signature: text }
    : undefined;
}

/**
 * Whether a name promises content that a carver would know, and the file holds something else. A file of another type
 * that fills the size exactly was merely misnamed; one that does not was probably written over it.
 */
export function contradictsName(content: Content | undefined, name: string, size: number): boolean {
  const extension = /\.([^.]+)$/.exec(name)?.[1]?.toLowerCase();
  const wanted = extension === 'jpg' ? 'jpeg' : extension;
  if (!carvers.some(({ type, opens }) => type === wanted && !opens)) return false;
  return !content || (content.signature.type !== wanted && content.length !== size);
}
