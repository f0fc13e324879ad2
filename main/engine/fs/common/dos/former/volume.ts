import type { ByteRange, Property, StructurePath } from '../../../../../../shared/model';
import { joinPath } from '../../../../../../shared/paths';
import { formatCount, formatSize } from '../../../../../../shared/text';
import type { Progress } from '../../../../core/progress';
import { overlaps } from '../../../../core/ranges';
import type { Source } from '../../../../core/source';
import { properties } from '../../../../core/struct/properties';
import { listOf, type Region, type StructureNode } from '../../../../core/struct/structure';
import type { DeletedEntry } from '../../../api/deleted';
import type { UsageMap, Volume } from '../../../api/driver';
import type { MountOptions } from '../../../api/options';
import { MAX_PATH } from '../../../api/walk';
import { rangeMap } from '../../usage';
import { ClusterHeap, describeRun } from '../heap';
import { AllocationTable } from '../table';
import { FolderTree } from './folders';
import type { FormerFormat, FormerPlan } from './format';
import { LayoutSolver } from './layouts';
import { FormerFolderNode, type NodeContext } from './nodes';

/** A FAT or exFAT volume that is read from its surviving folders, without a boot sector. */
export class FormerDosVolume implements Volume {
  readonly root: FormerFolderNode;
  readonly unit: Volume['unit'];
  private readonly context: NodeContext;

  constructor(
    readonly source: Source,
    plan: FormerPlan,
    format: FormerFormat,
    options: MountOptions,
  ) {
    const heap = new ClusterHeap(plan.heap.offset, plan.heap.clusterSize, plan.heap.count);
    const tables = plan.tables.map(({ offset, variant }, index) => {
      const { codec } = format.codecs.find((each) => each.variant === variant)!;
      const later = [...plan.tables, plan.fixedRoot ?? heap].map((next) => next.offset).filter((at) => at > offset);
      const length = Math.min(heap.offset, ...later) - offset;
      return new AllocationTable(source, heap, codec, { offset, length }, index + 1);
    });
    const context = { source, format, plan, heap, tables, options };
    const tree = new FolderTree(context);
    this.context = { ...context, tree, layouts: new LayoutSolver(context, tree) };
    this.root = FormerFolderNode.root(this.context);
    this.unit = heap.unit;
  }

  details(): Property[] {
    const { plan, heap, tables, tree } = this.context;
    return properties({
      Type: plan.variant,
      Label: plan.label,
      'Cluster size': formatSize(heap.clusterSize),
      'First cluster at': `byte ${formatCount(heap.offset)}`,
      'Root folder': tree.roots.length > 0 ? 'found' : 'gone',
      'Folders without a parent': formatCount(tree.orphans.length),
      FAT: tables.length > 0 ? 'found' : 'gone',
    });
  }

  structures(): StructureNode {
    const { plan, heap } = this.context;
    const folderCluster = (index: number): StructureNode => {
      const run = { first: plan.clusters[index]!, count: 1 };
      return { key: String(run.first), label: describeRun(run), range: heap.rangeOf(run) };
    };
    const areas = this.areas().map(({ label, structure, ...range }) => ({ key: structure![0]!, label, range }));
    const clusters = (): StructureNode[] => plan.clusters.map((_, index) => folderCluster(index));
    const folders = { key: 'folders', label: 'Folder clusters', children: () => listOf(clusters()) };
    return { key: '', label: `Former ${plan.variant} volume`, children: () => listOf([...areas, folders]) };
  }

  regions(range: ByteRange): Region[] {
    return this.areas().filter((area) => overlaps(area, range));
  }

  records(): StructurePath[] {
    return [];
  }

  *freeRanges(range: ByteRange): Generator<ByteRange> {
    const { heap, layouts } = this.context;
    for (const run of layouts.freeRuns(heap.clustersIn(range))) yield heap.rangeOf(run);
  }

  maps(): UsageMap[] {
    return [rangeMap(this, this.context.heap.count)];
  }

  *deleted(progress?: Progress): Generator<DeletedEntry> {
    const queue = [{ folder: this.root, path: '/', isDeleted: false }];
    for (const [done, { folder, path: above, isDeleted }] of queue.entries()) {
      progress?.(done, undefined, above);
      for (const { node, deleted } of folder.listing()) {
        const path = joinPath(above, node.name);
        if (deleted || isDeleted) yield { path, node, method: 'directory entry', ...node.remnant };
        if (node.type !== 'dir' || path.length > MAX_PATH) continue;
        queue.push({ folder: node, path, isDeleted: deleted || isDeleted });
      }
    }
  }

  private areas(): Region[] {
    const tables = this.context.tables.map(({ key, label, range }) => ({ ...range, label, structure: [key] }));
    return tables.sort((a, b) => a.offset - b.offset);
  }
}
