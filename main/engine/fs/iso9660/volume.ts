import type { ByteRange, Property, StructurePath } from '../../../../shared/model';
import { formatCount, formatSize, formatTime } from '../../../../shared/text';
import { attempt, damage, DamageError, note, problemOf, StrataError, type Report } from '../../core/errors';
import type { Progress } from '../../core/progress';
import { overlaps } from '../../core/ranges';
import type { Source } from '../../core/source';
import { properties } from '../../core/struct/properties';
import type { Region, StructureNode } from '../../core/struct/structure';
import type { History, UsageMap, Volume } from '../api/driver';
import type { MountOptions } from '../api/options';
import type { UnreachableEntry } from '../api/unreachable';
import { codePage } from '../common/dos/codepage';
import { rangeMap } from '../common/usage';
import { IsoAllocation } from './allocation';
import { bootImages, readCatalog, type BootImage } from './boot';
import { descriptorAreas, pathTables } from './descriptor-areas';
import { labelOf, textOf, type DescriptorSet } from './descriptors';
import { IsoNode, type IsoContext } from './node';
import { OversizeCheck } from './oversize';
import { FIRST_DESCRIPTOR, SECTOR } from './records';
import type { DiscSession } from './sessions';
import { fixedRecords, volumeNode, type IsoStructures } from './structures';
import { isoTime } from './time';
import { bestTree, DirectoryTree, laterVersionOf } from './tree';
import { UnlistedFiles } from './unlisted';
import { unreachableIn } from './unreachable';

const UDF_NOTE = 'the disc also holds a UDF file system, which is not read; it may have files that are not listed here';

function reportSet(
  { all, faults, terminated, udf }: DescriptorSet,
  trees: readonly DirectoryTree[],
  report: Report,
): void {
  for (const { descriptor, reason } of faults) report(damage(reason, descriptor.label, descriptor.offset));
  if (!terminated) report(damage('they have no terminator', 'volume descriptors', all[0]!.offset));
  for (const { self, label } of trees) if (self instanceof DamageError) report(problemOf(self, `${label} root folder`));
  if (udf) report(note(UDF_NOTE, 'UDF bridge'));
}

function timeText(bytes: Buffer): string {
  const time = isoTime(bytes);
  return time ? formatTime(time) : '';
}

export class IsoVolume implements Volume {
  readonly root: IsoNode;
  readonly unit: Volume['unit'];
  private readonly set: DescriptorSet;
  private readonly tree: DirectoryTree;
  private readonly parts: IsoStructures;
  private readonly images: BootImage[];
  private readonly unlisted: UnlistedFiles;
  private readonly areas: Region[];
  private cachedAllocation: IsoAllocation | undefined;

  constructor(
    readonly source: Source,
    private readonly session: DiscSession,
    { report, codepage }: MountOptions,
    readonly history?: History,
  ) {
    const { set } = session;
    this.set = set;
    const page = codepage === undefined ? undefined : codePage(codepage);
    const trees = set.trees.map((descriptor) => new DirectoryTree(source, descriptor, page));
    const tree = bestTree(trees);
    const version = laterVersionOf(tree.descriptor);
    if (version)
      throw new StrataError(`this ISO 9660 volume is of version ${version}, and Strata reads 1 and 2`, 'ENOTSUP');
    if (tree.self instanceof DamageError) throw new DamageError(tree.self.what, 'root folder', tree.root.offset);
    reportSet(set, trees, report);
    const catalog = attempt(report, 'boot catalog', () => readCatalog(source, set));
    this.tree = tree;
    this.parts = { set, trees, catalog };
    this.images = bootImages(source, set.size, catalog);
    ({ root: this.root, unlisted: this.unlisted } = this.mountRoot(report));
    this.unit = { name: 'block', size: tree.blockSize, offset: 0, first: 0 };
    this.areas = [
      { offset: 0, length: FIRST_DESCRIPTOR, label: 'System area' },
      ...(set.all[0]!.offset > FIRST_DESCRIPTOR
        ? [{ offset: FIRST_DESCRIPTOR, length: SECTOR, label: 'Volume descriptor of the first session' }]
        : []),
      ...descriptorAreas(set),
      ...pathTables(set).map(({ offset, length, label, structure }) => ({ offset, length, label, structure })),
      ...(catalog
        ? [{ offset: catalog.offset, length: catalog.length, label: 'Boot catalog', structure: ['catalog'] }]
        : []),
    ];
  }

