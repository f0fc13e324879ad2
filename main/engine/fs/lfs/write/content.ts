import { DamageError, StrataError } from '../../../core/errors';
import { noProgress, type Progress } from '../../../core/progress';
import type { Source } from '../../../core/source';
import type { Attributes, Transaction } from '../../api/editor';
import { refusal } from '../../common/refusal';
import { MAX_FILE_SIZE, withIndirects } from '../block-map';
import { BLOCK, blocksFor, INODES_PER_BLOCK } from '../layout';
import { KIND } from '../records';
import { applyAttributes, stamp } from './attributes';
import type { CachedFile, Cost } from './cached-file';
import { OPERATION_BLOCKS, type LfsResolvedPath, type Namespace } from './namespace';
import type { Purpose, SpaceGuard } from './space';
import type { Writer } from './writer';

/** Writes are split into chunks of this size, and a commit or cleaning may happen between two chunks. */
const CHUNK = 256 * BLOCK;
/** The indirect blocks that a chunk can make dirty. */
const CHUNK_OVERHEAD = 6;

export function costOfBlocks(blocks: number, inodes = 0): Cost {
  const units = blocks * INODES_PER_BLOCK + inodes;
  return { total: units, unpinned: units };
}

function less(cost: Cost, returned: Cost): Cost {
  return { total: cost.total - returned.total, unpinned: cost.unpinned - returned.unpinned };
}

function* indicesIn(position: number, length: number): Generator<number> {
  for (let index = Math.floor(position / BLOCK); index < blocksFor(position + length); index++) yield index;
}

function checkExtent(position: number, length: number): void {
  if (!Number.isSafeInteger(position) || position < 0)
    throw new StrataError(`${position} is not a valid position in a file`, 'EINVAL');
  if (position + length > MAX_FILE_SIZE)
    throw new StrataError(`an LFS file holds at most ${MAX_FILE_SIZE} bytes`, 'EFBIG');
}

export function checkRegular(path: string, file: CachedFile): CachedFile {
  if (file.kind === KIND.dir) throw refusal(path, 'is a folder', 'EISDIR');
  if (file.kind !== KIND.file) throw refusal(path, 'is not a regular file', 'EINVAL');
  return file;
}

/**
 * Reads, writes and truncates files. Files are passed by inode number, since `preallocate` may evict their cached
 * objects.
 */
export class Content {
  constructor(
    private readonly writer: Writer,
    private readonly space: SpaceGuard,
    private readonly names: Namespace,
    private readonly atomically: Transaction = (_, work) => work(),
  ) {}

  /** Returns the number of bytes read. */
  read(number: number, position: number, target: Uint8Array): number {
    checkExtent(position, 0);
    const { cache, device } = this.writer;
    const file = cache.file(number);
    const doubt = file.inodeDoubt();
    if (doubt) throw new DamageError(doubt, `inode ${number}`);
    const length = Math.max(0, Math.min(target.length, file.inode.i_size - position));
    for (let done = 0; done < length;) {
      const within = (position + done) % BLOCK;
      const piece = target.subarray(done, Math.min(length, done + BLOCK - within));
      const index = (position + done - within) / BLOCK;
      file.verifyPath(index);
      const found = file.locate(index);
      if (typeof found !== 'number') found.copy(piece, 0, within);
      else if (found === 0) piece.fill(0);
      else (cache.blocks.verifier ?? device).readInto(cache.blocks.check(found) * BLOCK + within, piece);
      done += piece.length;
    }
    return length;
  }

  /** Writes all of `bytes`, or nothing if they do not fit. */
  write(number: number, position: number, bytes: Uint8Array): void {
    const { writer } = this;
    checkExtent(position, bytes.length);
    if (bytes.length === 0) return;
    this.space.charge(writer.cache.file(number).costOf(indicesIn(position, bytes.length)));
    for (let done = 0; done < bytes.length;) {
      const chunk = bytes.subarray(done, done + CHUNK - ((position + done) % BLOCK));
      this.space.preallocate(blocksFor(chunk.length) + CHUNK_OVERHEAD);
      const file = writer.cache.file(number);
      writer.guard(() => this.copyIn(file, position + done, chunk));
      done += chunk.length;
    }
  }

  truncate(number: number, size: number): void {
    const { writer } = this;
    checkExtent(size, 0);
    this.space.preallocate(CHUNK_OVERHEAD, 'shrink');
    const file = writer.cache.file(number);
    writer.guard(() => {
      stamp(file, writer.now(), true);
      if (size === 0) writer.cache.empty(file);
      else if (size < file.inode.i_size) {
        file.dropBlocks(blocksFor(size));
        const last = Math.floor(size / BLOCK);
        if (file.locate(last) !== 0) file.modify(last).fill(0, size % BLOCK);
      }
      file.inode.i_size = size;
    });
  }

