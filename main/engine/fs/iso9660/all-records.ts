import { quietly } from '../../core/quietly';
import { recordsOf, sectionsOf, type Placed } from './directory';
import { FLAG } from './records';
import type { Tree } from './tree';

/** The first record of a name, and that of the folder that holds it, which is undefined in the root. */
export interface TreeRecord {
  placed: Placed;
  parent: TreeRecord | undefined;
}

export const isFolder = ({ values }: Placed): boolean => (values.flags & FLAG.directory) !== 0;

/** Every name of a tree that can be read. This is quick because it reads no Rock Ridge entries, and reports nothing. */
export function* allRecords(tree: Tree): Generator<TreeRecord> {
  const entered = new Set<number>();
  const pending: (TreeRecord | undefined)[] = [undefined];
  while (pending.length > 0) {
    const parent = pending.pop();
    const folder = parent ? tree.rangeOf(parent.placed.values) : tree.root;
    if (entered.has(folder.offset)) continue;
    entered.add(folder.offset);
    const names = sectionsOf(recordsOf(tree.source, folder, () => undefined));
    for (let next; (next = quietly(() => names.next())) && !next.done;) {
      const record = { placed: next.value[0]!, parent };
      if (isFolder(record.placed)) pending.push(record);
      yield record;
    }
  }
}
