import { deviceKey } from '../../shared/devices';
import type { ByteRange, Location, StructurePath } from '../../shared/model';
import type { FileRef } from '../../shared/requests';
import { query } from '../state/api';
import type { Selection, Session } from '../state/session.svelte';
import { narrowestAt } from '../ui/ranges';
import { PAGE } from './tree';

/* Finds the record that stands for a selection made in another view. */

async function definitionOf(file: FileRef): Promise<StructurePath | undefined> {
  const { definitions } = await query('fileInfo', file);
  return definitions.find(({ structure }) => structure)?.structure;
}

/** The record that holds a byte, or else the one that defines the byte's owner. */
async function recordAt(image: number, { device, offset }: Location): Promise<StructurePath | undefined> {
  const range: ByteRange = { offset, length: 1 };
  for (const name of ['fixedFields', 'fields'] as const) {
    const field = narrowestAt(await query(name, { source: { kind: 'disk', image, device }, range }), offset);
    if (field) return field.structure;
  }
  const [owner] = (await query('owners', { image, range: { ...range, device }, limit: 1 })).owners;
  if (owner?.structure || owner?.path === undefined || owner.volume === undefined) return owner?.structure;
  return definitionOf({ image, volume: owner.volume, path: owner.path });
}

/** The first record of the chosen volume, or of the disk. */
async function firstRecord({ id: image, volumeInfo }: Session): Promise<StructurePath | undefined> {
  const base = volumeInfo?.device === undefined ? [] : [deviceKey(volumeInfo.device)];
  const { rows } = await query('structureChildren', { image, path: base, start: 0, count: PAGE });
  // A set's member has two nodes, first as a volume and then as a member. Only the second has records.
  const covering = rows.filter(
    ({ range }) =>
      volumeInfo &&
      range?.device === volumeInfo.device &&
      range?.offset === volumeInfo.offset &&
      range.length === volumeInfo.size,
  );
  const top = covering.find(({ expandable }) => expandable) ?? covering[0] ?? rows[0];
  const path = top && [...base, top.key];
  if (!path || !top.expandable || !volumeInfo) return path;
  const children = await query('structureChildren', { image, path, start: 0, count: 1 }).catch(() => null);
  return [...path, ...(children?.rows.map(({ key }) => key) ?? [])];
}

export async function locate(session: Session, selection: Selection): Promise<StructurePath | undefined> {
  const { structure, file, range } = selection;
  if (structure) return structure;
  if (file) return definitionOf(file);
  return range ? recordAt(session.id, range) : firstRecord(session);
}
