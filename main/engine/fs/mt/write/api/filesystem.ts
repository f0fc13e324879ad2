import { StrataError } from '../../../../core/errors';
import type { BlockStore } from '../../../../io/blockstore/store';
import { decodeUtf8 } from '../../../api/names';
import { refusal } from '../../../common/refusal';
import type { FileLayout } from '../../inode';
import { ZeroBlock, type MtFeatures } from '../../records';
import { readAt, resize, writeAt } from '../content';
import { runOnDisk, type AsyncDisk, type Io } from '../io';
import { mountForWriting } from '../mount';
import type { Directories, MtResolvedPath } from '../names';
import { BlockCache } from './cache';
import type { MtDevice, MtDeviceOptions } from './device';
import { MtDiskQueue } from './queue';

const DESCRIPTORS = 100;
const FAILED = -1;

export interface MtOptions extends MtDeviceOptions {
  /** Turns on the read and write caches, each a third of the volume. Call `sync` before leaving. */
  cache?: boolean;
}

/** Runs tasks one after another, in the order that they came. */
class Lock {
  private last: Promise<unknown> = Promise.resolve();

  hold<T>(task: () => Promise<T>): Promise<T> {
    const result = this.last.then(task);
    this.last = result.catch(() => undefined);
    return result;
  }
}

interface OpenFile {
  file: FileLayout;
  position: number;
  lock: Lock;
}

const isCount = (value: number): boolean => Number.isSafeInteger(value) && value >= 0;

/**
 * The calls of the MT file system. Each resolves to the result that the specification defines, which is -1 for a
 * refusal, and rejects only if the store fails. Each call is atomic, and calls on one descriptor take effect in the
 * order that they were made.
 */
export class MtFileSystem {
  readonly features: MtFeatures;
  readonly device: MtDevice;
  private readonly names: Directories;
  private readonly disk: AsyncDisk;
  private readonly cache?: BlockCache;
  private readonly descriptors = new Array<OpenFile | undefined>(DESCRIPTORS).fill(undefined);
  /** Guards directories, sizes and the free list. It is taken after a file's lock, never before. */
  private readonly volume = new Lock();
  private readonly calls = new Set<Promise<unknown>>();
  private failure?: unknown;

  /** Runs the validity check, and throws a StrataError if the store holds no sound MT volume. */
  constructor(
    private readonly store: BlockStore,
    options: MtOptions = {},
  ) {
    this.names = mountForWriting(store);
    this.features = { ...this.names.features };
    const queue = new MtDiskQueue(store, options);
    this.device = queue.device;
    if (options.cache)
      this.cache = new BlockCache(queue, Math.floor(ZeroBlock.fields.block_cnt.get(this.names.space.zero) / 3));
    this.disk = this.cache ?? queue;
  }

  /** Resolves to the lowest free descriptor. A file can be open only once. */
  open(name: string, create: boolean | number = false): Promise<number> {
    return this.withClosed(name, async (place) => {
      const fd = this.descriptors.indexOf(undefined);
      if (fd < 0) return FAILED;
      const file = await this.run(create && !place.inode ? this.names.create(place) : this.names.file(place));
      this.descriptors[fd] = { file, position: 0, lock: new Lock() };
      return fd;
    });
  }

  close(fd: number): Promise<number> {
    return this.withOpen(fd, async () => {
      this.descriptors[fd] = undefined;
      return 0;
    });
  }

  unlink(name: string): Promise<number> {
    return this.withClosed(name, (place) => this.remove(place, false));
  }

  read(fd: number, buffer: Uint8Array, count = buffer.length): Promise<number> {
    return this.withOpen(fd, async (open) => {
      if (!isCount(count) || count > buffer.length) return FAILED;
      const done = await this.run(readAt(open.file, open.position, buffer.subarray(0, count)));
      open.position += done;
      return done;
    });
  }

  /** Where room runs out it writes what fits, and fails only if that is nothing. */
  write(fd: number, buffer: Uint8Array, count = buffer.length): Promise<number> {
    return this.withOpen(fd, async (open) => {
      if (!isCount(count) || count > buffer.length) return FAILED;
      const { file, position } = open;
      const work = writeAt(this.names.space, file, position, buffer.subarray(0, count));
      const done = await (position + count > file.size ? this.volume.hold(() => this.run(work)) : this.run(work));
      open.position += done;
      return done === 0 && count > 0 ? FAILED : done;
    });
  }

