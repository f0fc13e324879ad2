import { joinPath, parentPath } from '../../../../shared/paths';
import type { FileNode } from '../../../engine/fs/api/node';
import type { Entry } from '../../../engine/fs/api/walk';
import { DeletedFile, isDeleted, type DeletedNode } from './nodes';
import type { DeletedTree } from './tree';

/** "notes (deleted 2, partial).txt". */
function marked(name: string, marks: string[], isFile: boolean): string {
  if (marks.length === 0) return name;
  const dot = isFile ? name.lastIndexOf('.') : -1;
  const end = dot > 0 ? dot : name.length;
  return `${name.slice(0, end)} (${marks.join(', ')})${name.slice(end)}`;
}

/** Gives deleted entries the names that they take on the host, where nothing else tells a version or a doubt. */
export class DeletedExport {
  private readonly doubted = new Set<DeletedFile>();

  constructor(private readonly tree: () => DeletedTree) {}

  /** How many of the files met so far are not known to be intact. */
  get doubtful(): number {
    return this.doubted.size;
  }

  /** A live entry stays as it is. */
  entry(entry: Entry): Entry {
    if (!isDeleted(entry.node)) return entry;
    const node = this.node(entry.path, entry.node);
    return { path: joinPath(parentPath(entry.path), node.name), node };
  }

  private node(path: string, node: DeletedNode): FileNode {
    const isFile = node instanceof DeletedFile;
    const { state = 'intact' } = node.remains;
    const marks = [
      ...(this.tree().hasNamesake({ path, node }) ? [isFile ? `deleted ${node.version}` : 'deleted'] : []),
      ...(state === 'intact' ? [] : [state]),
    ];
    if (isFile && state !== 'intact') this.doubted.add(node);
    return {
      name: marked(isFile ? node.judged().name : node.name, marks, isFile),
      type: node.type,
      id: node.id,
      key: node.key,
      hidden: node.hidden,
      streamOf: isFile ? node.streamOf : undefined,
      // Versions share an id, and must not become links to one another.
      stat: () => ({ ...node.stat(), links: undefined }),
      extents: () => node.extents(),
      children: () => (isFile ? [] : node.children().map((child) => this.node(joinPath(path, child.name), child))),
      target: () => (isFile ? node.target() : ''),
      details: () => [],
      definitions: () => [],
    };
  }
}
