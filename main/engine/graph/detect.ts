import type { Detection } from '../../../shared/model';
import type { Source } from '../core/source';
import { peek } from '../io/sources/peek';
import { HINTS, KNOWN, type Known, type Mark } from './magics';

/** How much of a volume's start is looked at. */
export const HEAD = 64 * 1024;
const SAMPLES = 16;
const SAMPLE = 4096;
/** The entropy, in bits per byte, above which data counts as random. 4 KiB of random bytes measure about 7.95. */
const RANDOM_ENTROPY = 7.9;

function vague(type: string, description: string, advice: string): Detection {
  return { type, description, advice, fileSystem: false };
}

const SAMPLED = 'A scan reads all of it and looks for files, and --lost looks for lost volumes.';
const NO_BYTES = vague('empty', 'an empty file', 'It has no bytes at all; make or copy the image again.');
const ZEROS = vague('empty', 'empty (zeros wherever it was sampled)', SAMPLED);
const ERASED = vague('empty', 'empty (erased flash memory)', SAMPLED);
const MISSING = vague('missing', 'missing from this image', 'The image ends before it starts; make a full dump.');
const RESCUE =
  'The problems that are reported give the cause. If it is a failing drive, copy it with ddrescue, and open the copy.';
const UNREADABLE = vague('unreadable', 'unreadable', RESCUE);
const PARTLY_UNREADABLE = vague('unreadable', 'unreadable in places, and empty wherever else it was sampled', RESCUE);
const NOISE = vague(
  'noise',
  'compressed, encrypted or random data',
  'It looks random wherever it was sampled, and has no header that Strata knows. If you know what made it, unpack or unlock it with that program, and open the result.',
);
const UNKNOWN = vague(
  'unknown',
  'data of an unknown kind',
  '"strata recover" may find files in it, and --lost looks for lost and former volumes.',
);

/** Whether a detection names no format, or only hints at one, so that a table or volume may yet be found there. */
export function isVague(detected: Detection | undefined): boolean {
  return !detected || [ZEROS, MISSING, UNREADABLE, NOISE, UNKNOWN, ...HINTS].some(({ type }) => type === detected.type);
}

/** The known format whose magic `source` has. With `head`, magics that lie near the end are not looked for. */
export function guessByMagic(
  source: Source,
  reach: 'head' | 'whole',
  formats: readonly Known[] = KNOWN,
): Detection | undefined {
  const carries = ([at, bytes]: Mark): boolean => {
    const offset = typeof at === 'number' ? at : reach === 'whole' ? at(source.size) : -1;
    return offset >= 0 && peek(source, offset, bytes.length).toString('latin1') === bytes;
  };
  const known = formats.find(({ marks }) => marks.some(carries));
  if (!known) return undefined;
  const { type, description, advice, fileSystem } = known;
  return { type, description, advice, fileSystem };
}

function entropy(bytes: Buffer): number {
  const counts = new Uint32Array(256);
  for (const byte of bytes) counts[byte]!++;
  return counts.reduce(
    (sum, count) => (count ? sum - (count / bytes.length) * Math.log2(count / bytes.length) : sum),
    0,
  );
}

function guessByTexture(source: Source): Detection {
  const head = peek(source, 0, HEAD);
  if (head.length === 0) return UNREADABLE;
  const step = Math.floor(Math.max(0, source.size - SAMPLE) / SAMPLES);
  const samples = [head, ...Array.from({ length: SAMPLES }, (_, index) => peek(source, (index + 1) * step, SAMPLE))];
  const filledWith = (byte: number): boolean => samples.every((each) => each.equals(Buffer.alloc(each.length, byte)));
  const blank = filledWith(0) ? ZEROS : filledWith(0xff) ? ERASED : undefined;
  // What cannot be read must not count as empty.
  if (blank) return samples.some(({ length }) => length === 0) ? PARTLY_UNREADABLE : blank;
  return samples.every((sample) => entropy(sample) > RANDOM_ENTROPY) ? NOISE : UNKNOWN;
}

/** What bytes that no driver reads seem to be. `claimed` is the size of their partition, if they have one. */
export function guess(source: Source, claimed?: number): Detection {
  if (source.size === 0) return claimed === undefined ? NO_BYTES : MISSING;
  return guessByMagic(source, 'whole') ?? guessByMagic(source, 'head', HINTS) ?? guessByTexture(source);
}