  /** Makes a file of at most one chunk, or replaces its content, within one commit. */
  putSmall(path: string, content: Source, attributes: Attributes, own?: Purpose): CachedFile {
    const { writer, names } = this;
    const { indices, blocks } = writer.cache.staging.read(content, 0, content.size);
    this.space.preallocate(blocks.length + CHUNK_OVERHEAD + OPERATION_BLOCKS, own);
    const place = names.resolve(path, own !== undefined);
    const size = blocks.length + withIndirects(blocksFor(content.size)) - blocksFor(content.size);
    const fill = (file: CachedFile): CachedFile => {
      blocks.forEach((block, at) => file.modify(indices[at]!, block));
      file.inode.i_size = content.size;
      return file;
    };
    if (!place.entry) {
      return names.add('create', place, costOfBlocks(own ? 0 : size, 1), () =>
        fill(names.newFile(KIND.file, attributes)),
      );
    }
    const file = checkRegular(path, names.fileOf(place.entry));
    if (!own) this.space.charge(less(costOfBlocks(size), file.held()));
    return writer.guard(() => {
      stamp(file, writer.now(), true);
      writer.cache.empty(file);
      applyAttributes(file, attributes);
      return fill(file);
    });
  }

  /**
   * Creates or replaces a file. A long file is written with no name and then linked into place, so that a crash leaves
   * either the old file or the new one. It is overwritten in place only if both do not fit, or the old one is open or
   * has other names. That takes many commits of the log, so it is done in a transaction.
   */
  put(path: string, content: Source, attributes: Attributes, progress: Progress = noProgress): void {
    const { writer, names } = this;
    checkExtent(0, content.size);
    if (content.size <= CHUNK) {
      this.putSmall(path, content, attributes);
      return progress(content.size, content.size, path);
    }
    this.space.preallocate(OPERATION_BLOCKS);
    const { entry } = names.resolve(path);
    const old = entry && checkRegular(path, names.fileOf(entry));
    const cost = costOfBlocks(withIndirects(blocksFor(content.size)), 1);
    const report: Progress = (done) => progress(done, content.size, path);
    if (old && (names.isShared(old) || !this.space.affords(cost)) && this.space.affords(less(cost, old.held()))) {
      const { number } = old;
      const overwrite = (): void => {
        this.truncate(number, 0);
        this.stream(number, content, attributes, report);
      };
      return this.atomically(`Replace ${path}`, overwrite, () => report(content.size));
    }
    if (old && names.isShared(old)) this.space.charge(less(cost, old.held()));
    this.space.charge(costOfBlocks(0, 1));
    const { mode, uid, gid } = old?.stat() ?? {};
    const file = writer.guard(() => names.newFile(KIND.file, { mode, uid, gid }));
    writer.cache.orphans.add(file.number);
    names.hold(file);
    try {
      this.stream(file.number, content, attributes, report);
      this.space.preallocate(OPERATION_BLOCKS);
      this.name(names.resolve(path), writer.cache.file(file.number));
    } finally {
      names.release(file.number);
    }
  }

  private name(place: LfsResolvedPath, file: CachedFile): void {
    if (place.entry) this.names.substitute(place, file);
    else this.names.add('create', place, costOfBlocks(0), () => file);
  }

  /** Fills an empty file. Blocks of zeros become holes. */
  private stream(number: number, content: Source, attributes: Attributes, progress: Progress): void {
    const { writer } = this;
    for (let position = 0; position < content.size; position += CHUNK) {
      progress(position);
      const length = Math.min(CHUNK, content.size - position);
      const { indices, blocks } = writer.cache.staging.read(content, position, length);
      this.space.preallocate(blocks.length + CHUNK_OVERHEAD);
      const file = writer.cache.file(number);
      if (!this.space.affords(costOfBlocks(blocks.length + CHUNK_OVERHEAD, 1))) this.space.charge(file.costOf(indices));
      writer.guard(() => {
        stamp(file, writer.now(), true);
        blocks.forEach((block, at) => file.modify(indices[at]!, block));
        file.inode.i_size = position + length;
        applyAttributes(file, attributes);
      });
    }
    progress(content.size);
  }

  private copyIn(file: CachedFile, position: number, bytes: Uint8Array): void {
    stamp(file, this.writer.now(), true);
    for (let done = 0; done < bytes.length;) {
      const within = (position + done) % BLOCK;
      const piece = bytes.subarray(done, done + BLOCK - within);
      const index = (position + done - within) / BLOCK;
      if (piece.length === BLOCK) file.modify(index, Buffer.from(piece));
      else file.modify(index).set(piece, within);
      done += piece.length;
    }
    file.inode.i_size = Math.max(file.inode.i_size, position + bytes.length);
  }
}
