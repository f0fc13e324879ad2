import { joinPath } from '../../../../shared/paths';
import { bufferSource } from '../../core/source';
import { startWorkers, type SyncWorker } from '../../core/threads/worker';
import { Identities } from '../../io/host';
import { withListedFile } from './host-items';
import { attributesAt, REPLY_FIELD, PASSED, storedSizeOf, type ImportRequest, type ImportSetup } from './import-task';
import type { CopyItem } from './items';

/** The limits on one batch of files. */
export const BATCH_LIMITS = { files: 256, bytes: 512 * 1024 } as const;
const BATCHES_AHEAD = 8;
/**
 * A helper thread is started only after this many files, and is sent only folders with at least `MIN_SHARED_NAMES`. For
 * fewer, the thread or the message would cost more than it saves.
 */
const MIN_FILES_FOR_HELPER = 1000;
const MIN_SHARED_NAMES = 16;

/** A batch of consecutive regular files in one folder. Only their names are kept, joined by slashes. */
export interface FileBatch {
  kind: 'batch';
  host: string;
  path: string;
  names: string;
}

/** Measures and reads the regular files of a host tree. If there are many, a helper thread shares the work. */
export class HostFiles {
  readonly image: Identities;
  private help: { helper: SyncWorker<ImportRequest, Float64Array> | undefined; ring: Buffer } | undefined;
  private measured = 0;
  /** The batches that the helper has been asked to read, oldest first. */
  private readonly asked: FileBatch[] = [];
  private askedCount = 0;

  constructor(private readonly protect: readonly string[] | undefined) {
    this.image = new Identities(protect);
  }

  /** Gives the stored size of each file, or `PASSED` for one that needs special handling. */
  storedSizes(host: string, names: readonly string[]): number[] {
    if ((this.measured += names.length) >= MIN_FILES_FOR_HELPER) this.help ??= this.startHelper();
    const helper = this.help?.helper;
    const own = helper?.ready && names.length >= MIN_SHARED_NAMES ? Math.ceil(names.length / 2) : names.length;
    if (own < names.length) helper!.send({ host, names: names.slice(own).join('/') });
    const stored = names.slice(0, own).map((name) => storedSizeOf(`${host}/${name}`, this.image));
    if (own < names.length) stored.push(...helper!.take());
    return stored;
  }

  /**
   * Asks the helper to read a batch in advance, and gives false if it cannot now. Batches must be asked for in order.
   */
  prefetch(batch: FileBatch): boolean {
    const helper = this.help?.helper;
    if (!helper?.ready || this.asked.length === BATCHES_AHEAD) return false;
    const start = (this.askedCount++ % BATCHES_AHEAD) * BATCH_LIMITS.bytes;
    helper.send({ host: batch.host, names: batch.names, room: { start, end: start + BATCH_LIMITS.bytes } });
    this.asked.push(batch);
    return true;
  }

  /** Passes each file of a batch to `take`. A file's content can be read only during that call. */
  give(batch: FileBatch, take: (item: CopyItem) => void): void {
    const facts = this.asked[0] === batch ? this.help!.helper!.take() : undefined;
    batch.names.split('/').forEach((name, index) => {
      const path = joinPath(batch.path, name);
      const row = index * REPLY_FIELD.count;
      const at = facts?.[row + REPLY_FIELD.at] ?? PASSED;
      if (!facts || at === PASSED) return withListedFile(`${batch.host}/${name}`, path, take);
      const content = bufferSource(this.help!.ring.subarray(at, at + facts[row + REPLY_FIELD.size]!));
      const stored = facts[row + REPLY_FIELD.stored]!;
      take({
        kind: 'file',
        path,
        attributes: attributesAt(facts, row),
        stored,
        identity: undefined,
        open: (use) => use(content),
      });
    });
    if (facts) this.asked.shift();
  }

  close(): void {
    this.help?.helper?.close();
  }

  private startHelper(): NonNullable<HostFiles['help']> {
    const ring = Buffer.from(new SharedArrayBuffer(BATCHES_AHEAD * BATCH_LIMITS.bytes));
    const setup: ImportSetup = { protect: this.protect, ring };
    return { helper: startWorkers<ImportRequest, Float64Array>('import', setup, 1)[0], ring };
  }
}
