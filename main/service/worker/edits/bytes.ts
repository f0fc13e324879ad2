import type { EditResult } from '../../../../shared/answers';
import { INNER_READ_ONLY } from '../../../../shared/devices';
import type { ByteRange } from '../../../../shared/model';
import { baseName } from '../../../../shared/paths';
import type { EditRequests, SourceRef } from '../../../../shared/requests';
import { formatHex, plural, printable } from '../../../../shared/text';
import { StrataError } from '../../../engine/core/errors';
import type { Progress } from '../../../engine/core/progress';
import { endOf } from '../../../engine/core/ranges';
import { structureAt } from '../../../engine/core/struct/structure';
import { diskStructures } from '../../../engine/graph/structures';
import { encodeField, recomputeChecksums } from '../../../engine/operations/edit/fields';
import type { WriteSession } from '../../../engine/operations/edit/session';
import type { Reader } from '../reader';
import { partsOf } from '../sources';

export interface ByteContext {
  session: WriteSession;
  /** Reads the image with what was staged before this edit. */
  reader: Reader;
  progress: Progress;
}

/** A range of the disk that stores part of an edit. `within` is the offset of that part from the start of the edit. */
export type StoredRange = ByteRange & { within: number };

const REFUSALS = {
  hole: 'lies in a hole, which has no place on the disk',
  compressed: 'is stored compressed',
  unreadable: 'cannot be found on the disk',
};

/** Returns where a range of a source is stored. It throws unless every byte maps to its own byte of the disk. */
export function storedRangesOf(reader: Reader, source: SourceRef, range: ByteRange): StoredRange[] {
  if ('at' in source && source.at !== undefined) {
    throw new StrataError('an earlier state cannot be edited; go back to the present one', 'EROFS');
  }
  const placed = reader.source(source);
  if (placed.device !== undefined) throw new StrataError(INNER_READ_ONLY, 'EROFS');
  if (endOf(range) > placed.source.size) {
    const size = plural(placed.source.size, 'byte');
    throw new StrataError(`that would run past the end (${size}); overtyping never changes a size`, 'ERANGE');
  }
  return Array.from(partsOf(placed, range), ({ offset, length, extent }) => {
    if (extent.kind !== 'data' && extent.kind !== 'inline') {
      const why = REFUSALS[extent.kind];
      throw new StrataError(`the byte at ${formatHex(offset)} ${why}, so it cannot be overtyped`, 'ENOTSUP');
    }
    return { offset: extent.offset + offset - extent.start, length, within: offset - range.offset };
  });
}

/** Describes a range, as in "3 bytes at 0x1f of config.txt". */
export function describeRange(source: SourceRef, { offset, length }: ByteRange): string {
  const at = offset + (source.kind === 'range' ? source.range.offset : 0);
  const name =
    source.kind === 'file' ? baseName(source.path) || '/' : source.kind === 'volume' && `volume ${source.volume}`;
  return `${plural(length, 'byte')} at ${formatHex(at)}${name ? ` of ${printable(name)}` : ''}`;
}

export function fill({ source, range, pattern }: EditRequests['fill'], context: ByteContext): EditResult {
  const { session, reader, progress } = context;
  const pieces = storedRangesOf(reader, source, range);
  const what = describeRange(source, range);
  session.step(`Fill ${what}`, () => {
    for (const piece of pieces) {
      const phase = piece.within % pattern.length;
      const turned = Buffer.concat([pattern.subarray(phase), pattern.subarray(0, phase)]);
      session.fill(piece, turned, (done) => progress(piece.within + done, range.length));
    }
  });
  return { message: `Filled ${what}`, paths: [] };
}

export function setField(request: EditRequests['setField'], { session, reader }: ByteContext): EditResult {
  const { disk } = reader;
  const node = structureAt(diskStructures(disk), request.structure);
  const field = node
    .fields?.()
    .find(({ name, offset }) => name === request.field && offset === (request.offset ?? offset));
  if (!field) throw new StrataError(printable(`${node.label} has no field called "${request.field}"`), 'ENOENT');
  const bytes = encodeField(field, request.text, disk.source);
  const what = printable(`${field.name} of ${node.label}`);
  session.step(`Set ${what}`, () => session.patch(field.offset, bytes));
  return { message: `Set ${what}`, paths: [] };
}

export function repairChecksums({ session, reader }: ByteContext): EditResult {
  const { disk } = reader;
  const repairs = disk.staged ? recomputeChecksums(reader.unstaged, disk.source, disk.staged.map.runs) : [];
  if (repairs.length === 0) return { message: 'No checksum needed recomputing', paths: [] };
  const what = plural(repairs.length, 'checksum');
  session.step(`Recompute ${what}`, () => repairs.forEach(({ offset, bytes }) => session.patch(offset, bytes)));
  return { message: `Recomputed ${what}`, paths: [] };
}
