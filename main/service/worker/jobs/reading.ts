import { LIMIT_REACHED, MAX_BYTE_MATCHES, MAX_NAME_MATCHES } from '../../../../shared/limits';
import { nameFilter } from '../../../../shared/name-match';
import { formatCount, formatSize, plural } from '../../../../shared/text';
import { StrataError, type Report } from '../../../engine/core/errors';
import { walk, type Entry } from '../../../engine/fs/api/walk';
import {
  checkStored,
  describeHash,
  hashFailure,
  hashPastDamage,
  reportBadSectors,
} from '../../../engine/operations/hash';
import { search } from '../../../engine/operations/search/search';
import { fileRow } from '../queries/files';
import { reportFrom, contiguousOffset } from '../sources';
import type { JobRunner } from './context';

/* The jobs whose results stream to the window. The window keeps every result in memory, so their number is capped. */

/** Emits up to `limit` items, and returns a sentence on the outcome. */
export function stream<T>(
  items: Iterable<T>,
  limit: number,
  emit: (item: T) => void,
  one: string,
  many?: string,
): string {
  let count = 0;
  for (const item of items) {
    if (count === limit) return `${LIMIT_REACHED} ${plural(limit, one, many)}; there are more`;
    emit(item);
    count++;
  }
  return `Found ${plural(count, one, many)}`;
}

export const searchJob: JobRunner<'search'> = ({ source, query }, { reader, progress, report, emit }) => {
  const placed = reader.source(source);
  const onDisk = reportFrom({ device: placed.device, offset: contiguousOffset(placed) }, report);
  return stream(search(placed.source, query, { progress, report: onDisk }), MAX_BYTE_MATCHES, emit, 'match', 'matches');
};

export const findFiles: JobRunner<'findFiles'> = ({ folder, filter, all, withDeleted }, context) => {
  const { reader, progress, emit } = context;
  const { volumeInfo, report: reportOfImage } = reader.mount(folder);
  // A folder that cannot be read may hold matches, so it is reported as a problem of the search too.
  const report: Report = (problem) => {
    reportOfImage(problem);
    reportFrom(volumeInfo, context.report)(problem);
  };
  const matches = nameFilter(filter);
  let seen = 0;
  function* entries(): Generator<Entry> {
    const deleted = withDeleted ? reader.deleted(folder, progress) : undefined;
    const start = deleted ? reader.folder(folder) : reader.entry(folder);
    if (!deleted?.folderAt(start.path)) yield* walk(start, { report, all });
    for (const entry of deleted?.below(start.path) ?? []) if (all || !entry.node.hidden) yield entry;
  }
  function* found(): Generator<Entry> {
    for (const entry of entries()) {
      progress(++seen, undefined, entry.path);
      if (matches(entry.node.name)) yield entry;
    }
  }
  const outcome = stream(found(), MAX_NAME_MATCHES, (entry) => emit(fileRow(entry, reportOfImage)), 'name');
  return `${outcome} (${formatCount(seen)} searched)`;
};

export const hashJob: JobRunner<'hash'> = ({ source: ref }, { reader, progress, report, emit }) => {
  const placed = reader.source(ref);
  const { source } = placed;
  const result = hashPastDamage(source, progress);
  reportBadSectors(result, reportFrom({ device: placed.device, offset: 0 }, report), contiguousOffset(placed));
  const whole = ref.kind !== 'file' && placed.device === undefined && source.size === reader.disk.size;
  const checks = whole ? checkStored(result, reader.disk.storedHashes, report) : [];
  for (const row of describeHash(result, checks)) emit(row);
  const failure = hashFailure(result);
  if (failure) throw new StrataError(failure, 'EIO');
  const verdict = checks.every(({ matches }) => matches) ? 'matches' : 'does not match';
  return `Hashed ${formatSize(source.size)}${checks.length > 0 ? `; the stored hash ${verdict}` : ''}`;
};
