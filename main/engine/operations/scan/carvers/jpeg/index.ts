import type { Finding, Signature } from '../../../../core/signature';
import type { Source } from '../../../../core/source';
import { Reader } from '../../reader';
import { Decoder } from './decoder';
import { walkEntropy } from './entropy';
import { Picture } from './picture';

const MAGIC = Buffer.of(0xff, 0xd8, 0xff);
/** Cameras align the further pictures of a file, but leave no more than this between them. */
const MAX_PICTURE_GAP = 64 * 1024;

/** Walks the picture at `start`. It is `whole` if it reaches its EOI with nothing amiss. */
function walkPicture(
  reader: Reader,
  start: number,
  quick?: boolean,
): { picture: Picture; whole: boolean; decodable: boolean } {
  const decoder = new Decoder(reader, quick);
  const picture = new Picture(reader, start, (coding) => walkEntropy(reader, coding, decoder, quick));
  const whole = picture.walk();
  return { picture, whole, decodable: decoder.able };
}

/** Editors drop the further pictures and keep the list of them, so one that is absent is no flaw. */
function withFurtherPictures(reader: Reader, first: Picture, quick?: boolean): { end: number; whole: boolean } {
  let { end } = first;
  for (const { offset, length } of first.further) {
    if (offset < end || offset > end + MAX_PICTURE_GAP || !reader.bytes(offset, MAGIC.length).equals(MAGIC)) break;
    const { picture, whole } = walkPicture(reader, offset, quick);
    if (!whole) return { end: picture.end, whole: false };
    const listedEnd = Math.min(offset + length, reader.size);
    end = listedEnd - picture.end < MAX_PICTURE_GAP ? Math.max(listedEnd, picture.end) : picture.end;
  }
  return { end, whole: true };
}

function examine(source: Source, start: number, quick?: boolean): Finding | undefined {
  const reader = new Reader(source, start);
  const { picture, decodable, ...first } = walkPicture(reader, 0, quick);
  const { end, whole } = first.whole ? withFurtherPictures(reader, picture, quick) : { end: picture.end, whole: false };
  const { frame } = picture;
  // Without a frame there is no picture, but an Exif block still has the thumbnail, the date and the place.
  if (!frame && !(end > 10 && /^(Exif|JFIF)\0/.test(reader.text(6, 5)))) return undefined;
  const size = frame ? `, ${frame.width} × ${frame.height}` : '';
  const undecodable = whole && !decodable;
  const flaw = undecodable
    ? '; its coding cannot be checked'
    : whole
      ? ''
      : picture.scans > 0
        ? '; the picture data breaks off'
        : '; headers only';
  return {
    length: end,
    description: `${frame?.coding === 'progressive' ? 'Progressive ' : ''}JPEG image${size}${flaw}`,
    state: !whole || undecodable ? 'partial' : quick ? 'unverified' : 'intact',
    ...(undecodable && { guessed: true }),
    extension: 'jpg',
    // The thumbnail of a broken photo may be all that is left of it.
    covers: whole ? end : 0,
  };
}

export const jpeg: Signature = {
  type: 'jpeg',
  extensions: ['jpg'],
  kind: 'file',
  magic: MAGIC,
  magicOffset: 0,
  examine,
};