  getpos(fd: number): Promise<number> {
    return this.withOpen(fd, async ({ position }) => position);
  }

  truncate(name: string, length: number): Promise<number> {
    return this.withClosed(name, async (place) => {
      if (!isCount(length)) return FAILED;
      const file = await this.run(this.names.file(place));
      return (await this.run(resize(this.names.space, file, length))) ? 0 : FAILED;
    });
  }

  /** -1 seeks to the end. Past the end it extends the file; if that fails, the position is the new end. */
  lseek(fd: number, position: number): Promise<number> {
    return this.withOpen(fd, async (open) => {
      const { file } = open;
      const target = position === -1 ? file.size : position;
      if (!isCount(target)) return FAILED;
      if (target > file.size) await this.volume.hold(() => this.run(resize(this.names.space, file, target)));
      open.position = Math.min(target, file.size);
      return open.position === target ? target : FAILED;
    });
  }

  /** Resolves to 0, or to -1 in the same cases as `open` and on a volume without directories. */
  mkdir(name: string): Promise<number> {
    return this.withClosed(name, (place) => this.run(this.names.create(place, true)).then(() => 0));
  }

  rmdir(name: string): Promise<number> {
    return this.withClosed(name, (place) => this.remove(place, true));
  }

  /** The names in a directory, with `.` and `..` where the volume has directories, or -1. */
  readdir(name = '/'): Promise<string[] | -1> {
    const list = async (): Promise<string[]> => {
      const inodes = await this.run(this.names.list(name, name.split('/').filter(Boolean)));
      return [...(this.features.directories ? ['.', '..'] : []), ...inodes.map((inode) => decodeUtf8(inode.name))];
    };
    return this.call(() => this.volume.hold(list));
  }

  /** Waits for the calls made so far, empties the write cache, and flushes the store. */
  async sync(): Promise<void> {
    await Promise.allSettled(this.calls);
    await this.cache?.sync();
    if (this.failure) throw this.failure;
    this.store.flush();
  }

  private async remove(place: MtResolvedPath, directory: boolean): Promise<number> {
    if (place.inode?.directory !== directory) return FAILED;
    await this.run(this.names.remove(place));
    return 0;
  }

  /** After a failure of the store, what is in memory may be ahead of it, so nothing more is done. */
  private run<T>(work: Io<T>): Promise<T> {
    if (this.failure) return Promise.reject(this.failure);
    const failed = (error: unknown): never => {
      throw (this.failure = error);
    };
    const { disk } = this;
    const guarded: AsyncDisk = {
      get: (block) => disk.get(block).catch(failed),
      put: (block, bytes) => disk.put(block, bytes).catch(failed),
    };
    return runOnDisk(guarded, work);
  }

  private async call<T>(task: () => Promise<T>): Promise<T | -1> {
    const result = task();
    this.calls.add(result);
    try {
      return await result;
    } catch (error) {
      if (error instanceof StrataError && error.code !== 'EIO' && error !== this.failure) return FAILED;
      throw error;
    } finally {
      this.calls.delete(result);
    }
  }

  private withOpen(fd: number, task: (open: OpenFile) => Promise<number>): Promise<number> {
    const open = Number.isInteger(fd) ? this.descriptors[fd] : undefined;
    if (!open) return Promise.resolve(FAILED);
    // Check the descriptor again, since a close may be ahead of this call in the queue.
    return this.call(() => open.lock.hold(async () => (this.descriptors[fd] === open ? task(open) : FAILED)));
  }

  private withClosed(name: string, task: (place: MtResolvedPath) => Promise<number>): Promise<number> {
    const guarded = async (): Promise<number> => {
      const place = await this.run(this.names.find(name, this.stepsOf(name)));
      const isOpen = place.inode && this.descriptors.some((open) => open?.file.block === place.inode?.block);
      return isOpen ? FAILED : task(place);
    };
    return this.call(() => this.volume.hold(guarded));
  }

  /** On a plain volume `/` is a character like any other. */
  private stepsOf(name: string): string[] {
    if (!this.features.directories) return [name];
    const steps = name.split('/').filter(Boolean);
    if (steps.at(-1) === '.' || steps.at(-1) === '..') throw refusal(name, 'is a folder', 'EISDIR');
    return steps;
  }
}
