import { joinPath, parentPath } from '../../../../shared/paths';
import type { FileNode } from '../../fs/api/node';
import type { Entry } from '../../fs/api/walk';
import { DeletedFile, isDeleted, type DeletedNode } from './nodes';
import type { DeletedTree } from './tree';

/** Adds marks to a name, as in "notes (deleted 2, partial).txt". */
function marked(name: string, marks: string[], isFile: boolean): string {
  if (marks.length === 0) return name;
  const dot = isFile ? name.lastIndexOf('.') : -1;
  const end = dot > 0 ? dot : name.length;
  return `${name.slice(0, end)} (${marks.join(', ')})${name.slice(end)}`;
}

/**
 * Names deleted entries for export. On the host, only the name can show a file's version or that it may not be intact.
 */
export class DeletedExport {
  private readonly doubted = new Set<DeletedFile>();

  constructor(private readonly tree: () => DeletedTree) {}

  /** How many of the files met so far are not known to be intact. */
  get doubtful(): number {
    return this.doubted.size;
  }

  /** Returns a deleted entry under its export name, and a live entry unchanged. */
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
      name: marked(isFile ? node.assessment().name : node.name, marks, isFile),
      type: node.type,
      id: node.id,
      key: node.key,
      hidden: node.hidden,
      streamOf: isFile ? node.streamOf : undefined,
      // The versions of a file share an id, and must not be exported as hard links to one another.
      stat: () => ({ ...node.stat(), links: undefined }),
      extents: () => node.extents(),
      children: () => (isFile ? [] : node.children().map((child) => this.node(joinPath(path, child.name), child))),
      target: () => (isFile ? node.target() : ''),
      details: () => [],
      definitions: () => [],
    };
  }
}
