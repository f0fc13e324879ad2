import { InodeSet } from './inode-set';
import { ROOT_INODE } from './records';

export interface InodeGraph {
  /** The files and folders to account for. */
  inUse: InodeSet;
  folders: InodeSet;
  /** The inode numbers in a folder's entries, without `.` and `..`. */
  entriesOf(folder: number): Iterable<number>;
}

/** The inodes that the root does not lead to, leaving out those that lie below another of them. */
export function unreachedInodes(graph: InodeGraph): number[] {
  const { inUse, folders } = graph;
  const reached = new InodeSet();
  const reach = (start: number): void => {
    reached.add(start);
    for (const pending = [start]; pending.length > 0;) {
      const number = pending.pop()!;
      for (const child of folders.has(number) ? graph.entriesOf(number) : []) {
        if (reached.has(child) || !inUse.has(child)) continue;
        reached.add(child);
        pending.push(child);
      }
    }
  };
  reach(ROOT_INODE);
  const listed = new InodeSet();
  for (const folder of folders) {
    if (!reached.has(folder)) for (const child of graph.entriesOf(folder)) if (inUse.has(child)) listed.add(child);
  }
  const tops: number[] = [];
  const take = (number: number): void => {
    if (reached.has(number)) return;
    tops.push(number);
    reach(number);
  };
  for (const number of inUse) if (!listed.has(number)) take(number);
  // The folders that remain list each other in a cycle.
  for (const folder of folders) take(folder);
  return tops;
}
