import type { Remains } from '../../../../shared/answers';
import { DELETED_FOLDER } from '../../../../shared/limits';
import type { Link, Property, Stat } from '../../../../shared/model';
import { baseName } from '../../../../shared/paths';
import { attempt, type Report } from '../../core/errors';
import { extentsOf } from '../../fs/api/content';
import type { DeletedEntry } from '../../fs/api/deleted';
import type { Extent } from '../../fs/api/extent';
import type { FileNode } from '../../fs/api/node';
import { assessFile } from '../recover/deleted-file';
import type { RecoveryVolume } from '../recover/volumes';

/** Ignores problems. Deleted entries are often unreadable, and that is not damage to the volume. */
const quietly: Report = () => undefined;

const REUSED = 'these blocks are in use again';
const UNREADABLE = { state: 'partial', description: 'its content cannot be read' } as const;

/**
 * Marks reused blocks as unreadable, because they hold another file's bytes, which must not be shown as this file's.
 */
function* withoutReused(node: FileNode, { free, volume }: RecoveryVolume): Generator<Extent> {
  for (const extent of extentsOf(node)) {
    const { start, length } = extent;
    if (extent.kind === 'compressed' && free.freeFrom(extent.offset) < extent.storedLength) {
      yield { kind: 'unreadable', start, length, reason: REUSED };
    } else if (extent.kind === 'data') {
      for (let done = 0; done < length;) {
        const offset = extent.offset + done;
        const kept = Math.min(free.freeFrom(offset), length - done);
        let span = kept;
        while (!kept && done + span < length && free.freeFrom(offset + span) === 0) span += volume.unit.size;
        const part = { start: start + done, length: Math.min(span, length - done) };
        const reason = offset < volume.source.size ? REUSED : 'it lies past the end of the volume';
        yield kept ? { ...extent, ...part, offset } : { kind: 'unreadable', ...part, reason };
        done += part.length;
      }
    } else yield extent;
  }
}

interface Assessment {
  remains: Remains;
  /** The file's name. If the original name is lost, this has the extension that matches the content. */
  name: string;
  node: FileNode;
  extents(): Iterable<Extent>;
}

function assess(entry: DeletedEntry, place: RecoveryVolume): Assessment {
  const { path, node, method } = entry;
  const plain = { name: baseName(path), node, extents: () => node.extents() };
  if (node.type !== 'file') return { ...plain, remains: { method } };
  const found = attempt(quietly, path, () => assessFile(entry, place));
  const { name, state, description } = found?.file ?? { ...plain, ...UNREADABLE };
  const best = found?.node ?? node;
  const masked = state === 'partial' && entry.layout !== 'verified' && place.free.complete;
  const extents = (): Iterable<Extent> => (masked ? withoutReused(best, place) : best.extents());
  return { name, node: best, extents, remains: { method, state, description } };
}

/** One version of a deleted file or link, in its likeliest layout. */
export class DeletedFile implements FileNode {
  readonly name: string;
  readonly type: FileNode['type'];
  readonly id: number;
  readonly key?: string;
  readonly hidden?: boolean;
  readonly streamOf?: number;
  private cachedAssessment: Assessment | undefined;

  constructor(
    private readonly entry: DeletedEntry,
    /** The number of this version among the deleted files at its path, counted from 1. */
    readonly version: number,
    private readonly place: RecoveryVolume,
  ) {
    this.name = baseName(entry.path);
    ({ type: this.type, id: this.id, key: this.key, hidden: this.hidden, streamOf: this.streamOf } = entry.node);
  }

  /** Assesses how much of the file survives. The first call may read all of its content. */
  assessment(): Assessment {
    return (this.cachedAssessment ??= assess(this.entry, this.place));
  }

  get remains(): Remains {
    return this.assessment().remains;
  }

  stat(): Stat {
    return this.assessment().node.stat();
  }

  extents(): Iterable<Extent> {
    return this.assessment().extents();
  }

  doubt(): string | undefined {
    const { state = 'intact', description } = this.remains;
    if (state === 'intact') return undefined;
    return `this deleted file ${state === 'guess' ? 'is a guess' : 'is not whole'} (${description})`;
  }

  children(): FileNode[] {
    return [];
  }

  target(): string {
    return this.entry.node.target?.() ?? '';
  }

  details(): Property[] {
    return attempt(quietly, this.name, () => this.entry.node.details()) ?? [];
  }

  definitions(): Link[] {
    return attempt(quietly, this.name, () => this.entry.node.definitions()) ?? [];
  }
}

/** Stands for all the deleted folders that had one path. Some are known only from the paths of their entries. */
export class DeletedFolder implements FileNode {
  readonly type = 'dir';
  readonly version = DELETED_FOLDER;
  entry: DeletedEntry | undefined;

  constructor(
    readonly name: string,
    readonly id: number,
    readonly children: () => DeletedNode[],
  ) {}

  get key(): string | undefined {
    return this.entry?.node.key;
  }

  get hidden(): boolean | undefined {
    return this.entry?.node.hidden;
  }

  get remains(): Remains {
    return { method: this.entry?.method ?? 'the paths of what it held' };
  }

  stat(): Stat {
    return this.ask((node) => node.stat()) ?? { type: 'dir', size: 0 };
  }

  extents(): Extent[] {
    return [];
  }

  details(): Property[] {
    return this.ask((node) => node.details()) ?? [];
  }

  definitions(): Link[] {
    return this.ask((node) => node.definitions()) ?? [];
  }

  private ask<T>(read: (node: FileNode) => T): T | undefined {
    return attempt(quietly, this.name, () => this.entry && read(this.entry.node));
  }
}

export type DeletedNode = DeletedFile | DeletedFolder;

export function isDeleted(node: FileNode): node is DeletedNode {
  return node instanceof DeletedFile || node instanceof DeletedFolder;
}
