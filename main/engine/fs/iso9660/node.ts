import type { ByteRange, FileType, Link, Property, Stat, StructurePath } from '../../../../shared/model';
import { formatSize } from '../../../../shared/text';
import { damage, DamageError, type Report } from '../../core/errors';
import { quietly } from '../../core/quietly';
import { endOf, overlaps } from '../../core/ranges';
import { properties } from '../../core/struct/properties';
import { peek } from '../../io/sources/peek';
import { ContentSource } from '../api/content';
import type { Extent } from '../api/extent';
import { decodeUtf8, safeName } from '../api/names';
import type { FileNode, Overhead } from '../api/node';
import { dataExtents, runsOf } from './content';
import { copiesDiffer, isDot, recordsOf, sectionsOf, selfRecord, type LocatedRecord } from './directory';
import { OVERSIZE, type OversizeCheck } from './oversize';
import { FLAG } from './records';
import type { RockRidge, SymlinkPart } from './rock-ridge';
import { isoTime } from './time';
import type { DirectoryTree } from './tree';
import { xaUnreadableReason } from './xa';
import { hasZisofsMagic, indexLength, zisofsExtents } from './zisofs';

const KINDS: Record<number, string> = { 1: 'named pipe', 2: 'character device', 6: 'block device', 12: 'socket' };
const SYMLINK = 10;
const HOLDING_FOLDER = /^[._]?rr_moved$/i;
const COPIES_DIFFER = 'the two copies of its address or size differ, so its content may be wrong';

export interface IsoContext {
  tree: DirectoryTree;
  report: Report;
  /** Returns the hidden entries to list after a folder's own. */
  extrasOf?: (folder: IsoNode) => Iterable<FileNode>;
  /** Set for a tree that is not the one shown. Only the records at these offsets are listed. */
  only?: ReadonlySet<number>;
  /** Set if those records replace lost ones. Otherwise they are all hidden entries. */
  replacesLost?: boolean;
  /** Set on a UDF bridge disc. */
  oversize?: OversizeCheck;
  /** True if this tree has no Rock Ridge entries but another may. Only those entries say that a file is compressed. */
  lacksRockRidge: boolean;
}

function typeOf({ values }: LocatedRecord, { posix, childLink, entries }: RockRidge): FileType {
  if (values.flags & FLAG.directory || childLink !== undefined) return 'dir';
  const kind = ((posix?.mode ?? 0) >>> 12) & 15;
  if (kind === SYMLINK || entries.some(({ tag }) => tag === 'SL')) return 'symlink';
  return kind in KINDS ? 'special' : 'file';
}

export class IsoNode implements FileNode {
  readonly type: FileType;
  readonly id: number;
  private readonly first: LocatedRecord;

  /** `sections` has one record for each extent. For the root it holds the root's own record, and there is no parent. */
  constructor(
    private readonly context: IsoContext,
    readonly name: string,
    private readonly sections: readonly LocatedRecord[],
    private readonly rock: RockRidge,
    private readonly parent?: IsoNode,
  ) {
    this.first = sections[0]!;
    this.type = typeOf(this.first, rock);
    this.id = this.identify();
  }

  get hidden(): boolean {
    if (this.context.only && !this.context.replacesLost) return true;
    return (
      (this.first.values.flags & FLAG.associated) !== 0 || this.rock.relocated === true || this.holdsOnlyRelocated()
    );
  }

  stat(): Stat {
    const { posix, times, compression, target } = this.attributes();
    const mtime = isoTime(this.first.values.date);
    const sizes = {
      dir: () => this.folder().length,
      file: () => compression?.size ?? this.storedSize(),
      symlink: () => (target ?? []).reduce((sum, { bytes }) => sum + bytes.length, 0),
      special: () => 0,
    };
    return {
      type: this.type,
      size: sizes[this.type](),
      ...(mtime && { mtime }),
      ...times,
      ...(posix && { mode: posix.mode & 0o7777, uid: posix.uid, gid: posix.gid, links: posix.links }),
    };
  }

  *children(): Generator<FileNode> {
    if (this.type !== 'dir') return;
    yield* this.ownChildren();
    yield* this.context.extrasOf?.(this) ?? [];
  }

