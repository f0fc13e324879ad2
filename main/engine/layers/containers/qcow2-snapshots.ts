/* The table of a qcow2 image's internal snapshots. Each has an L1 table of its own. */

import type { Property, Timestamp } from '../../../../shared/model';
import { formatCount, formatSize } from '../../../../shared/text';
import { record, u16, u32, u64 } from '../../core/struct';
import { properties } from '../../core/struct/properties';
import type { DiskFile } from './disk-file';
import type { Qcow2Header } from './qcow2-header';

const BE = { bigEndian: true } as const;

/** Extra data, the id and the name follow it, and then padding to a multiple of 8 bytes. */
const SnapshotHeader = record('qcow2 snapshot header', 40, {
  l1Offset: u64(BE),
  l1Entries: u32(BE),
  idLength: u16(BE),
  nameLength: u16(BE),
  seconds: u32(BE),
  nanoseconds: u32(BE),
  vmClock: u64(BE),
  vmStateSize: u32(BE),
  extraLength: u32(BE),
});

const ExtraData = record('qcow2 snapshot extra data', 16, { vmStateSize: u64(BE), size: u64(BE) });

/* These are QEMU's own limits. */
const MAX_SNAPSHOTS = 65536;
const MAX_TABLE_SIZE = 64 * 1024 * 1024;
const MAX_EXTRA_LENGTH = 1024;

export interface Qcow2Snapshot extends Pick<Qcow2Header, 'l1Offset' | 'l1Entries' | 'size'> {
  name: string;
  time?: Timestamp;
  details: Property[];
}

/** Yields the snapshots in the order they were taken. It throws a DamageError at the first unreadable entry. */
export function* readSnapshots(file: DiskFile, header: Qcow2Header): Generator<Qcow2Snapshot> {
  const { snapshots: count, snapshotsOffset, clusterSize } = header;
  if (count === 0) return;
  if (count > MAX_SNAPSHOTS) throw file.damaged(`the header claims ${formatCount(count)} snapshots`);
  if (snapshotsOffset === 0 || snapshotsOffset % clusterSize !== 0)
    throw file.damaged('the header does not put the snapshot table at a cluster');
  let at = snapshotsOffset;
  for (let number = 1; number <= count; number++) {
    const entry = SnapshotHeader.read(file.bytes(at, SnapshotHeader.size));
    const { l1Offset, l1Entries, extraLength, idLength, nameLength, seconds, nanoseconds } = entry;
    const invalid = `entry ${number} of the snapshot table is invalid`;
    if (idLength === 0 || extraLength > MAX_EXTRA_LENGTH || at - snapshotsOffset > MAX_TABLE_SIZE)
      throw file.damaged(invalid);
    const rest = file.bytes(at + SnapshotHeader.size, extraLength + idLength + nameLength);
    // Old versions of QEMU do not record the size of the disk.
    const { size, vmStateSize } =
      extraLength >= ExtraData.size ? ExtraData.read(rest) : { ...entry, size: header.size };
    if (!Number.isSafeInteger(size)) throw file.damaged(invalid);
    const id = rest.toString('utf8', extraLength, extraLength + idLength);
    yield {
      l1Offset,
      l1Entries,
      size,
      name: rest.toString('utf8', extraLength + idLength) || id,
      ...(seconds > 0 && { time: { seconds, nanoseconds: nanoseconds < 1e9 ? nanoseconds : 0 } }),
      details: properties({
        'QEMU id': id,
        'Disk size': size !== header.size && formatSize(size),
        'Saved machine state': vmStateSize > 0 && formatSize(vmStateSize),
      }),
    };
    at += Math.ceil((SnapshotHeader.size + rest.length) / 8) * 8;
  }
}
