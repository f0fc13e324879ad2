import { printable } from '../../../../../shared/text';
import { StrataError } from '../../../core/errors';
import { bufferSource } from '../../../core/source';
import { SEGMENT_BLOCKS } from '../layout';
import { INODE_FLAG, SnapshotEntry } from '../records';
import { MAX_SNAPSHOTS, pinnedSegments, readSnapshots, segmentsPinnedBy, SNAPSHOTS_NAME } from '../snapshots';
import type { Content } from './content';
import type { Purpose, SpaceGuard } from './space';
import type { Writer } from './writer';

const MAX_NAME_BYTES = SnapshotEntry.fields.sn_name.size - 1;

function checkName(name: string): void {
  const fault =
    (name.trim() === '' && 'is empty') ||
    (/^\d+$/.test(name) && 'is a number, and numbers name syncs') ||
    (Buffer.byteLength(name) > MAX_NAME_BYTES && `is longer than ${MAX_NAME_BYTES} bytes`) ||
    (printable(name) !== name && 'has control characters');
  if (fault) throw new StrataError(`the snapshot name "${printable(name)}" ${fault}; choose another`, 'EINVAL');
}

/** Takes and drops snapshots, and keeps their segments pinned. */
export class SnapshotTable {
  entries: readonly SnapshotEntry[];

  constructor(
    private readonly writer: Writer,
    private readonly space: SpaceGuard,
    private readonly content: Content,
  ) {
    this.entries = readSnapshots(writer.cache.tree);
    if (this.entries.length > 0) this.pinAll();
  }

  create(name: string): void {
    const { writer } = this;
    checkName(name);
    if (this.entries.some(({ sn_name }) => sn_name === name)) {
      throw new StrataError(`there is a snapshot called "${name}" already`, 'EEXIST');
    }
    if (this.entries.length === MAX_SNAPSHOTS) {
      throw new StrataError(`a volume holds at most ${MAX_SNAPSHOTS} snapshots; delete one`, 'ENOSPC');
    }
    // Reserve space for the rest of the head's segment, and for the table.
    this.space.preallocate(2 * SEGMENT_BLOCKS);
    // The table's file is made first: afterwards there may be no unpinned space to make it in.
    if (this.entries.length === 0) this.store([], 'grow');
    writer.checkpoint({ wholeSegment: true });
    const { sync, serial, counter } = writer.log.head;
    const now = writer.now();
    const entry: SnapshotEntry = {
      sn_sync: sync,
      sn_serial: serial,
      sn_counter: counter - 1,
      sn_ifile_addr: writer.superblock.s_ifile_addr,
      sn_time: Math.floor(now / 1000) >>> 0,
      sn_milliseconds: Math.floor(now) % 1000,
      sn_name: name,
    };
    writer.guard(() => {
      const { segments } = writer;
      segments.pin(new Set([...segments.pinned, ...segmentsPinnedBy(writer.cache.tree, entry, writer.report)]));
      this.store([...this.entries, entry], 'release');
    });
    writer.checkpoint();
  }

  delete(name: string): void {
    const others = this.entries.filter(({ sn_name }) => sn_name !== name);
    if (others.length === this.entries.length) {
      throw new StrataError(`there is no snapshot called "${printable(name)}"`, 'ENOENT');
    }
    this.store(others, 'release');
    this.writer.guard(() => this.pinAll());
    this.writer.checkpoint();
  }

  private pinAll(): void {
    const { segments, cache, report } = this.writer;
    segments.pin(pinnedSegments(cache.tree, this.entries, report));
  }

  private store(entries: readonly SnapshotEntry[], purpose: Purpose): void {
    const bytes = Buffer.concat(entries.map((entry) => SnapshotEntry.encode(entry)));
    this.content.putSmall(`/${SNAPSHOTS_NAME}`, bufferSource(bytes), { mode: 0o400 }, purpose).inode.i_flags |=
      INODE_FLAG.system;
    this.entries = entries;
  }
}
