import { quietly } from '../../core/quietly';
import { recordsOf, sectionsOf, type LocatedRecord } from './directory';
import { FLAG } from './records';
import type { DirectoryTree } from './tree';

/** The first record of a name, linked to its folder's record. `parent` is undefined in the root. */
export interface TreeRecord {
  located: LocatedRecord;
  parent: TreeRecord | undefined;
}

export const isFolder = ({ values }: LocatedRecord): boolean => (values.flags & FLAG.directory) !== 0;

/** Yields every readable name of a tree. It is quick because it reads no Rock Ridge entries, and it reports nothing. */
export function* allRecords(tree: DirectoryTree): Generator<TreeRecord> {
  const entered = new Set<number>();
  const pending: (TreeRecord | undefined)[] = [undefined];
  while (pending.length > 0) {
    const parent = pending.pop();
    const folder = parent ? tree.rangeOf(parent.located.values) : tree.root;
    if (entered.has(folder.offset)) continue;
    entered.add(folder.offset);
    const names = sectionsOf(recordsOf(tree.source, folder, () => undefined));
    for (let next; (next = quietly(() => names.next())) && !next.done;) {
      const record = { located: next.value[0]!, parent };
      if (isFolder(record.located)) pending.push(record);
      yield record;
    }
  }
}
