import type { ByteRange, Property, StructurePath } from '../../../../shared/model';
import { formatCount, formatSize } from '../../../../shared/text';
import { noProgress } from '../../core/progress';
import { itemsIn, overlaps } from '../../core/ranges';
import type { Source } from '../../core/source';
import { properties } from '../../core/struct/properties';
import type { Region, StructureNode } from '../../core/struct/structure';
import type { DeletedEntry } from '../api/deleted';
import type { UsageMap, Volume } from '../api/driver';
import type { MountOptions } from '../api/options';
import type { UnreachableEntry } from '../api/unreachable';
import { joinAdjacent } from '../common/adjacent';
import { headerProblems } from './check';
import { orphansOf } from './deleted';
import { classMap } from './map';
import { linkTo, MtMount, pathOf, rangeOf } from './mounted';
import { MtNode } from './node';
import { BLOCK, describeFeatures, ENTRIES, maxFileSize, NONE } from './records';
import { volumeNode } from './structures';
import { MtTree } from './tree';

export class MtVolume implements Volume {
  readonly root: MtNode;
  readonly unit = { name: 'block', size: BLOCK, offset: 0, first: 0 };
  private readonly mounted: MtMount;

  constructor(
    readonly source: Source,
    { report, verify = true }: MountOptions,
  ) {
    this.mounted = new MtMount(new MtTree(source), report, verify);
    this.root = new MtNode(this.mounted);
    for (const problem of headerProblems(this.mounted.tree)) report(problem);
  }

  details(): Property[] {
    const { tree, cheapAccounting: accounting } = this.mounted;
    const features = accounting?.features ?? tree.marker;
    const rows = {
      'Block size': formatSize(BLOCK),
      Blocks: formatCount(tree.blocks.count),
      Free: accounting && formatSize(accounting.freeCount * BLOCK),
      'Root slots in use': `${tree.header.file.filter((block) => block !== NONE).length} of ${ENTRIES}`,
      Extensions: features && (describeFeatures(features) || 'none'),
      'Extension marker': tree.marker && `version ${tree.marker.version}`,
      'Largest file': features && `${formatCount(maxFileSize(features.indirect))} bytes`,
    };
    return properties(rows);
  }

  structures(): StructureNode {
    return volumeNode(this.mounted);
  }

  regions(range: ByteRange): Region[] {
    return overlaps(rangeOf(0), range) ? [linkTo(0, 'Zero block')] : [];
  }

  *records(range: ByteRange): Generator<StructurePath> {
    const { tree, cheapAccounting: accounting } = this.mounted;
    for (const block of itemsIn(range, 0, BLOCK, accounting ? tree.blocks.present : 1)) {
      if (block === 0 || accounting?.isListedFree(block)) yield pathOf(block);
    }
  }

  freeRanges(range: ByteRange): Iterable<ByteRange> {
    return joinAdjacent(this.freeBlocks(range));
  }

  deleted(progress = noProgress): Iterable<DeletedEntry> {
    return orphansOf(this.mounted.accounting, progress);
  }

  /** An inode that was never freed, and whose blocks nothing else claims, is a whole file that lacks only a slot. */
  *unreachable(progress = noProgress): Generator<UnreachableEntry> {
    const [firstLost] = this.mounted.accounting.blocksOf('lost');
    if (firstLost === undefined) return;
    for (const entry of this.deleted(progress)) if (entry.layout === 'verified') yield entry;
  }

  maps(): UsageMap[] {
    return [classMap(this.mounted)];
  }

  private *freeBlocks(range: ByteRange): Generator<ByteRange> {
    const { tree, accounting } = this.mounted;
    for (const block of itemsIn(range, 0, BLOCK, tree.blocks.present))
      if (accounting.classOf(block) === 'free') yield rangeOf(block);
  }
}