  /** The entries that this folder's own records give. */
  *ownChildren(): Generator<IsoNode> {
    const { tree, report, only } = this.context;
    if (this.sections.length > 1) {
      report(damage('the folder has several extents, and only the first is read', this.path(), this.first.offset));
    }
    let previous: string | undefined;
    for (const sections of sectionsOf(this.ownRecords())) {
      const first = sections[0]!;
      if (only && !only.has(first.offset)) continue;
      const rock = tree.rockRidgeOf(first);
      let name = tree.nameOf(first, rock);
      // xorriso marks the holding folder itself as relocated, to keep it out of sight.
      if (rock.relocated && (this.parent || !HOLDING_FOLDER.test(name))) continue;
      if (first.values.flags & FLAG.associated) name += ':associated';
      // The versions of a file follow each other, newest first. The older ones keep their version numbers in their
      // names.
      else if (name === previous && !rock.name) name = tree.identifierOf(first);
      else previous = name;
      const child = new IsoNode(this.context, safeName(name), sections, rock, this);
      if (rock.fault) report(damage(rock.fault.what, child.path(), rock.fault.offset ?? first.offset));
      if (sections.some(copiesDiffer)) report(damage(COPIES_DIFFER, child.path(), first.offset));
      if (child.isOversize()) report(damage(OVERSIZE, child.path(), first.offset));
      yield child;
    }
  }

  renamed(name: string): IsoNode {
    return new IsoNode(this.context, name, this.sections, this.rock, this.parent);
  }

  /** This entry of another tree, as a replacement for one that the shown tree has lost. */
  unhidden(): IsoNode {
    return new IsoNode({ ...this.context, replacesLost: true }, this.name, this.sections, this.rock, this.parent);
  }

  /** Makes a subfolder whose entry is lost from the subfolder's own first record. */
  subfolderFrom(name: string, self: LocatedRecord): IsoNode {
    return new IsoNode(this.context, name, [self], this.context.tree.rockRidgeOf(self), this);
  }

  /** Where a folder's records start. */
  get folderOffset(): number {
    return this.id / 2;
  }

  /** Whether some of a folder's records cannot be read. */
  hasLostRecords(): boolean {
    let faults = 0;
    const records = quietly(() => [...recordsOf(this.context.tree.source, this.folder(), () => faults++)]);
    return !records || faults > 0;
  }

  *extents(): Generator<Extent> {
    const { source } = this.context.tree;
    const { compression, sparse, fault } = this.rock;
    if (this.type === 'dir') return yield* dataExtents(source, [this.folder()]);
    if (this.type === 'symlink') return yield* this.linkExtents();
    if (this.type === 'special') return;
    for (const { values } of this.sections) this.context.tree.checkOnThisDisc(values);
    const reason = xaUnreadableReason(this.first);
    if (reason) throw new DamageError(reason);
    if (sparse) throw new DamageError('it is a Rock Ridge sparse file, which is not read');
    if (this.sections.at(-1)!.values.flags & FLAG.multiExtent) {
      throw new DamageError('the record of its last extent is missing, so its size is unknown');
    }
    if (this.isOversize()) throw new DamageError(OVERSIZE);
    if (this.sections.some(({ values }) => values.extent === 0 && values.size > 0)) {
      throw new DamageError('its record gives no address for its data');
    }
    if (
      (fault || this.context.lacksRockRidge) &&
      !compression &&
      hasZisofsMagic(peek(source, this.context.tree.rangeOf(this.first.values).offset, 8))
    ) {
      throw new DamageError('it seems to be compressed, but the entry that would say so is damaged or missing');
    }
    yield* compression ? zisofsExtents(this.stored(), compression) : dataExtents(source, this.runs());
  }

  target(): string {
    return decodeUtf8(Buffer.concat(this.targetPieces().map(({ bytes }) => bytes)));
  }

  details(): Property[] {
    const { posix, device, compression, childLink } = this.rock;
    const { flags, file_unit_size: unit, interleave_gap: gap, ext_attr_length: attributes } = this.first.values;
    const { tree } = this.context;
    return properties({
      Identifier: this.parent ? tree.identifierOf(this.first) : '',
      Kind: KINDS[((posix?.mode ?? 0) >>> 12) & 15],
      Device: device,
      Attributes: flags & FLAG.hidden ? 'hidden' : '',
      Extents: this.sections.length > 1 ? String(this.sections.length) : '',
      Compression: compression && `zisofs, stored in ${formatSize(this.storedSize())}`,
      Interleaving: unit > 0 ? `units of ${unit} blocks, with gaps of ${gap}` : '',
      'Extended attribute record': attributes > 0 ? formatSize(attributes * tree.blockSize) : '',
      Relocated: childLink === undefined ? '' : `to block ${childLink}`,
    });
  }

  definitions(): Link[] {
    return this.sections.map(({ offset, length }) => ({
      offset,
      length,
      label: 'Directory record',
      structure: this.recordPath(offset),
    }));
  }

