/* Marks the files of a former volume whose bytes may no longer be their own, whatever the format. */

import type { ByteRange, VolumeInfo } from '../../../shared/model';
import { quietly } from '../core/quietly';
import { endOf, lastAtOrBefore, overlaps } from '../core/ranges';
import { extentsOf } from '../fs/api/content';
import type { Volume } from '../fs/api/driver';
import type { FileNode } from '../fs/api/node';
import { unlessRefused } from './confirm';
import { Ownership } from './owners';
import { mountRecords, type VolumeSystem } from './volume-system';

const IN_USE = 'its blocks are in use by the present volume, so it may be overwritten';
const USED_SINCE = 'its blocks were used by a file that the present volume has deleted, so it may be overwritten';
const ASSUMED = 'its layout is assumed';

/** A stretch of a file on the device. `size` is that of the whole file. */
interface StoredRange extends ByteRange {
  size: number;
}

function storedRanges(node: FileNode, base: number): StoredRange[] {
  const { size } = node.stat();
  return [...extentsOf(node, size)].flatMap((extent) => {
    if (extent.kind !== 'data' && extent.kind !== 'compressed') return [];
    return { offset: base + extent.offset, length: extent.kind === 'data' ? extent.length : extent.storedLength, size };
  });
}

/** What the present volumes of a device have written over a former one. */
class LaterWrites {
  private readonly ownership: Ownership;
  /** The blocks of the present volumes' deleted files, in order. Each ends after all that come before it. */
  private deleted: StoredRange[] | undefined;

  constructor(
    private readonly disk: VolumeSystem,
    private readonly former: VolumeInfo,
  ) {
    this.ownership = new Ownership(disk);
  }

  doubtOf(node: FileNode): string | undefined {
    const ranges = quietly(() => storedRanges(node, this.former.offset)) ?? [];
    if (ranges.some((range) => this.ownership.isInUse(range))) return IN_USE;
    return ranges.some((range) => this.wasUsed(range)) ? USED_SINCE : undefined;
  }

  /** A present volume may list the former one's own file as deleted. That is told by its equal size. */
  private wasUsed(range: StoredRange): boolean {
    const deleted = (this.deleted ??= this.deletedRanges());
    let index = lastAtOrBefore(deleted.length, (at) => deleted[at]!.offset, endOf(range) - 1);
    for (; index >= 0 && overlaps(deleted[index]!, range); index--)
      if (deleted[index]!.size !== range.size) return true;
    return false;
  }

  private deletedRanges(): StoredRange[] {
    const ranges: StoredRange[] = [];
    const area = { offset: this.former.offset, length: this.former.size };
    for (const present of this.disk.volumes.filter(({ offset, size }) => overlaps({ offset, length: size }, area))) {
      unlessRefused(() => {
        for (const { node, named } of this.disk.mount(present).deleted?.() ?? []) {
          if (!named || node.type !== 'file') continue;
          for (const range of quietly(() => storedRanges(node, present.offset)) ?? []) ranges.push(range);
        }
      });
    }
    let end = 0;
    return ranges.sort((a, b) => a.offset - b.offset).filter((range) => endOf(range) > end && (end = endOf(range)));
  }
}

function marked(node: FileNode, writes: LaterWrites): FileNode {
  const members: Partial<FileNode> = {
    *children() {
      for (const child of node.children()) yield marked(child, writes);
    },
  };
  if (node.type === 'file') {
    members.doubt = () =>
      writes.doubtOf(node) ?? node.doubt?.() ?? (node.remnant?.layout === 'assumed' ? ASSUMED : undefined);
  }
  if (node.streams) members.streams = () => node.streams!().map((stream) => marked(stream, writes));
  if (node.child) {
    members.child = (name) => {
      const child = node.child!(name);
      return child && marked(child, writes);
    };
  }
  return Object.create(node, Object.getOwnPropertyDescriptors(members)) as FileNode;
}

const markedVolumes = new WeakMap<Volume, Volume>();

/** Mounts a former volume so that each file has a `doubt` if its layout is assumed or it may be overwritten. */
export function mountFormer(disk: VolumeSystem, volumeInfo: VolumeInfo): Volume {
  const volume = disk.mount(volumeInfo);
  const known = markedVolumes.get(volume);
  if (known) return known;
  const writes = new LaterWrites(disk, volumeInfo);
  function* markAll<T extends { node: FileNode; alternatives?: FileNode[] }>(entries: Iterable<T>): Generator<T> {
    for (const entry of entries) {
      const alternatives = entry.alternatives?.map((node) => marked(node, writes));
      yield { ...entry, node: marked(entry.node, writes), ...(alternatives && { alternatives }) };
    }
  }
  const members: Partial<Volume> = { root: marked(volume.root, writes) };
  if (volume.deleted) members.deleted = (progress) => markAll(volume.deleted!(progress));
  if (volume.unreachable) members.unreachable = (progress) => markAll(volume.unreachable!(progress));
  const result = Object.create(volume, Object.getOwnPropertyDescriptors(members)) as Volume;
  markedVolumes.set(volume, result);
  mountRecords.set(result, { root: disk, volumeInfo });
  return result;
}
