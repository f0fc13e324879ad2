/* What staged edits change. `before` is the image, and `after` is the same image read through the stage. */

import type { ByteRange, FieldView, Owner, StructurePath, VolumeInfo } from '../../../../shared/model';
import type { FileChange, StructureChange } from '../../../../shared/staging';
import { formatCount } from '../../../../shared/text';
import { damage, DamageError, note, StrataError, type Report } from '../../core/errors';
import { noProgress, type Progress } from '../../core/progress';
import { endOf, lastAtOrBefore } from '../../core/ranges';
import { readBytes } from '../../core/source';
import { structureAt } from '../../core/struct/structure';
import type { Volume } from '../../fs/api/driver';
import type { FileNode } from '../../fs/api/node';
import type { DiskImage } from '../../graph/disk-image';
import { Ownership } from '../../graph/owners';
import { diskStructures } from '../../graph/structures';
import { describeVolume } from '../../graph/volume-system';
import { diffVolumes } from '../history/diff';
import { unlessDamaged } from './unreadable';

export interface ReviewOptions {
  /** Takes what could not be compared. */
  report: Report;
  progress?: Progress;
}

const MAX_ROWS = 50_000;
/**
 * A changed range with more records than this, such as a large file's chain in a FAT, is listed as plain bytes of its
 * owner.
 */
const MAX_RECORDS = 256;
const SHOWN_BYTES = 16;

function isTouched(disk: DiskImage, range: ByteRange): boolean {
  const [first] = disk.staged?.changes(range) ?? [];
  return first !== undefined;
}

function hexOf(disk: DiskImage, { offset, length }: ByteRange): string {
  const bytes = readBytes(disk.source, offset, Math.min(length, SHOWN_BYTES));
  const digits = Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0'));
  return digits.join(' ') + (length > SHOWN_BYTES ? ' …' : '');
}

function recordAt(disk: DiskImage, path: StructurePath): { label: string; fields: Map<string, FieldView> } | undefined {
  return unlessDamaged(() => {
    const node = structureAt(diskStructures(disk), path);
    const fields = (node.fields?.() ?? []).map((field) => [`${field.offset} ${field.name}`, field] as const);
    return { label: node.label, fields: new Map(fields) };
  });
}

/** Lists the changed fields of one record. If only one side decodes a field, the other side is shown as bytes. */
function* fieldChanges(before: DiskImage, after: DiskImage, structure: StructurePath): Generator<StructureChange> {
  const [old, now] = [recordAt(before, structure), recordAt(after, structure)];
  const shown = now ?? old;
  for (const [key, field] of shown?.fields ?? []) {
    if (!isTouched(after, field)) continue;
    const { offset, length, name } = field;
    const [was, is] = [old?.fields.get(key), now?.fields.get(key)];
    // Long values are cut short, and may look alike.
    const alike = was?.value === is?.value;
    const value = (disk: DiskImage, view?: FieldView): string => (view && !alike ? view.value : hexOf(disk, field));
    yield {
      record: shown!.label,
      ...(now && { structure }),
      field: name,
      offset,
      length,
      before: value(before, was),
      after: value(after, is),
      ...(is?.checksum && { checksumGood: is.checksum.good }),
    };
  }
}

/** Merges ranges into sorted ones that neither overlap nor touch. */
function union(ranges: readonly ByteRange[]): ByteRange[] {
  const runs: ByteRange[] = [];
  for (const { offset, length } of [...ranges].sort((a, b) => a.offset - b.offset)) {
    const last = runs.at(-1);
    if (last && offset <= endOf(last)) last.length = Math.max(last.length, offset + length - last.offset);
    else runs.push({ offset, length });
  }
  return runs;
}

function* uncovered(range: ByteRange, covers: readonly ByteRange[]): Generator<ByteRange> {
  let { offset } = range;
  const first = lastAtOrBefore(covers.length, (index) => covers[index]!.offset, offset);
  for (let index = Math.max(0, first); index < covers.length && covers[index]!.offset < endOf(range); index++) {
    const cover = covers[index]!;
    if (cover.offset > offset) yield { offset, length: cover.offset - offset };
    offset = Math.max(offset, endOf(cover));
  }
  if (offset < endOf(range)) yield { offset, length: endOf(range) - offset };
}

/** Changed ranges are joined if at most this many bytes lie between them. */
const MAX_GAP = 64;

/**
 * Joins changed ranges across small gaps. Rewritten binary data keeps some bytes by chance, and looking up the owner of
 * each short range between them would be slow.
 */
function bridged(ranges: Iterable<ByteRange>): ByteRange[] {
  const runs: ByteRange[] = [];
  for (const { offset, length } of ranges) {
    const last = runs.at(-1);
    if (last && offset - endOf(last) <= MAX_GAP) last.length = offset + length - last.offset;
    else runs.push({ offset, length });
  }
  return runs;
}

/** Narrows a range to the span from its first staged byte to its last. */
function trimmed(disk: DiskImage, range: ByteRange): ByteRange | undefined {
  let first: ByteRange | undefined, last: ByteRange | undefined;
  for (last of disk.staged?.changes(range) ?? []) first ??= last;
  return first && last && { offset: first.offset, length: endOf(last) - first.offset };
}