  *overhead(): Generator<Overhead> {
    const { blockSize, source } = this.context.tree;
    const structure = this.recordPath(this.first.offset);
    const own = (range: ByteRange, label: string): Overhead => ({ ...range, kind: 'file-metadata', label, structure });
    for (const area of this.rock.continuations) yield own(area, 'Continuation area');
    for (const { values } of this.sections) {
      const length = values.ext_attr_length * blockSize;
      if (length > 0) yield own({ offset: values.extent * blockSize, length }, 'Extended attribute record');
    }
    if (this.type !== 'file') return;
    for (const run of this.runs()) {
      const length = -run.length & (blockSize - 1);
      if (endOf(run) >= source.size) return;
      if (length > 0) yield { offset: endOf(run), length, kind: 'slack', label: 'Slack' };
    }
    const { compression } = this.rock;
    const [run] = this.runs();
    if (!compression || !run) return;
    yield own({ ...run, length: Math.min(run.length, indexLength(this.stored(), compression)) }, 'zisofs block table');
  }

  *records(range: ByteRange): Generator<StructurePath> {
    for (const [index, entry] of this.rock.entries.entries()) {
      if (overlaps(entry, range)) yield [...this.recordPath(this.first.offset), `su${index}`];
    }
    if (this.type !== 'dir' || !overlaps(this.folder(), range)) return;
    for (const located of this.ownRecords()) {
      if (located.offset >= endOf(range)) return;
      if (overlaps(located, range)) yield [...this.folderPath(), String(located.offset)];
    }
  }

  private isOversize(): boolean {
    const { oversize, tree } = this.context;
    return this.type === 'file' && this.sections.length === 1 && !!oversize?.isOversize(tree, this.first.values);
  }

  /**
   * Computes the node's id: twice the offset of its record, which for a folder is the folder's own first record. Hard
   * links share an odd id made from their data's offset.
   */
  private identify(): number {
    const { tree } = this.context;
    const { childLink, posix } = this.rock;
    const data = tree.rangeOf(this.first.values);
    if (childLink !== undefined) return 2 * childLink * tree.blockSize;
    if (this.type === 'dir') return 2 * (this.parent ? data : tree.root).offset;
    const linked = this.type === 'file' && data.length > 0 && (posix?.links ?? 1) > 1;
    return linked ? 2 * data.offset + 1 : 2 * this.first.offset;
  }

  /** Returns the folders above this node from the top down, without the root, and then the node itself. */
  private lineage(): IsoNode[] {
    const nodes: IsoNode[] = this.parent ? [this] : [];
    for (let node = this.parent; node?.parent; node = node.parent) nodes.push(node);
    return nodes.reverse();
  }

  private path(): string {
    return `/${this.lineage()
      .map(({ name }) => name)
      .join('/')}`;
  }

  private recordPath(offset: number): StructurePath {
    return [...(this.parent ?? this).folderPath(), String(offset)];
  }

  private folderPath(): StructurePath {
    const keys = [this.context.tree.key];
    for (const { first } of this.lineage()) keys.push(String(first.offset), 'folder');
    return keys;
  }

  private folder(): ByteRange {
    const { tree } = this.context;
    return this.parent ? tree.folderOf(this.first, this.rock)! : tree.root;
  }

  private ownRecords(): Iterable<LocatedRecord> {
    const { tree, report } = this.context;
    if (this.parent) tree.checkOnThisDisc(this.first.values);
    return recordsOf(tree.source, this.folder(), (what, offset) => report(damage(what, this.path(), offset)));
  }

  /** A child link is only a placeholder: the relocated folder's own record has the attributes. */
  private attributes(): RockRidge {
    if (this.rock.childLink === undefined) return this.rock;
    const { tree } = this.context;
    return { ...this.rock, ...tree.rockRidgeOf(selfRecord(tree.source, this.folder().offset)) };
  }

  private holdsOnlyRelocated(): boolean {
    if (this.type !== 'dir' || this.parent?.parent || !HOLDING_FOLDER.test(this.name)) return false;
    const held = quietly(() => [...this.ownRecords()].filter((located) => !isDot(located))) ?? [];
    return held.length > 0 && held.every((located) => this.context.tree.rockRidgeOf(located).relocated);
  }

  private *linkExtents(): Generator<Extent> {
    let start = 0;
    for (const { offset, bytes } of this.targetPieces()) {
      yield { kind: 'inline', start, length: bytes.length, offset, bytes };
      start += bytes.length;
    }
  }

  private targetPieces(): SymlinkPart[] {
    if (!this.rock.target) throw new DamageError('its link target cannot be read');
    return this.rock.target;
  }

  private *runs(): Generator<ByteRange> {
    for (const { values } of this.sections) yield* runsOf(values, this.context.tree.blockSize);
  }

  private storedSize(): number {
    return this.sections.reduce((sum, { values }) => sum + values.size, 0);
  }

  /** The bytes as they are stored, before decompression. */
  private stored(): ContentSource {
    const plain = { ...this.rock, compression: undefined, fault: undefined };
    const context = { ...this.context, lacksRockRidge: false };
    return new ContentSource(context.tree.source, new IsoNode(context, this.name, this.sections, plain, this.parent));
  }
}
