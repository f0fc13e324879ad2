import { decodedUnit } from '../../core/decoded-cache';
import { DamageError } from '../../core/errors';
import { lastAtOrBefore } from '../../core/ranges';
import { checkRange, type Source } from '../../core/source';
import type { Extent } from './extent';
import type { FileNode } from './node';

function continues(last: Extent, next: Extent): boolean {
  if (last.kind !== next.kind || (last.kind !== 'data' && last.kind !== 'hole')) return false;
  if (last.kind === 'data' && next.kind === 'data' && last.verifier !== next.verifier) return false;
  return next.offset === (last.offset === undefined ? undefined : last.offset + last.length);
}

function* covering(node: FileNode, size: number): Generator<Extent> {
  let position = 0;
  let reason = 'no blocks are mapped to this part of the file';
  try {
    for (const extent of node.extents()) {
      if (position >= size) return;
      if (extent.start < position) throw new DamageError('its extents overlap');
      if (extent.start > position) break;
      const length = Math.min(extent.length, size - position);
      if (length > 0) yield length === extent.length ? extent : { ...extent, length };
      position += length;
    }
  } catch (error) {
    if (!(error instanceof DamageError)) throw error;
    reason = error.message;
  }
  if (position < size) yield { kind: 'unreadable', start: position, length: size - position, reason };
}

/**
 * A file's extents with neighbours merged, covering exactly its size. Whatever the driver fails to
 * map comes as an unreadable extent. Everything that reads files goes through this.
 */
export function* extentsOf(node: FileNode, size = node.stat().size): Generator<Extent> {
  let last: Extent | undefined;
  for (const extent of covering(node, size)) {
    if (last && continues(last, extent)) {
      last.length += extent.length;
      continue;
    }
    if (last) yield last;
    last = { ...extent };
  }
  if (last) yield last;
}

/** `extentsOf`, but quicker for the file in one piece that most are, if its driver gives that as a list. */
export function quickExtentsOf(node: FileNode, size: number): Iterable<Extent> {
  const given = node.extents();
  const only = Array.isArray(given) && given.length === 1 ? (given[0] as Extent) : undefined;
  return only?.start === 0 && only.length === size && size > 0 ? given : extentsOf(node, size);
}

/**
 * The cache is keyed by the `decode` function, and not by an offset. That function belongs to one state of one mounted
 * volume, so bytes that were read unverified, before an edit or at another point in history are never served again.
 * Extents that share one function share the decoded unit.
 */
function decodedContent(extent: Extent & { kind: 'compressed' }, wanted: number): Uint8Array {
  // A caller that takes the whole extent will not be back, and would only push other units out.
  return wanted === extent.length ? extent.decode() : decodedUnit(extent.decode, 0, () => extent.decode());
}

/** Fills `target` from `within` bytes into an extent. */
export function readExtent(volume: Source, extent: Extent, within: number, target: Uint8Array): void {
  if (extent.kind === 'data') return (extent.verifier ?? volume).readInto(extent.offset + within, target);
  if (extent.kind === 'hole') return void target.fill(0);
  if (extent.kind === 'unreadable') throw new DamageError(extent.reason);
  const content = extent.kind === 'inline' ? extent.bytes : decodedContent(extent, target.length);
  if (content.length < within + target.length) {
    throw new DamageError(`${extent.kind} data is shorter than its extent`, undefined, extent.offset);
  }
  target.set(content.subarray(within, within + target.length));
}

/** A file inside a volume, as a source. It maps extents only as far as it is read. */
export class ContentSource implements Source {
  readonly size: number;
  private readonly mapped: Extent[] = [];
  private readonly pending: Iterator<Extent>;
  private mappedEnd = 0;

  constructor(
    private readonly volume: Source,
    node: FileNode,
  ) {
    this.size = node.stat().size;
    this.pending = extentsOf(node);
  }

  readInto(offset: number, target: Uint8Array): void {
    checkRange(this, offset, target.length);
    for (let done = 0; done < target.length;) {
      const extent = this.extentAt(offset + done);
      const within = offset + done - extent.start;
      const count = Math.min(extent.length - within, target.length - done);
      readExtent(this.volume, extent, within, target.subarray(done, done + count));
      done += count;
    }
  }

  /** The extent that holds byte `position` of the file. */
  extentAt(position: number): Extent {
    checkRange(this, position, 1);
    while (this.mappedEnd <= position) {
      const next = this.pending.next();
      if (next.done) throw new DamageError('the file’s extents could not be read');
      this.mapped.push(next.value);
      this.mappedEnd += next.value.length;
    }
    return this.mapped[lastAtOrBefore(this.mapped.length, (index) => this.mapped[index]!.start, position)]!;
  }
}
