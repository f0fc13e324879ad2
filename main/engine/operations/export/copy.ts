import { createHash, type Hash } from 'node:crypto';
import type { ByteRange, Stat } from '../../../../shared/model';
import { formatCount } from '../../../../shared/text';
import { DamageError } from '../../core/errors';
import { endOf } from '../../core/ranges';
import { catchDoubt } from '../../core/read-doubt';
import type { Source } from '../../core/source';
import { ContentReader, zeroChunks, type ContentPart } from '../../fs/api/content-reader';
import type { FileNode } from '../../fs/api/node';
import type { Destination, Folder, PendingFile, Written } from './destination';

export interface CopiedFile {
  written: Written;
  /** How many of the file's bytes it holds, holes included. */
  bytes: number;
  sha256?: string;
  /** Set if parts could not be read, so that the file was kept as `name.partial`. */
  loss?: DamageError;
  /** Why some of the bytes that were read may be wrong, as when the copies in a mirror differ. */
  doubt?: string;
}

/** How many lost ranges a message names. */
const MAX_NAMED = 8;

/** What could not be read of one file. */
class UnreadableRanges {
  bytes = 0;
  private readonly ranges: ByteRange[] = [];
  private more = false;

  constructor(readonly cause: DamageError) {}

  add({ start, length }: ContentPart): void {
    this.bytes += length;
    const last = this.ranges.at(-1);
    if (last && endOf(last) === start) last.length += length;
    else if (this.ranges.length < MAX_NAMED) this.ranges.push({ offset: start, length });
    else this.more = true;
  }

  toError(size: number): DamageError {
    const ranges = this.ranges.map((range) => `${range.offset}-${endOf(range) - 1}`).join(', ');
    const amount = `${formatCount(this.bytes)} of ${formatCount(size)} bytes cannot be read`;
    const what = `${amount} (${ranges}${this.more ? ' and more' : ''}): ${this.cause.message}`;
    return new DamageError(what, undefined, this.cause.offset);
  }
}

/** Copies the content of files to a destination, with their holes. */
export class Copier {
  private readonly reader: ContentReader;

  constructor(
    volume: Source,
    private readonly destination: Destination,
    private readonly hashing: boolean,
    /** Is called with the length of each part of a file that has been handled. */
    private readonly advance: (bytes: number) => void,
  ) {
    this.reader = new ContentReader(volume);
  }

  /** Yields between chunks. Throws DamageError if no byte of the file can be read. */
  *copy(parent: Folder, node: FileNode, stat: Stat): Generator<void, CopiedFile> {
    const hash = this.hashing ? createHash('sha256') : undefined;
    const { value: whole, doubt } = catchDoubt(() => this.reader.whole(node, stat.size));
    if (whole) {
      this.advance(stat.size);
      const written = this.destination.writeFile(parent, node.name, whole, stat);
      return { written, bytes: stat.size, sha256: hash?.update(whole).digest('hex'), doubt };
    }
    const file = this.destination.createFile(parent, node.name, stat);
    try {
      const { end, loss, doubt } = yield* this.stream(node, file, hash);
      if (!loss) return { written: file.finish(stat.size), bytes: stat.size, sha256: hash?.digest('hex'), doubt };
      if (end === 0) throw loss.toError(stat.size);
      return { written: file.keepPartial(end), bytes: stat.size - loss.bytes, loss: loss.toError(stat.size) };
    } finally {
      file.discard();
    }
  }

  /** `end` is where the last readable piece ends. */
  private *stream(
    node: FileNode,
    file: PendingFile,
    hash?: Hash,
  ): Generator<void, { end: number; loss?: UnreadableRanges; doubt?: string }> {
    let end = 0;
    let loss: UnreadableRanges | undefined;
    let doubt: string | undefined;
    const parts = this.reader.parts(node);
    for (;;) {
      const step = catchDoubt(() => parts.next());
      doubt ??= step.doubt;
      if (step.value.done) return { end, loss, doubt };
      const piece = step.value.value;
      if (piece.kind === 'unreadable') (loss ??= new UnreadableRanges(piece.error)).add(piece);
      else end = piece.start + piece.length;
      if (piece.kind === 'hole' && hash && !loss) {
        yield* this.hashHole(piece.length, hash);
        continue;
      }
      if (piece.kind === 'bytes') {
        file.write(piece.bytes, piece.start);
        hash?.update(piece.bytes);
      }
      yield this.advance(piece.length);
    }
  }

  private *hashHole(length: number, hash: Hash): Generator<void, void> {
    for (const zeros of zeroChunks(length)) {
      hash.update(zeros);
      yield this.advance(zeros.length);
    }
  }
}