function byteChange(before: DiskImage, after: DiskImage, owner: Owner): StructureChange[] {
  const range = trimmed(after, owner);
  if (!range) return [];
  const { structure } = owner;
  const record = (owner.kind === 'file' && owner.path) || owner.label;
  return [
    { record, ...(structure && { structure }), ...range, before: hexOf(before, range), after: hexOf(after, range) },
  ];
}

function recordsIn(ownership: Ownership, run: ByteRange, progress: Progress): StructurePath[] {
  const paths: StructurePath[] = [];
  for (const path of ownership.records(run, progress)) if (paths.push(path) > MAX_RECORDS) return [];
  return paths;
}

/** The changed fields, and the changed bytes that no field covers by their owners, in the order of the disk. */
export function reviewStructures(before: DiskImage, after: DiskImage, options: ReviewOptions): StructureChange[] {
  const { report, progress = noProgress } = options;
  const runs = bridged(after.staged?.changes() ?? []);
  const [owners, formerOwners] = [new Ownership(after), new Ownership(before)];
  const rows: StructureChange[] = [];
  const [records, fields] = [new Set<string>(), new Set<string>()];
  const addFields = (path: StructurePath): void => {
    const record = JSON.stringify(path);
    if (records.has(record) || rows.length >= MAX_ROWS) return;
    records.add(record);
    for (const row of fieldChanges(before, after, path)) {
      // Bytes that two structure trees decode, or that moved to another record, are listed only once.
      const key = `${row.offset} ${row.length} ${row.field}`;
      if (!fields.has(key)) rows.push(row);
      fields.add(key);
    }
  };
  for (const side of [owners, formerOwners]) {
    for (const run of runs) recordsIn(side, run, progress).forEach(addFields);
  }
  const covers = union(rows);
  for (const run of runs) {
    if (rows.length >= MAX_ROWS) break;
    for (const gap of uncovered(run, covers)) {
      if (!isTouched(after, gap)) continue;
      for (const owner of owners.owners(gap, progress)) rows.push(...byteChange(before, after, owner));
    }
  }
  if (rows.length >= MAX_ROWS) report(note(`only ${formatCount(rows.length)} of the changes are listed`, 'the review'));
  return rows.sort((a, b) => a.offset - b.offset);
}

/**
 * Gives a text that is equal for two nodes if they have equal metadata and the same extents, and no staged edit touches
 * those. So a review reads only the files that were edited. A format's own revisions cannot be used, because a patch
 * changes content without updating them.
 */
function revisionOf(node: FileNode, touched: (range: ByteRange) => boolean, side: string): string {
  const parts: unknown[] = [node.stat(), node.type === 'symlink' && node.target?.()];
  if (node.type !== 'file') return JSON.stringify(parts);
  try {
    for (const extent of node.extents()) {
      const { kind, start, offset } = extent;
      const length = extent.kind === 'compressed' ? extent.storedLength : extent.length;
      parts.push(kind, start, offset, length, offset !== undefined && touched({ offset, length }) && side);
    }
  } catch (error) {
    if (!(error instanceof DamageError)) throw error;
    parts.push(error.message);
  }
  return JSON.stringify(parts);
}

function withRevisions(volume: Volume, revision: (node: FileNode) => string): Volume {
  const wrap = (node: FileNode): FileNode => ({
    name: node.name,
    type: node.type,
    id: node.id,
    key: node.key,
    hidden: node.hidden,
    stat: () => node.stat(),
    revision: () => revision(node),
    *children() {
      for (const child of node.children()) yield wrap(child);
    },
    extents: () => node.extents(),
    ...(node.target && { target: () => node.target!() }),
    details: () => node.details(),
    definitions: () => node.definitions(),
  });
  return Object.create(volume, { root: { value: wrap(volume.root) }, source: { value: volume.source } }) as Volume;
}

function volumeChanges(before: DiskImage, old: VolumeInfo, after: DiskImage, options: ReviewOptions): FileChange[] {
  const now = after.volumes.find(({ offset, format }) => offset === old.offset && format === old.format);
  if (!now) throw new StrataError(`the staged edits leave no ${old.variant} volume here`);
  const touched = ({ offset, length }: ByteRange): boolean => isTouched(after, { offset: old.offset + offset, length });
  if (now.size === old.size && !touched({ offset: 0, length: old.size })) return [];
  const first = withRevisions(before.mount(old), (node) => revisionOf(node, touched, 'before'));
  const second = withRevisions(after.mount(now), (node) => revisionOf(node, touched, 'after'));
  return Array.from(diffVolumes(first, second, options), (change) => ({ ...change, volume: now.index }));
}

/** The files that are added, changed, renamed and removed, volume by volume. */
export function reviewFiles(before: DiskImage, after: DiskImage, options: ReviewOptions): FileChange[] {
  for (const volumeInfo of after.volumes) {
    if (before.volumes.some(({ offset, format }) => offset === volumeInfo.offset && format === volumeInfo.format))
      continue;
    options.report(
      note(`the staged edits make it readable (${describeVolume(volumeInfo)})`, `volume ${volumeInfo.index}`),
    );
  }
  return before.volumes.flatMap((volumeInfo) => {
    const tell = ({ message }: StrataError): void =>
      options.report(damage(`its files cannot be compared: ${message}`, `volume ${volumeInfo.index}`));
    return unlessDamaged(() => volumeChanges(before, volumeInfo, after, options), tell) ?? [];
  });
}
