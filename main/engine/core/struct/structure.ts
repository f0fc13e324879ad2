import type { ByteRange, FieldView, Location, StructurePath } from '../../../../shared/model';
import { StrataError } from '../errors';

/** An area of metadata, and the decoded record that describes it. */
export interface Region extends ByteRange {
  label: string;
  structure?: StructurePath;
}

/** A node of the lazy tree of decoded records. Making one is cheap; `fields` and `children` read the disk. */
export interface StructureNode {
  /** Unique among its siblings, stable, and fit to type in `strata dump`: "sb", "groups", "12". */
  readonly key: string;
  readonly label: string;
  /** A few words beside the label: "directory, 4 KiB". */
  readonly summary?: string;
  readonly range?: Location;
  fields?(): FieldView[];
  children?(): StructureList;
}

/** Random access, so that a table of millions of records costs nothing until it is looked at. */
export interface StructureList {
  readonly count: number;
  at(index: number): StructureNode;
  /** Returns -1 if no child has that key. */
  indexOf(key: string): number;
}

export function listOf(nodes: readonly StructureNode[]): StructureList {
  return {
    count: nodes.length,
    at: (index) => nodes[index]!,
    indexOf: (key) => nodes.findIndex((node) => node.key === key),
  };
}

/** Children whose keys are the numbers from `first` on. */
export function numbered(
  first: number,
  count: number,
  make: (number: number) => Omit<StructureNode, 'key'>,
): StructureList {
  return {
    count,
    at: (index) => ({ ...make(first + index), key: String(first + index) }),
    indexOf: (key) => {
      const index = /^\d+$/.test(key) ? Number(key) - first : -1;
      return index >= 0 && index < count ? index : -1;
    },
  };
}

export interface StructureStep {
  node: StructureNode;
  /** The node's index among its siblings. */
  index: number;
}

/** The nodes along `path`, not counting `root`. */
export function structureTrail(root: StructureNode, path: StructurePath): StructureStep[] {
  let node = root;
  return path.map((key) => {
    const children = node.children?.();
    const index = children?.indexOf(key) ?? -1;
    if (!children || index < 0) throw new StrataError(`${node.label} has no part called "${key}"`, 'ENOENT');
    node = children.at(index);
    return { node, index };
  });
}

export function structureAt(root: StructureNode, path: StructurePath): StructureNode {
  return structureTrail(root, path).at(-1)?.node ?? root;
}
