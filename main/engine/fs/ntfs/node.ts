import type { ByteRange, FileType, Link, Property, Stat, StructurePath } from '../../../../shared/model';
import { joinPath } from '../../../../shared/paths';
import { formatCount, formatSize } from '../../../../shared/text';
import { attempt, DamageError } from '../../core/errors';
import { flagNames } from '../../core/struct';
import { properties } from '../../core/struct/properties';
import type { Extent } from '../api/extent';
import { encodeUtf8, safeName } from '../api/names';
import type { FileNode, Overhead } from '../api/node';
import { clustersOf, contentOf, unmappedClusters, unreadableReason, unitOf } from './content';
import { collate, Index, NAME_INDEX, type NamedEntry } from './directory';
import type { MftFile } from './file';
import { attributeLink, attributePath, blockPath, recordLink } from './links';
import { rangeOf } from './located-bytes';
import type { RecordTable } from './mft';
import { attributeLabel } from './record';
import { DOS_NAME, FILE_ATTRIBUTES, FileName, FIRST_USER_RECORD, ntfsTime, TYPE } from './records';
import { specialFileOf, type SpecialFile } from './reparse';
import type { Stream } from './stream';

/** Record numbers stay below this, so the bits above tell a file's streams apart. */
const STREAM_IDS = 2 ** 32;

/** The record of $BadClus, whose stream $Bad is as large as the volume and maps its bad clusters. */
const BAD_CLUSTERS_RECORD = 8;

/** The folder that a node is in. It has no `file` if the node was not reached through its index. */
export interface ParentFolder {
  path: string;
  id: number;
  hidden: boolean;
  file?: MftFile;
}

/** How a node was reached. The root has none. */
export interface Origin {
  parent: ParentFolder;
  name: string;
  entry?: NamedEntry;
  /** Set for a named stream. */
  stream?: string;
}

export class NtfsNode implements FileNode {
  readonly name: string;
  readonly type: FileType;
  readonly id: number;
  readonly hidden: boolean;
  readonly path: string;
  private readonly streamName: string;
  private readonly special: SpecialFile | undefined;

  constructor(
    private readonly mft: RecordTable,
    readonly file: MftFile,
    private readonly origin?: Origin,
  ) {
    const { number, isDirectory } = file.record;
    const stream = (this.streamName = origin?.stream ?? '');
    this.name = origin ? safeName(stream ? `${origin.name}:${stream}` : origin.name) : '';
    this.path = origin ? joinPath(origin.parent.path, this.name) : '/';
    this.special = stream || !origin ? undefined : specialFileOf(file);
    this.type = this.special?.type ?? (!origin || (isDirectory && !stream) ? 'dir' : 'file');
    this.id = number + STREAM_IDS * file.streamNumber(stream);
    this.hidden = !!origin && (stream !== '' || number < FIRST_USER_RECORD || origin.parent.hidden);
  }

  get streamOf(): number | undefined {
    if (!this.streamName || this.origin?.parent.hidden) return undefined;
    const { number } = this.file.record;
    return number >= FIRST_USER_RECORD || number === this.origin?.parent.id ? number : undefined;
  }

  get placeholder(): boolean {
    return this.streamName === '$Bad' && this.file.record.number === BAD_CLUSTERS_RECORD;
  }

  stat(): Stat {
    const { standard, attributes } = this.file;
    const isLongName = (bytes?: Buffer): boolean => bytes?.[FileName.fields.file_name_type.offset] !== DOS_NAME;
    return {
      type: this.type,
      size: this.type === 'symlink' ? encodeUtf8(this.target()).length : (this.content?.size ?? 0),
      links: attributes.filter(({ type, value }) => type === TYPE.name && isLongName(value?.bytes)).length,
      ...(standard && {
        mtime: ntfsTime(standard.last_data_change_time),
        atime: ntfsTime(standard.last_access_time),
        ctime: ntfsTime(standard.last_mft_change_time),
        birthtime: ntfsTime(standard.creation_time),
      }),
    };
  }

  target(): string {
    return this.special?.target ?? '';
  }

  *children(): Iterable<FileNode> {
    if (this.type !== 'dir') return;
    if (!this.origin) yield* this.streams();
    for (const entry of new Index(this.file).names(this.path)) {
      const node = entry.named.file_name_type === DOS_NAME ? undefined : this.nodeOf(entry);
      if (!node) continue;
      yield node;
      yield* node.streams();
    }
  }

  /** The exact name if it is there; otherwise one that is equal by $UpCase, a DOS name, or `name:stream`. */
  child(name: string): FileNode | undefined {
    if (this.type !== 'dir') return undefined;
    const found = this.search(name) ?? this.searchStream(name);
    if (found) return found;
    // A name that had to be escaped, or that damage has put out of order, is still listed.
    for (const entry of new Index(this.file).names(this.path)) {
      if (safeName(entry.named.name) === name) return this.nodeOf(entry);
    }
    if (name.includes(':')) for (const node of this.children()) if (node.name === name) return node;
    return undefined;
  }

  /** Finds a file by descending the index alone. */
  search(name: string): NtfsNode | undefined {
    const { upCase } = this.mft;
    if (!upCase) return undefined;
    const equal = [...new Index(this.file).names(this.path, { name, upCase })];
    const entry = equal.find(({ named }) => named.name === name) ?? equal[0];
    return entry && this.nodeOf(entry);
  }