  details(): Property[] {
    const { main, udf } = this.set;
    const { values } = main;
    const others = new Set(this.parts.trees.map(({ naming }) => naming).filter((each) => each !== this.tree.naming));
    return properties({
      Type: udf ? 'ISO 9660, bridged with UDF' : 'ISO 9660',
      Label: labelOf(this.set),
      Session: this.history ? `the last of several, from sector ${formatCount(this.session.start / SECTOR)}` : '',
      Names: this.tree.naming,
      'Other names': [...others].join(', '),
      'Block size': formatSize(values.logical_block_size),
      Blocks: formatCount(values.volume_space_size),
      System: textOf(main, 'system_id'),
      'Volume set': textOf(main, 'volume_set_id'),
      Disc: values.volume_set_size > 1 ? `${values.volume_sequence_number} of ${values.volume_set_size}` : '',
      Publisher: textOf(main, 'publisher_id'),
      Preparer: textOf(main, 'preparer_id'),
      Application: textOf(main, 'application_id'),
      Created: timeText(values.creation_date),
      Modified: timeText(values.modification_date),
      'Boot images': this.images.map(({ name }) => name).join(', '),
    });
  }

  structures(): StructureNode {
    return volumeNode(this.parts);
  }

  regions(range: ByteRange): Region[] {
    const fixed = this.areas.filter((area) => overlaps(area, range));
    return [...fixed, ...this.allocation().regions(range)].sort((a, b) => a.offset - b.offset);
  }

  records(range: ByteRange): Iterable<StructurePath> {
    return fixedRecords(this.parts, range);
  }

  /** On a UDF bridge disc, blocks that these trees do not use may belong to UDF, so nothing counts as free. */
  freeRanges(range: ByteRange): Iterable<ByteRange> {
    return this.set.udf ? [] : this.allocation().freeRanges(range);
  }

  maps(): UsageMap[] {
    return [rangeMap(this, Math.floor(this.set.size / this.unit.size))];
  }

  unreachable(progress?: Progress): Iterable<UnreachableEntry> {
    const { tree, root, unlisted } = this;
    return unreachableIn({ tree, root, unlisted, tables: pathTables(this.set) }, progress);
  }

  private mountRoot(report: Report): { root: IsoNode; unlisted: UnlistedFiles } {
    const { tree: shown, set, images } = this;
    const { trees } = this.parts;
    const readable = [shown, ...trees.filter((tree) => tree !== shown && !(tree.self instanceof DamageError))];
    const oversize = set.udf ? new OversizeCheck(readable, set.size) : undefined;
    const mayHaveRockRidge = shown.naming === 'Rock Ridge' || readable.length < trees.length || set.faults.length > 0;
    const rootOf = (tree: DirectoryTree, more: Partial<IsoContext>): IsoNode => {
      if (tree.self instanceof DamageError) throw tree.self;
      const lacksRockRidge = mayHaveRockRidge && tree.naming !== 'Rock Ridge';
      return new IsoNode(
        { tree, report, oversize, lacksRockRidge, ...more },
        '',
        [tree.self],
        tree.rockRidgeOf(tree.self),
      );
    };
    const unlisted = new UnlistedFiles(readable, (tree, only) => rootOf(tree, { only }), report);
    const root = rootOf(shown, {
      extrasOf: (folder) => [...unlisted.in(folder), ...(folder === this.root ? images : [])],
    });
    return { root, unlisted };
  }

  private allocation(): IsoAllocation {
    if (!this.cachedAllocation) {
      const trees = [this.tree, ...this.parts.trees.filter((tree) => tree !== this.tree)];
      const fixed = [...this.areas, ...this.images.map(({ range }) => range)];
      this.cachedAllocation = new IsoAllocation(this.source, this.unit.size, this.set.size, trees, fixed);
    }
    return this.cachedAllocation;
  }
}
