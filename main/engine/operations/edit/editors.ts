/* The volumes that a session has open for editing. */

import type { VolumeInfo } from '../../../../shared/model';
import { formatSize } from '../../../../shared/text';
import { StrataError } from '../../core/errors';
import type { Editor, Transaction } from '../../fs/api/editor';
import type { FormatOptions } from '../../fs/api/options';
import { storeSource } from '../../io/blockstore/bytes';
import { PartitionStore } from '../../io/blockstore/partition';
import type { BlockStore } from '../../io/blockstore/store';
import { editingDriver } from './formats';

/**
 * The blocks of one volume, for an editor. After `destroy` every read and write throws, so a stale editor can do no
 * harm.
 */
export class VolumeStore extends PartitionStore {
  private isValid = true;
  /** Runs before the first write. */
  beforeWriting?: () => void;
  /** Makes a group of writes to this store atomic. */
  transaction?: Transaction;

  override read(block: number, target: Uint8Array): void {
    this.check();
    super.read(block, target);
  }

  override write(block: number, bytes: Uint8Array): void {
    this.check();
    this.beforeWriting?.();
    this.beforeWriting = undefined;
    super.write(block, bytes);
  }

  override destroy(): void {
    this.isValid = false;
  }

  private check(): void {
    if (!this.isValid) throw new StrataError('this editor is closed; ask the session for a new one', 'EBADF');
  }
}

/** Makes the store for editing a volume. `volumeInfo` may be out of date, so the volume is probed again. */
export function volumeStore(image: BlockStore, volumeInfo: VolumeInfo, options: FormatOptions): VolumeStore {
  const { blockSize } = image;
  const refuse = (why: string): StrataError =>
    new StrataError(`volume ${volumeInfo.index} cannot be edited, because ${why}`, 'EINVAL');
  if (volumeInfo.repairedFrom) throw refuse('its start is damaged; repair it first with "strata check --repair"');
  if (volumeInfo.offset % blockSize !== 0) throw refuse(`it does not start on a sector; copy it to a file of its own`);
  const first = Math.min(volumeInfo.offset / blockSize, image.nblocks());
  const count = Math.min(Math.floor(volumeInfo.size / blockSize), image.nblocks() - first);
  const store = new VolumeStore(image, first, count);
  const found = editingDriver(volumeInfo).probe(storeSource(store), options);
  if (!found.found) throw refuse(`it is no longer there (${found.reason}); open the image again`);
  const missing = Math.floor(found.size / blockSize) - count;
  if (missing > 0) throw refuse(`its last ${formatSize(missing * blockSize)} are missing; export its files instead`);
  return store;
}

/** Open editors, by the offsets of their volumes. */
export class Editors {
  private readonly open = new Map<number, { editor: Editor; store: VolumeStore }>();

  get(volumeInfo: VolumeInfo): Editor | undefined {
    return this.open.get(volumeInfo.offset)?.editor;
  }

  add(volumeInfo: VolumeInfo, editor: Editor, store: VolumeStore): Editor {
    this.open.set(volumeInfo.offset, { editor, store });
    return editor;
  }

  sync(): void {
    for (const { editor } of this.open.values()) editor.sync();
  }

  /** Syncs and closes every editor, even if one of them fails. */
  close(): void {
    const failures: unknown[] = [];
    for (const { editor } of this.open.values()) {
      try {
        editor.close();
      } catch (error) {
        failures.push(error);
      }
    }
    this.drop();
    if (failures.length > 0) throw failures[0];
  }

  /** Discards the editors without writing anything. */
  drop(): void {
    for (const { store } of this.open.values()) store.destroy();
    this.open.clear();
  }
}