  *extents(): Generator<Extent> {
    const { special: nature, content } = this;
    if (nature?.holder) {
      const bytes = encodeUtf8(this.target());
      return yield { kind: 'inline', start: 0, length: bytes.length, offset: nature.holder.offsetOf(0), bytes };
    }
    if (!content) return;
    const reason = this.whyUnreadable(content);
    if (reason) return yield { kind: 'unreadable', start: 0, length: content.size, reason };
    const absent = this.type === 'file' ? nature?.absent : undefined;
    for (const extent of contentOf(content)) {
      const { kind, start, length } = extent;
      yield absent && kind === 'hole' ? { kind: 'unreadable', start, length, reason: absent } : extent;
    }
  }

  details(): Property[] {
    const { file, content } = this;
    const { number, header } = file.record;
    const names = file.names();
    const others = names.filter(({ file_name_type: type }) => type !== DOS_NAME);
    const unit = content ? unitOf(content) : 0;
    const stored = [...(content?.stored() ?? [])].reduce((sum, { length }) => sum + length, 0);
    return properties({
      'MFT record': `${number}, sequence ${header.sequence_number}`,
      Attributes: flagNames(file.standard?.file_attributes ?? 0, FILE_ATTRIBUTES).join(', ') || 'none',
      Kind: this.special?.label,
      'Short name': names.find(({ file_name_type: type }) => type === DOS_NAME)?.name,
      Names:
        others.length > 1 && others.map((each) => `${each.name} (folder ${each.parent_directory.record})`).join(', '),
      Stored: content && (content.first.value ? 'in its MFT record' : formatSize(stored)),
      Compression: unit > 0 && `LZNT1, in units of ${formatSize(unit)}`,
      'Initialised size': content && content.initialized < content.size && `${formatCount(content.initialized)} bytes`,
      'Named streams': !this.streamName && file.streamNames().join(', '),
      'Not readable': content && this.whyUnreadable(content),
    });
  }

  definitions(): Link[] {
    const links = [recordLink(this.file.record)];
    const holder = this.special?.holder ?? this.content;
    if (holder) links.push(attributeLink(holder.first));
    const { entry, parent } = this.origin ?? {};
    if (!entry || !parent?.file) return links;
    const index = new Index(parent.file);
    const node =
      entry.block === undefined ? attributePath(index.root.first) : blockPath(index.allocation.first, entry.block);
    return [...links, { ...rangeOf(entry), label: 'Index entry', structure: [...node, String(entry.index)] }];
  }

  *overhead(): Generator<Overhead> {
    const { content, file } = this;
    if (content && this.whyUnreadable(content))
      yield* clustersOf(content, { kind: 'file-metadata', label: 'Undecoded data' });
    else if (content) yield* unmappedClusters(content);
    if (this.streamName) return;
    for (const attribute of file.attributes) {
      const { type, name, mapping } = attribute;
      if (mapping?.lowest_vcn !== 0 || attribute === content?.first || (type === TYPE.data && name)) continue;
      const as = {
        kind: 'file-metadata',
        label: attributeLabel(attribute),
        structure: attributePath(attribute),
      } as const;
      yield* clustersOf(file.stream(type, name)!, as);
    }
  }

  *records(range: ByteRange): Generator<StructurePath> {
    if (this.streamName) return;
    for (const { type, name, mapping } of this.file.attributes) {
      if (type !== TYPE.indexAllocation || mapping?.lowest_vcn !== 0) continue;
      const { allocation, blockSize, blockCount } = new Index(this.file, name);
      for (const block of allocation.itemsIn(range, blockSize, blockCount)) yield blockPath(allocation.first, block);
    }
  }

  /** The stream that holds the content. If attributes were lost, a missing $DATA is an error, and not an empty file. */
  private get content(): Stream | undefined {
    if (this.type === 'dir') return this.file.stream(TYPE.indexAllocation, NAME_INDEX);
    if (this.type !== 'file') return undefined;
    return this.file.incomplete
      ? this.file.require(TYPE.data, this.streamName)
      : this.file.stream(TYPE.data, this.streamName);
  }

  private whyUnreadable(content: Stream): string | undefined {
    return this.type === 'file' ? (this.special?.elsewhere ?? unreadableReason(content)) : undefined;
  }

  streams(): NtfsNode[] {
    const origin = this.origin ?? { parent: this, name: '' };
    return this.file.streamNames().map((stream) => new NtfsNode(this.mft, this.file, { ...origin, stream }));
  }

  private searchStream(path: string): NtfsNode | undefined {
    const colon = path.lastIndexOf(':');
    if (colon < 0) return undefined;
    const owner = colon === 0 && !this.origin ? this : this.search(path.slice(0, colon));
    const streams = owner?.streams() ?? [];
    const name = path.slice(colon + 1);
    const { upCase } = this.mft;
    return (
      streams.find(({ streamName }) => streamName === name) ??
      streams.find(({ streamName }) => upCase && collate(upCase, streamName, name) === 0)
    );
  }

  private nodeOf(entry: NamedEntry): NtfsNode | undefined {
    const { file: reference, named } = entry;
    // The root lists itself.
    if (reference.record === this.id && named.name === '.') return undefined;
    return attempt(this.mft.device.report, joinPath(this.path, safeName(named.name)), () => {
      const file = this.mft.file(reference.record);
      const { inUse, base, header, label } = file.record;
      const reused = reference.sequence !== 0 && reference.sequence !== header.sequence_number;
      if (!inUse || reused || base !== undefined) {
        throw new DamageError(
          `its entry names ${label}, which ${inUse ? 'is another file’s' : 'is not in use'}`,
          undefined,
          entry.offsetOf(0),
        );
      }
      const name = named.file_name_type === DOS_NAME ? (this.longNameOf(file) ?? named.name) : named.name;
      return new NtfsNode(this.mft, file, { parent: this, name, entry });
    });
  }

  private longNameOf(file: MftFile): string | undefined {
    return file.names().find((each) => each.file_name_type !== DOS_NAME && each.parent_directory.record === this.id)
      ?.name;
  }
}
