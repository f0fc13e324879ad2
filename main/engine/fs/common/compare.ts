import { createHash } from 'node:crypto';
import type { Stat, Timestamp } from '../../../../shared/model';
import { readBytes, type Source } from '../../core/source';
import { ContentSource } from '../api/content';
import type { ContentReader } from '../api/content-reader';
import { nodeKey, type FileNode } from '../api/node';

/** A node, and the source that its extents point into. */
export interface NodeInSource {
  source: Source;
  node: FileNode;
}

const STEP = 256 * 1024;

export function sameTime(a?: Timestamp, b?: Timestamp): boolean {
  return a?.seconds === b?.seconds && a?.nanoseconds === b?.nanoseconds;
}

export function sameRevision(a: FileNode, b: FileNode): boolean {
  const revision = nodeKey(a) === nodeKey(b) ? a.revision?.() : undefined;
  return revision !== undefined && revision === b.revision?.();
}

/** A folder's time and link count only echo changes to its entries, so they are left out. */
export function changedFields(a: Stat, b: Stat): string[] {
  const fields: string[] = (['mode', 'uid', 'gid'] as const).filter((field) => a[field] !== b[field]);
  if (a.type === 'dir') return fields;
  if (!sameTime(a.mtime, b.mtime)) fields.push('mtime');
  if (a.links !== b.links) fields.push('links');
  return fields;
}

/** How many bytes from `position` on are a hole. */
function holeAt(content: ContentSource, position: number): number {
  const { kind, start, length } = content.extentAt(position);
  return kind === 'hole' ? start + length - position : 0;
}

/** Compares two nodes of one type. Throws DamageError if no difference shows before something cannot be read. */
export function sameContent(a: NodeInSource, b: NodeInSource, tick: () => void): boolean {
  if (a.node.type === 'symlink') return a.node.target?.() === b.node.target?.();
  if (a.node.type !== 'file') return true;
  const first = new ContentSource(a.source, a.node);
  const second = new ContentSource(b.source, b.node);
  if (first.size !== second.size) return false;
  for (let position = 0; position < first.size;) {
    tick();
    const hole = Math.min(holeAt(first, position), holeAt(second, position));
    const length = hole || Math.min(STEP, first.size - position);
    if (!hole && Buffer.compare(readBytes(first, position, length), readBytes(second, position, length)) !== 0) {
      return false;
    }
    position += length;
  }
  return true;
}

/** A hash of a file's content, which does not read holes. Throws DamageError unless every byte can be read. */
export function fingerprint(reader: ContentReader, node: FileNode, tick: () => void): string {
  const hash = createHash('sha256');
  for (const part of reader.parts(node)) {
    tick();
    if (part.kind === 'unreadable') throw part.error;
    hash.update(part.kind === 'bytes' ? part.bytes : `hole ${part.start} ${part.length}`);
  }
  return hash.digest('base64');
}
