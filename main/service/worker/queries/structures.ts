import type { QueryAnswers, StructureDetail, StructureRow } from '../../../../shared/answers';
import type { StructurePath } from '../../../../shared/model';
import { formatCount } from '../../../../shared/text';
import { DamageError, StrataError } from '../../../engine/core/errors';
import { Lru } from '../../../engine/core/lru';
import {
  listOf,
  type StructureList,
  type StructureNode,
  type StructureStep,
} from '../../../engine/core/struct/structure';
import type { DeviceGraph } from '../../../engine/graph/device-graph';
import { graphStructures } from '../../../engine/graph/layer-structures';

function rowOf({ key, label, summary, range, children }: StructureNode): StructureRow {
  return { key, label, ...(summary !== undefined && { summary }), ...(range && { range }), expandable: !!children };
}

/** A damaged record becomes an error row, so that the rest of its page is still shown. */
function rowAt(list: StructureList, index: number): StructureRow {
  try {
    return rowOf(list.at(index));
  } catch (error) {
    if (!(error instanceof DamageError)) throw error;
    const label = `Unreadable record ${formatCount(index)}`;
    return { key: `unreadable-${index}`, label, summary: error.message, expandable: false };
  }
}

/** The image's tree of records. It keeps the lists that it has opened, since making one may parse a whole folder. */
export class StructureTree {
  private readonly root: StructureNode;
  private readonly lists = new Lru<string, StructureList>(128);

  constructor(graph: DeviceGraph) {
    this.root = graphStructures(graph);
  }

  node(path: StructurePath): StructureNode {
    return this.trail(path).at(-1)?.node ?? this.root;
  }

  detail(path: StructurePath): StructureDetail {
    const steps = this.trail(path);
    const node = steps.at(-1)?.node ?? this.root;
    const trail = steps.map(({ node: { key, label }, index }) => ({ key, label, index }));
    try {
      return { ...rowOf(node), trail, fields: node.fields?.() ?? [] };
    } catch (error) {
      if (!(error instanceof StrataError)) throw error;
      return { ...rowOf(node), trail, fields: [], error: error.message };
    }
  }

  children(path: StructurePath, start: number, count: number): QueryAnswers['structureChildren'] {
    const list = this.listAt(path, this.node(path));
    const length = Math.max(0, Math.min(count, list.count - start));
    return { total: list.count, rows: Array.from({ length }, (_, index) => rowAt(list, start + index)) };
  }

  private listAt(path: StructurePath, node: StructureNode): StructureList {
    return this.lists.fetch(JSON.stringify(path), () => node.children?.() ?? listOf([]));
  }

  private trail(path: StructurePath): StructureStep[] {
    let node = this.root;
    return path.map((key, depth) => {
      const list = this.listAt(path.slice(0, depth), node);
      const index = list.indexOf(key);
      if (index < 0) throw new StrataError(`${node.label} has no part called "${key}"`, 'ENOENT');
      node = list.at(index);
      return { node, index };
    });
  }
}
