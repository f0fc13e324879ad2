import { quietly } from '../../core/quietly';
import type { Finding, Signature } from '../../core/signature';
import { readAvailable, type Source } from '../../core/source';
import { carvers } from '../scan/carvers';
import { text } from '../scan/carvers/text';

export interface IdentifiedContent extends Finding {
  type: string;
  signature: Signature;
}

export interface IdentifyOptions {
  /** The signatures to try besides the built-in carvers. */
  signatures?: readonly Signature[];
  quick?: boolean;
}

/** The types whose carvers decode or checksum all of a file, and so notice another file's bytes inside it. */
const CHECKED_TYPES = new Set(['jpeg', 'png', 'zip', 'gz', 'xz', 'bz2', 'zst', 'ogg', 'flac']);

const SECTOR = 512;
/** Fewer zeros than this are not taken for the padding of a sector. */
const MIN_PADDING = 8;

/** Every magic number starts within a file's first 4,096 bytes, and is at most 256 bytes long. */
const HEAD = 4096 + 256;

/** The signatures whose magic number matches a file that begins at `start`. */
export function signaturesMatching(source: Source, start: number, signatures: readonly Signature[]): Signature[] {
  const head = quietly(() => readAvailable(source, start, HEAD));
  return signatures.filter(
    ({ magic, magicOffset, opens }) =>
      !opens &&
      head?.[magicOffset] === magic[0] &&
      head?.subarray(magicOffset, magicOffset + magic.length).equals(magic),
  );
}

/** Identifies a whole file with the carvers. An intact finding is preferred, and then the longest one. */
export function identify(
  content: Source,
  { signatures = [], quick }: IdentifyOptions = {},
): IdentifiedContent | undefined {
  const found = [...new Set(signaturesMatching(content, 0, carvers.concat(signatures)))].flatMap((signature) => {
    const finding = quietly(() => signature.examine(content, 0, quick));
    return finding ? [{ ...finding, type: finding.type ?? signature.type, signature }] : [];
  });
  // A user's signature checks less than a carver, so it must not overrule one that finds damage.
  const builtIn = found.filter(({ signature }) => !signature.custom);
  return (builtIn.length > 0 ? builtIn : found).sort(
    (a, b) => Number(a.state === 'partial') - Number(b.state === 'partial') || b.length - a.length,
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

export function hasCheckedType(signatureType: string): boolean {
  return CHECKED_TYPES.has(signatureType);
}

/** Whether the content is whole in every byte, and not only in its structure. */
export function isChecked({ state, signature }: IdentifiedContent): boolean {
  return state === 'intact' && hasCheckedType(signature.type);
}

/**
 * Whether the content ends as a file of its own does, with zeros to the end of its sector, and other data follows. A
 * file's own trailer comes directly after its content.
 */
export function endsLikeAFile(bytes: Source, content: IdentifiedContent): boolean {
  const padding = Math.ceil(content.length / SECTOR) * SECTOR - content.length;
  if (padding < MIN_PADDING || !hasCheckedType(content.signature.type)) return false;
  const isZeros = (offset: number, length: number): boolean =>
    quietly(() => readAvailable(bytes, offset, length).every((byte) => byte === 0)) ?? true;
  const last = Math.max(content.length, bytes.size - SECTOR);
  return isZeros(content.length, padding) && !isZeros(last, SECTOR);
}

/** Whether a file's extension is one that content of this kind has. */
export function fitsName({ type, extension }: { type: string; extension?: string }, name: string): boolean {
  const own = /\.([^./]+)$/.exec(name)?.[1]?.toLowerCase();
  return own !== undefined && (own === type || own === extension);
}
