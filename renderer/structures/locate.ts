import type { ByteRange, StructurePath } from '../../shared/model';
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
async function recordAt(image: number, offset: number): Promise<StructurePath | undefined> {
  const range: ByteRange = { offset, length: 1 };
  for (const name of ['fixedFields', 'fields'] as const) {
    const field = narrowestAt(await query(name, { source: { kind: 'disk', image }, range }), offset);
    if (field) return field.structure;
  }
  const [owner] = (await query('owners', { image, range, limit: 1 })).owners;
  if (owner?.structure || owner?.path === undefined || owner.volume === undefined) return owner?.structure;
  return definitionOf({ image, volume: owner.volume, path: owner.path });
}

/** The first record of the chosen volume, or of the disk. */
async function firstRecord({ id: image, volumeInfo }: Session): Promise<StructurePath | undefined> {
  const { rows } = await query('structureChildren', { image, path: [], start: 0, count: PAGE });
  const top =
    rows.find(({ range }) => volumeInfo && range?.offset === volumeInfo.offset && range.length === volumeInfo.size) ??
    rows[0];
  if (!top?.expandable || !volumeInfo) return top && [top.key];
  const children = await query('structureChildren', { image, path: [top.key], start: 0, count: 1 }).catch(() => null);
  return [top.key, ...(children?.rows.map(({ key }) => key) ?? [])];
}

export async function locate(session: Session, selection: Selection): Promise<StructurePath | undefined> {
  const { structure, file, range } = selection;
  if (structure) return structure;
  if (file) return definitionOf(file);
  return range ? recordAt(session.id, range.offset) : firstRecord(session);
}
