import { joinPath } from '../../../../shared/paths';
import type { Progress } from '../../progress';
import { quietly } from '../../quietly';
import { ORPHANS, type DeletedEntry } from '../../volume/deleted';
import { safeName } from '../../volume/names';
import type { MftFile } from './file';
import type { Mft } from './mft';
import { NtfsNode } from './node';
import { bestName, type Name } from './record';
import { FIRST_USER_RECORD, SYSTEM, TYPE } from './records';

const MAX_DEPTH = 256;
const RECORDS_PER_REPORT = 256;
const LAST_SEQUENCE = 0xffff;

/** Its index is stale: what it held is found through the records that name it as their parent. */
class DeletedNode extends NtfsNode {
  override *children(): Generator<NtfsNode> {
    yield* [];
  }

  override child(): undefined {
    return undefined;
  }
}

function nameOf(file: MftFile): Name | undefined {
  return bestName(quietly(() => file.names()) ?? []);
}

/** Freeing a record raises its sequence number by one, passing over 0. Any other number means that it was reused. */
function parentOf(mft: Mft, { parent_directory: { record, sequence } }: Name): MftFile | undefined {
  const file = quietly(() => mft.file(record));
  if (!file?.record.isDirectory || file.record.base !== undefined) return undefined;
  const { inUse, header } = file.record;
  const freed = !inUse && header.sequence_number === (sequence % LAST_SEQUENCE) + 1;
  return freed || sequence === 0 || header.sequence_number === sequence ? file : undefined;
}

function folderOf(mft: Mft, own: Name): string {
  const names: string[] = [];
  const seen = new Set<number>();
  let name: Name | undefined = own;
  while (name && name.parent_directory.record !== SYSTEM.root) {
    const parent = parentOf(mft, name);
    if (!parent || seen.has(parent.record.number) || seen.size === MAX_DEPTH) break;
    seen.add(parent.record.number);
    name = nameOf(parent);
    names.unshift(name ? safeName(name.name) : `record-${parent.record.number}`);
  }
  const top: string = name?.parent_directory.record === SYSTEM.root ? '/' : ORPHANS;
  return names.reduce((path, each) => joinPath(path, each), top);
}

function entriesOf(mft: Mft, root: NtfsNode, number: number): DeletedEntry[] {
  const record = mft.record(number);
  if (record.inUse || record.base !== undefined) return [];
  const file = mft.file(number);
  const own = nameOf(file);
  const folder = own ? folderOf(mft, own) : ORPHANS;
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
  const { source, geometry } = mft.device;
  const count = Math.min(mft.count, Math.floor(source.size / geometry.recordSize));
  for (let number = FIRST_USER_RECORD; number < count; number++) {
    if (number % RECORDS_PER_REPORT === 0) progress?.(number, count);
    // Free records may hold anything, so what cannot be read of them is no damage.
    yield* quietly(() => entriesOf(mft, root, number)) ?? [];
  }
}
