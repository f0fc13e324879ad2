import { joinPath } from '../../../../shared/paths';
import { plural } from '../../../../shared/text';
import { damage } from '../../core/errors';
import type { Progress } from '../../core/progress';
import { quietly } from '../../core/quietly';
import { ORPHANS, type DeletedEntry } from '../api/deleted';
import { safeName } from '../api/names';
import { MAX_DEPTH, MAX_PATH } from '../api/walk';
import type { MftFile } from './file';
import type { Mft } from './mft';
import { NtfsNode } from './node';
import { bestName, MftRecord, type Name } from './record';
import { FIRST_USER_RECORD, SYSTEM, TYPE } from './records';

const RECORDS_PER_REPORT = 256;
const LAST_SEQUENCE = 0xffff;

/** A deleted folder's index is stale, so its files are found through the records that name it as their parent. */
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

interface FolderPath {
  path: string;
  depth: number;
}

const ROOT: FolderPath = { path: '/', depth: 0 };
const LOST: FolderPath = { path: ORPHANS, depth: 0 };

/** Builds the paths of deleted files by following their parent references. Each folder is resolved only once. */
class PathResolver {
  private readonly known = new Map<number, FolderPath>();

  constructor(private readonly mft: Mft) {}

  folderOf(own: Name): string {
    const climbed = new Map<number, string>();
    let place = this.climb(own, climbed);
    for (const [number, name] of [...climbed].reverse()) {
      const { path, depth } = place.depth < MAX_DEPTH && place.path.length <= MAX_PATH ? place : LOST;
      place = { path: joinPath(path, name), depth: depth + 1 };
      this.known.set(number, place);
    }
    return place.path;
  }

  /** Adds the folders above a name to `climbed`, and returns the path of the folder that holds the topmost one. */
  private climb(own: Name, climbed: Map<number, string>): FolderPath {
    for (let name: Name | undefined = own; name;) {
      if (name.parent_directory.record === SYSTEM.root) return ROOT;
      const parent = parentOf(this.mft, name);
      if (!parent || climbed.has(parent.record.number)) break;
      const { number } = parent.record;
      const place = this.known.get(number);
      if (place) return place;
      name = nameOf(parent);
      climbed.set(number, name ? safeName(name.name) : `record-${number}`);
    }
    return LOST;
  }
}

function entriesOf(mft: Mft, root: NtfsNode, resolver: PathResolver, record: MftRecord): DeletedEntry[] {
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
    else yield* quietly(() => entriesOf(mft, root, resolver, new MftRecord(number, stored))) ?? [];
  }
  if (unread > 0) report(damage(`${plural(unread, 'record')} cannot be read, so deleted files may be missing`, 'MFT'));
}
