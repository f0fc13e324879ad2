/* Where a file belongs, by the parent references in its own names. */

import { joinPath } from '../../../../shared/paths';
import { quietly } from '../../core/quietly';
import { ORPHANS } from '../api/deleted';
import { safeName } from '../api/names';
import { MAX_DEPTH, MAX_PATH } from '../api/walk';
import type { MftFile } from './file';
import type { RecordTable } from './mft';
import { bestName, type Name } from './record';
import { SYSTEM } from './records';

const LAST_SEQUENCE = 0xffff;

export function nameOf(file: MftFile): Name | undefined {
  return bestName(quietly(() => file.names()) ?? []);
}

/** Freeing a record raises its sequence number by one, passing over 0. Any other number means that it was reused. */
export function parentOf(mft: RecordTable, { parent_directory: { record, sequence } }: Name): MftFile | undefined {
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

/** Builds the paths of files that no index lists, by following their parent references. Each folder is resolved only once. */
export class PathResolver {
  private readonly known = new Map<number, FolderPath>();

  constructor(private readonly mft: RecordTable) {}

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
