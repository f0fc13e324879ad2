/*
 * The media data of an MP4 or MOV file, as parts that run from one video frame to the next. The sample tables give each
 * frame's offset and size, and the frame repeats that size. Nothing checks the bytes between two frame starts, so a
 * join there is confirmed only if every other block boundary can be ruled out.
 */

import { unitsOf } from '../../scan/carvers/media/iso-tables';
import type { VideoTrack } from './iso-index';
import { MAX_PART } from './search/deflate';
import { shiftsWithin, type Ending, type PartFormat, type Reach } from './search/format';
import type { Layout } from './search/layout';

/** So much of each block is looked at for signs of another file. */
const SAMPLE_LENGTH = 4096;
const PADDING = Buffer.alloc(16);
const FILE_HEADERS = [
  '\xff\xd8\xff\xe0',
  '\xff\xd8\xff\xe1',
  '\xff\xd8\xff\xdb',
  '\x89PNG',
  'PK\x03\x04',
  '%PDF',
  'GIF8',
  'RIFF',
];
/** In JPEG data a zero follows each 0xFF. This many such pairs, and no other, do not occur in video by chance. */
const JPEG_PAIRS = 4;
/** Another film may have one frame of the right size in the right place, but hardly two. */
const FRAMES_TO_CONFIRM = 2;

function isJpegData(bytes: Buffer): boolean {
  let pairs = 0;
  for (let at = -1; (at = bytes.indexOf(0xff, at + 1)) >= 0 && at + 1 < bytes.length; pairs++) {
    if (bytes[at + 1] !== 0) return false;
  }
  return pairs >= JPEG_PAIRS;
}

/** Whether a block starts another file, or is the inside of a JPEG. */
function isOtherFile(block: Buffer): boolean {
  return (
    FILE_HEADERS.includes(block.toString('latin1', 0, 4)) ||
    block.toString('latin1', 4, 8) === 'ftyp' ||
    isJpegData(block)
  );
}

/** H.264 and H.265 escape their units, so that two zeros are never followed by a byte below 3. */
function isEscaped(unit: Buffer): boolean {
  for (let at = -1; (at = unit.indexOf('\0\0', at + 1, 'latin1')) >= 0;) if ((unit[at + 2] ?? 3) < 3) return false;
  return true;
}

export class VideoFrames implements PartFormat {
  private index = 0;

  /** `indexShift` is the shift of a `moov` box that follows the media data, which ends at `mediaEnd`. */
  constructor(
    private readonly track: VideoTrack,
    private readonly mediaEnd: number,
    private readonly indexShift?: number,
  ) {}

  headerLength(): number {
    return 0;
  }

  verify(file: Layout, at: number): number | undefined {
    const { samples, width } = this.track;
    const next = samples[this.index + 1];
    const end = next?.at ?? this.mediaEnd;
    if (end - at > MAX_PART) return undefined;
    if (next) {
      const head = file.read(next.at, width + 1);
      const length = head.length > width ? head.readUIntBE(0, width) : 0;
      // The next frame may have a join of its own, so only its first unit counts here.
      if (length === 0 || width + length > next.size || head[width]! >= 0x80) return undefined;
    } else if (file.shift !== (this.indexShift ?? file.shift)) return undefined;
    const units = unitsOf((from, length) => file.read(from, length), samples[this.index]!, width);
    if (!units?.every((unit) => isEscaped(file.read(unit.at, unit.size)))) return undefined;
    return this.holdsOtherFile(file, at, end) ? undefined : end;
  }

  *endings(file: Layout, _at: number, reach: Reach): Generator<Ending> {
    const { samples, width } = this.track;
    const following = samples.slice(this.index + 1, this.index + 2 + FRAMES_TO_CONFIRM);
    const [next] = following;
    if (!next) {
      if (reach.from === 0 && this.indexShift !== undefined)
        yield { shift: this.indexShift, end: this.mediaEnd + 1, maxLayouts: 0 };
      return;
    }
    for (const shift of shiftsWithin(file, next.at, reach)) {
      const read = (at: number, length: number): Buffer => file.space.read(at + shift, length);
      const found = following.filter((sample) => unitsOf(read, sample, width)).length;
      if (found + Number(shift === this.indexShift) >= FRAMES_TO_CONFIRM)
        yield { shift, end: next.at + width + 1, maxLayouts: 0 };
    }
  }

  /**
   * A part with several block boundaries may hide a second join. Its one join is believed only if the gap is plainly no
   * video at both its ends.
   */
  doubtsJoin(file: Layout, at: number, end: number): boolean {
    const { space, from, shift } = file;
    const earlierShift = file.withoutLastJoin().shift;
    if (space.boundaryFrom(at) + space.blockSize >= end) return false;
    const ends = [from + earlierShift, from + shift - space.blockSize].map((each) => space.read(each, space.blockSize));
    return !ends.every((block) => isOtherFile(block) || block.includes(PADDING));
  }

  accept(): boolean {
    return ++this.index === this.track.samples.length;
  }

  private holdsOtherFile(file: Layout, from: number, to: number): boolean {
    const { space } = file;
    for (let at = space.boundaryFrom(from); at < to; at += space.blockSize) {
      const block = file.read(at, Math.min(space.blockSize, SAMPLE_LENGTH, this.mediaEnd - at));
      if (isOtherFile(block)) return true;
    }
    return false;
  }
}
