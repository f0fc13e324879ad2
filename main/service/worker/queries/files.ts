import type { ExtentRow, FileInfo, FileRow } from '../../../../shared/answers';
import { onDevice } from '../../../../shared/devices';
import type { ByteRange, Location, StructurePath } from '../../../../shared/model';
import { attempt, type Report } from '../../../engine/core/errors';
import { extentsOf } from '../../../engine/fs/api/content';
import type { Extent } from '../../../engine/fs/api/extent';
import { nodeKey } from '../../../engine/fs/api/node';
import type { Entry } from '../../../engine/fs/api/walk';
import { rebase } from '../../../engine/graph/structures';
import { isDeleted } from '../../../engine/operations/deleted/nodes';
import type { Mounted } from '../mounted';
import { placeExtent, storedRange } from '../sources';

/**
 * Converts an item's range and structure path from volume-relative to device-relative. A past state's structure path is
 * dropped.
 */
export function place<T extends ByteRange & { structure?: StructurePath }>({ volumeInfo, past }: Mounted, item: T): T {
  return rebase(volumeInfo, past ? { ...item, structure: undefined } : item);
}

function bareRow({ path, node }: Entry): FileRow {
  const marks = isDeleted(node) && { deleted: node.version, remains: node.remains };
  return { name: node.name, path, id: nodeKey(node), type: node.type, ...(node.hidden && { hidden: true }), ...marks };
}

export function fileRow(entry: Entry, report: Report): FileRow {
  const stat = attempt(report, entry.path, () => entry.node.stat());
  return { ...bareRow(entry), ...(stat && { stat }) };
}

function* placedExtents({ volumeInfo }: Mounted, { node }: Entry): Generator<Extent> {
  // Some formats give a folder no size, so its extents are taken as they come.
  for (const extent of node.type === 'dir' ? node.extents() : extentsOf(node)) yield placeExtent(volumeInfo, extent);
}

function storedLocation({ volumeInfo }: Mounted, extent: Extent): Location | undefined {
  const stored = storedRange(extent);
  return stored && { ...stored, ...onDevice(volumeInfo.device) };
}

function firstBytesOf(mounted: Mounted, entry: Entry): Location | undefined {
  for (const extent of placedExtents(mounted, entry)) {
    if (extent.kind !== 'hole' && extent.kind !== 'unreadable') return storedLocation(mounted, extent);
  }
  return undefined;
}

export function fileInfo(mounted: Mounted, entry: Entry): FileInfo {
  const { node, path } = entry;
  const salvage = <T>(read: () => T): T | undefined => attempt(mounted.report, path, read);
  const stat = node.stat();
  const target = node.type === 'symlink' ? salvage(() => node.target?.()) : undefined;
  const firstBytes = salvage(() => firstBytesOf(mounted, entry));
  const doubt = mounted.volumeInfo.formerFrom && salvage(() => node.doubt?.());
  return {
    ...bareRow(entry),
    ...(doubt && { doubt }),
    stat,
    details: salvage(() => node.details()) ?? [],
    definitions: (salvage(() => node.definitions()) ?? []).map((link) => place(mounted, link)),
    ...(target !== undefined && { target }),
    ...(firstBytes && { firstBytes }),
  };
}

export function extentRows(mounted: Mounted, entry: Entry): ExtentRow[] {
  const rows: ExtentRow[] = [];
  attempt(mounted.report, entry.path, () => {
    for (const extent of placedExtents(mounted, entry)) {
      const { kind, start, length } = extent;
      const stored = storedLocation(mounted, extent);
      rows.push({
        kind,
        start,
        length,
        ...(stored && { stored }),
        ...(kind === 'unreadable' && { reason: extent.reason }),
      });
    }
  });
  return rows;
}
