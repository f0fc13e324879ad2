/* What a journal and its image hold after a crash. Nothing here writes. */

import { DamageError } from '../../../core/errors';
import { noProgress, type Progress } from '../../../core/progress';
import { endOf, lastAtOrBefore } from '../../../core/ranges';
import { readBytes, type Source } from '../../../core/source';
import { EMPTY, readHeader, type Entry, type Header } from './header';
import { totalOf, witnessOf } from './plan';
import { bytesOf, readRecord, type CommitRecord, type Side } from './record';

export interface Survey {
  header: Header;
  /** The commits that are in the image once it is whole. */
  entries: Entry[];
  /** Set if the image is part old and part new: the side that it is to get. */
  torn?: { record: CommitRecord; side: Side };
}

interface Likeness extends Record<Side, boolean> {
  /** The first byte that is not as the commit left it. */
  changedAt?: number;
  /** The first byte that is of neither side. */
  foreignAt?: number;
}

/** Which sides the image equals. It checks all of the record's bytes on the way. */
export function compare(image: Source, record: CommitRecord, progress: Progress = noProgress): Likeness {
  const likeness: Likeness = { old: true, new: true };
  const total = totalOf(record.pieces);
  let done = 0;
  for (const piece of record.pieces) {
    progress((done += piece.length), total, 'Comparing');
    const now = readBytes(image, piece.offset, piece.length);
    const [before, after] = [bytesOf(record, piece, 'old'), bytesOf(record, piece, 'new')];
    const [isOld, isNew] = [now.equals(before), now.equals(after)];
    likeness.old &&= isOld;
    likeness.new &&= isNew;
    if (!isNew) likeness.changedAt ??= piece.offset + now.findIndex((byte, at) => byte !== after[at]);
    const foreign = isOld || isNew ? -1 : now.findIndex((byte, at) => byte !== before[at] && byte !== after[at]);
    if (foreign >= 0) return { ...likeness, foreignAt: piece.offset + foreign };
  }
  return likeness;
}

function notOurs({ commit }: CommitRecord, how: string): DamageError {
  return new DamageError(`it holds an unfinished commit ("${commit.description}"), but ${how}`);
}

/** Throws a DamageError if the journal is damaged, or does not fit the image. */
export function survey(image: Source, journal: Source): Survey {
  const header = readHeader(journal) ?? EMPTY;
  if (header.state === 'idle') return { header, entries: header.entries };
  const record = readRecord(journal, header.entries.at(-1)!);
  const entriesOf = (side: Side): Entry[] => (side === 'new' ? header.entries : header.entries.slice(0, -1));
  if (record.imageSize !== image.size) throw notOurs(record, 'for an image of another size');
  const likeness = compare(image, record);
  if (likeness.foreignAt !== undefined) {
    throw notOurs(record, `something else has changed the image since (at byte ${likeness.foreignAt})`);
  }
  // An image that is whole stays as it is, whoever may have used it since.
  if (likeness.old || likeness.new) return { header, entries: entriesOf(likeness.old ? 'old' : 'new') };
  if (!witnessOf(image, record.pieces).equals(record.witness)) {
    throw notOurs(record, 'this is another image, or something else has changed it since');
  }
  const side = header.state === 'committing' ? 'new' : 'old';
  return { header, entries: entriesOf(side), torn: { record, side } };
}

/** The image as it will be once it is whole. */
export function wholeSource(image: Source, { torn }: Survey): Source {
  if (!torn) return image;
  const { record, side } = torn;
  const { pieces } = record;
  return {
    size: image.size,
    readInto(offset: number, target: Uint8Array): void {
      image.readInto(offset, target);
      let index = lastAtOrBefore(pieces.length, (each) => endOf(pieces[each]!), offset) + 1;
      for (let piece; (piece = pieces[index++]) && piece.offset < offset + target.length;) {
        const start = piece.offset - offset;
        bytesOf(record, piece, side).copy(target, Math.max(0, start), Math.max(0, -start));
      }
    },
  };
}
