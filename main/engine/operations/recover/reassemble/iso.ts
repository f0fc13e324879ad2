/* Puts an MP4 or MOV film together by its sample tables, whether these come before its media data or after. */

import { isoMedia } from '../../scan/carvers/media/iso';
import type { Box } from '../../scan/carvers/media/iso-box';
import { unitsOf } from '../../scan/carvers/media/iso-tables';
import type { Reassembler } from './api';
import { VideoFrames } from './iso-frames';
import { boxIn, videoTrackAt, type VideoTrack } from './iso-index';
import { shiftsWithin } from './search/format';
import type { Layout } from './search/layout';
import { assemble, reaches, runSearch, type Assembly } from './search/search';

const BEFORE_MEDIA = /^(ftyp|moov|free|skip|wide|uuid|meta|udta)$/;
const AFTER_MEDIA = /^(free|skip|uuid|meta|udta)$/;
/** Tables belong to the media data only if its first frames, up to this many, are where they say. */
const FIRST_FRAMES = 2;
/**
 * With the tables first, nothing follows the last frame's start to confirm it. Unless padding marks its end, a film is
 * accepted only if no more than this share of it lies in further blocks, so that a join there is unlikely.
 */
const MAX_UNCONFIRMED = 1 / 500;
const SECTOR = 512;
const MIN_PADDING = 8;

function framesInPlace(file: Layout, { samples, width }: VideoTrack): number {
  return samples
    .slice(0, FIRST_FRAMES)
    .filter((sample) => unitsOf((at, length) => file.read(at, length), sample, width)).length;
}

function holds(media: Box | undefined, { samples }: VideoTrack): media is Box {
  const last = samples.at(-1)!;
  return media?.type === 'mdat' && samples[0]!.at >= media.body && last.at + last.size <= media.end;
}

function* shiftsNear(file: Layout, at: number): Generator<number> {
  for (const reach of reaches(file.space)) yield* shiftsWithin(file, at, reach);
}

function followFrames(file: Layout, track: VideoTrack, media: Box, indexShift?: number): Assembly | undefined {
  return assemble(new VideoFrames(track, media.end, indexShift), file, track.samples[0]!.at);
}

/** Looks for the `moov` box after the media data. Other films have one too, so its tables must match the frames. */
function withIndexLast(file: Layout, media: Box): Assembly | undefined {
  function* shifts(): Generator<number> {
    yield 0;
    yield* shiftsNear(file, media.end);
  }
  for (const shift of shifts()) {
    if (file.space.read(media.end + shift + 4, 4).toString('latin1') !== 'moov') continue;
    const indexed = file.joined(media.end, shift);
    const track = videoTrackAt(indexed, media.end);
    if (!track || !holds(media, track) || framesInPlace(file, track) === 0) continue;
    const found = followFrames(file, track, media, shift);
    if (found) return withTrailingBoxes(found.file, boxIn(indexed, media.end)!.end);
  }
  return undefined;
}

/** Whether the data stops at exactly `end`, and zeros fill the rest of that sector, as they do after a file. */
function endsAt(file: Layout, end: number): boolean {
  const [last, ...padding] = file.read(end - 1, 1 + (-end & (SECTOR - 1)));
  return last !== 0 && padding.length >= MIN_PADDING && padding.every((byte) => byte === 0);
}

/** Adds the boxes that follow `confirmed`. Only the padding after them can confirm that they hold no join. */
function withTrailingBoxes(file: Layout, confirmed: number): Assembly | undefined {
  let end = confirmed;
  for (let box; (box = boxIn(file, end)) && AFTER_MEDIA.test(box.type);) end = box.end;
  return end <= file.space.boundaryFrom(confirmed) || endsAt(file, end) ? { file, size: end } : undefined;
}

/**
 * Some cameras write the media data first, from the start of a cluster, and then the header in clusters of its own
 * after it. The data then starts its own length before the header.
 */
function withMediaElsewhere(file: Layout, track: VideoTrack, at: number): Layout | undefined {
  const last = track.samples.at(-1)!;
  const length = file.space.boundaryFrom(last.at + last.size - at);
  function* shifts(): Generator<number> {
    const before = file.joined(at, -at - length);
    yield before.shift;
    yield* shiftsNear(before, at);
  }
  for (const shift of shifts()) {
    if (file.space.read(at + shift + 4, 4).toString('latin1') !== 'mdat') continue;
    const moved = file.joined(at, shift);
    if (holds(boxIn(moved, at), track) && framesInPlace(moved, track) === FIRST_FRAMES) return moved;
  }
  return undefined;
}

function withIndexFirst(header: Layout, track: VideoTrack, at: number): Assembly | undefined {
  const { space } = header;
  const isApart =
    space.boundaryFrom(at) === at &&
    !(holds(boxIn(header, at), track) && framesInPlace(header, track) === FIRST_FRAMES);
  const file = isApart ? withMediaElsewhere(header, track, at) : header;
  const media = file && boxIn(file, at);
  if (!file || !holds(media, track)) return undefined;
  const found = followFrames(file, track, media);
  if (!found) return undefined;
  const unconfirmed = media.end - space.boundaryFrom(track.samples.at(-1)!.at + track.width + 1);
  // If the data lies in one piece apart from the header, then the header was the only reason for a join.
  const isOnePiece = isApart && found.file.fragments(media.end)?.length === 2;
  if (unconfirmed > media.end * MAX_UNCONFIRMED && !isOnePiece && !endsAt(found.file, media.end)) return undefined;
  return withTrailingBoxes(found.file, media.end);
}

function search(file: Layout): Assembly | undefined {
  let at = 0;
  let indexAt: number | undefined;
  let box;
  for (; (box = boxIn(file, at)) && BEFORE_MEDIA.test(box.type) && (at === 0 || box.type !== 'ftyp'); at = box.end) {
    if (box.type === 'moov') indexAt ??= at;
  }
  if (indexAt === undefined) return box?.type === 'mdat' ? withIndexLast(file, box) : undefined;
  const track = videoTrackAt(file, indexAt);
  return track && withIndexFirst(file, track, at);
}

export const isoReassembler: Reassembler = {
  types: ['mp4', 'mov', '3gp'],
  reassemble: (job) =>
    runSearch(job, (file) => {
      const found = search(file);
      // The carver checks the other tracks' tables too.
      const finding = found && isoMedia[0]!.examine(found.file.asSource(found.size), 0);
      return finding?.state === 'intact' && finding.length === found?.size ? found : undefined;
    }),
};
