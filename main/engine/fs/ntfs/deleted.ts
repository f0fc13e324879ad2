import { joinPath } from '../../../../shared/paths';
import { plural } from '../../../../shared/text';
import { damage } from '../../core/errors';
import type { Progress } from '../../core/progress';
import { quietly } from '../../core/quietly';
import { ORPHANS, type DeletedEntry } from '../api/deleted';
import type { Mft, RecordTable } from './mft';
import { NtfsNode, type ParentFolder } from './node';
import { nameOf, PathResolver } from './parents';
import { MftRecord } from './record';
import { FIRST_USER_RECORD, TYPE } from './records';

const RECORDS_PER_REPORT = 256;

/** A deleted folder's index is stale, so its files are found through the records that name it as their parent. */
class DeletedNode extends NtfsNode {
  override *children(): Generator<NtfsNode> {
    yield* [];
  }

  override child(): undefined {
    return undefined;
  }
}

/** The deleted file that a record holds, and its named streams. A record in use gives nothing. */
export function deletedEntriesOf(
  mft: RecordTable,
  root: ParentFolder,
  resolver: PathResolver,
  record: MftRecord,
): DeletedEntry[] {
  const { number } = record;
  if (record.inUse || record.base !== undefined) return [];
  const file = mft.file(number);
  const own = nameOf(file);
  const folder = own ? resolver.folderOf(own) : ORPHANS;
  const name = own?.name ?? `record-${number}`;
  return ['', ...file.streamNames()].flatMap((stream) => {
    const data = file.stream(TYPE.data, stream);
    if (!own && !data?.size) return [];
    const node = new DeletedNode(mft, file, { parent: root, name, stream });
    if (!quietly(() => node.stat())) return [];
    // Resident data is part of the record, which has passed its update sequence check.
    const layout = data?.first.value ? 'verified' : 'recorded';
    return [{ path: joinPath(folder, node.name), named: !!own, node, method: 'MFT record', layout }];
  });
}

export function* deletedEntries(mft: Mft, root: NtfsNode, progress?: Progress): Generator<DeletedEntry> {
  const { source, geometry, report } = mft.device;
  const count = Math.min(mft.count, Math.floor(source.size / geometry.recordSize));
  const resolver = new PathResolver(mft);
  let unread = 0;
  for (let number = FIRST_USER_RECORD; number < count; number++) {
    if (number % RECORDS_PER_REPORT === 0) progress?.(number, count);
    const stored = quietly(() => mft.raw(number));
    if (!stored) unread++;
    // Free records may hold anything, so a failure to parse one is not reported as damage.
    else yield* quietly(() => deletedEntriesOf(mft, root, resolver, new MftRecord(number, stored))) ?? [];
  }
  if (unread > 0) report(damage(`${plural(unread, 'record')} cannot be read, so deleted files may be missing`, 'MFT'));
}
