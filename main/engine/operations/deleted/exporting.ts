import { joinPath, parentPath } from '../../../../shared/paths';
import type { FileNode } from '../../fs/api/node';
import type { Entry } from '../../fs/api/walk';
import type { DeletedCopy } from '../export/recorder';
import { DeletedFile, isDeleted, type DeletedNode } from './nodes';
import type { DeletedTree } from './tree';

/** Moves the ids of deleted folders away from those of all other folders, so that one walk can enter them all. */
const FOLDER_ID_SHIFT = 2 ** 32;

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

  /** Like `entry`, but the deleted folders that lead to the entry get their export names too. */
  placed({ path, node }: Entry): Entry {
    const above = this.tree().folderAt(parentPath(path));
    const named = this.entry({ path, node }).node;
    return { path: joinPath(above ? this.placed(above).path : parentPath(path), named.name), node: named };
  }

  /** The deleted entries to export with a live folder. A deleted folder lists its own. */
  within(path: string): FileNode[] {
    const tree = this.tree();
    return tree.folderAt(path) ? [] : tree.within(path).map((node) => this.node(joinPath(path, node.name), node));
  }

  private node(path: string, node: DeletedNode): DeletedCopy {
    const isFile = node instanceof DeletedFile;
    const { state = 'intact', method } = node.remains;
    const marks = [
      ...(this.tree().hasNamesake({ path, node }) ? [isFile ? `deleted ${node.version}` : 'deleted'] : []),
      ...(state === 'intact' ? [] : [state]),
    ];
    if (isFile && state !== 'intact') this.doubted.add(node);
    return {
      name: marked(isFile ? node.assessment().name : node.name, marks, isFile),
      type: node.type,
      id: isFile ? node.id : node.id - FOLDER_ID_SHIFT,
      key: isFile ? node.key : undefined,
      deleted: { path, detail: `deleted${isFile ? `, version ${node.version}` : ''} (${method})` },
      hidden: node.hidden,
      streamOf: isFile ? node.streamOf : undefined,
      // The versions of a file share an id, and must not be exported as hard links to one another.
      stat: () => ({ ...node.stat(), links: undefined }),
      extents: () => node.extents(),
      doubt: () => (isFile ? node.doubt() : undefined),
      children: () => (isFile ? [] : node.children().map((child) => this.node(joinPath(path, child.name), child))),
      target: () => (isFile ? node.target() : ''),
      details: () => [],
      definitions: () => [],
    };
  }
}
