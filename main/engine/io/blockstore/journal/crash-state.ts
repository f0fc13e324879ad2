/* Works out the state of a journal and its image after a crash. Nothing here writes. */

import { DamageError } from '../../../core/errors';
import { noProgress, type Progress } from '../../../core/progress';
import { endOf, lastAtOrBefore } from '../../../core/ranges';
import { readBytes, type Source } from '../../../core/source';
import { EMPTY, readHeader, type Entry, type Header } from './header';
import { totalOf, fingerprintOf } from './plan';
import { bytesOf, readRecord, type CommitRecord, type Side } from './record';

export interface CrashState {
  header: Header;
  /** The commits that the image holds once an interrupted one is finished. */
  entries: Entry[];
  /**
   * Set if the image holds part of a commit. `side` says whether it is to get all the old bytes or all the new ones.
   */
  torn?: { record: CommitRecord; side: Side };
}

interface SideComparison extends Record<Side, boolean> {
  /** The first byte that is not as the commit left it. */
  changedAt?: number;
  /** The first byte that has neither its old nor its new value. */
  foreignAt?: number;
}

/**
 * Tells whether the image holds a commit's old bytes, its new bytes, or neither. It verifies all of the record on the
 * way.
 */
export function compare(image: Source, record: CommitRecord, progress: Progress = noProgress): SideComparison {
  const comparison: SideComparison = { old: true, new: true };
  const total = totalOf(record.pieces);
  let done = 0;
  for (const piece of record.pieces) {
    progress((done += piece.length), total, 'Comparing');
    const now = readBytes(image, piece.offset, piece.length);
    const [before, after] = [bytesOf(record, piece, 'old'), bytesOf(record, piece, 'new')];
    const [isOld, isNew] = [now.equals(before), now.equals(after)];
    comparison.old &&= isOld;
    comparison.new &&= isNew;
    if (!isNew) comparison.changedAt ??= piece.offset + now.findIndex((byte, at) => byte !== after[at]);
    const foreign = isOld || isNew ? -1 : now.findIndex((byte, at) => byte !== before[at] && byte !== after[at]);
    if (foreign >= 0) return { ...comparison, foreignAt: piece.offset + foreign };
  }
  return comparison;
}

function notOurs({ commit }: CommitRecord, how: string): DamageError {
  return new DamageError(`it holds an unfinished commit ("${commit.description}"), but ${how}`);
}

/** Throws a DamageError if the journal is damaged, or does not fit the image. */
export function crashStateOf(image: Source, journal: Source): CrashState {
  const header = readHeader(journal) ?? EMPTY;
  if (header.state === 'idle') return { header, entries: header.entries };
  const record = readRecord(journal, header.entries.at(-1)!);
  const entriesOf = (side: Side): Entry[] => (side === 'new' ? header.entries : header.entries.slice(0, -1));
  if (record.imageSize !== image.size) throw notOurs(record, 'for an image of another size');
  const comparison = compare(image, record);
  if (comparison.foreignAt !== undefined) {
    throw notOurs(record, `something else has changed the image since (at byte ${comparison.foreignAt})`);
  }
  // An image that holds one side in full is left as it is, since another program may have used it since.
  if (comparison.old || comparison.new) return { header, entries: entriesOf(comparison.old ? 'old' : 'new') };
  if (!fingerprintOf(image, record.pieces).equals(record.fingerprint)) {
    throw notOurs(record, 'this is another image, or something else has changed it since');
  }
  const side = header.state === 'committing' ? 'new' : 'old';
  return { header, entries: entriesOf(side), torn: { record, side } };
}

/** The image as it will be once the interrupted commit is finished. */
export function finishedSource(image: Source, { torn }: CrashState): Source {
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
