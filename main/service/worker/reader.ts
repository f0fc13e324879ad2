import { statSync, type BigIntStats } from 'node:fs';
import type { Slot } from '../../../shared/model';
import { baseName, joinPath, parentPath } from '../../../shared/paths';
import type { FileRef, SourceRef, VolumeRef } from '../../../shared/requests';
import { printable } from '../../../shared/text';
import { Disk } from '../../engine/disk/disk';
import { Ownership } from '../../engine/disk/owners';
import { StrataError, type Report } from '../../engine/errors';
import { Lru } from '../../engine/lru';
import type { Volume } from '../../engine/volume/driver';
import { lookup, type Entry } from '../../engine/volume/walk';
import { identityOf } from '../identity';
import type { ImageSpec, Opened, PlacedProblem } from '../protocol';
import { fileSource, spanSource, type PlacedSource } from './sources';

export interface Mounted {
  slot: Slot;
  volume: Volume;
  /** Takes problems whose offsets count from the start of the volume. */
  report: Report;
}

export function fileKey({ volume, id, path }: FileRef): string {
  return `${volume}:${id}:${path}`;
}

function statOf(path: string): BigIntStats | undefined {
  try {
    return statSync(path, { bigint: true });
  } catch {
    return undefined;
  }
}

/** One thread's own handle on an image. It turns the references in requests into the engine's objects. */
export class Reader {
  readonly disk: Disk;
  readonly ownership: Ownership;
  private readonly entries = new Lru<string, Entry>(256);
  private readonly contents = new Lru<string, PlacedSource>(8);
  private watcher: Report | undefined;

  constructor({ path, identity, codepage }: ImageSpec, tell: (problem: PlacedProblem) => void) {
    this.disk = Disk.open(path, {
      codepage,
      report: (problem, slot) => {
        tell(slot ? { ...problem, volume: slot.index } : problem);
        if (problem.severity === 'damage') this.watcher?.(problem);
      },
    });
    if (identityOf(path, statOf(path)) !== identity) {
      this.disk.close();
      throw new StrataError(`"${printable(path)}" is no longer the file that was opened; open it again`, 'ESTALE');
    }
    this.ownership = new Ownership(this.disk);
  }

  describe(): Opened {
    const { size, container, slots, table } = this.disk;
    const about = table && { scheme: table.scheme, sectorSize: table.sectorSize, details: table.details() };
    return { size, container, slots, ...(about && { table: about }) };
  }

  /** Runs `act`, and gives `watcher` the damage that it meets. */
  watching<T>(watcher: Report, act: () => T): T {
    const outer = this.watcher;
    this.watcher = watcher;
    try {
      return act();
    } finally {
      this.watcher = outer;
    }
  }

  mount({ volume }: VolumeRef): Mounted {
    const slot = this.disk.choose({ volume });
    return { slot, volume: this.disk.mount(slot), report: this.disk.reporter(slot) };
  }

  entry(file: FileRef): Entry {
    return this.entries.fetch(fileKey(file), () => {
      const { root } = this.mount(file).volume;
      const named = lookup(root, file.path);
      if (file.id === undefined || named.node.id === file.id) return named;
      // A damaged folder can hold one name twice.
      const folder = lookup(root, parentPath(named.path));
      for (const node of folder.node.children()) {
        if (node.id === file.id && node.name === baseName(file.path))
          return { path: joinPath(folder.path, node.name), node };
      }
      throw new StrataError(`${printable(file.path)} is not the entry that was asked for`, 'ENOENT');
    });
  }

  source(ref: SourceRef): PlacedSource {
    switch (ref.kind) {
      case 'disk':
        return spanSource(this.disk, { offset: 0, length: this.disk.size });
      case 'range':
        return spanSource(this.disk, ref.range);
      case 'volume': {
        const { offset, size } = this.disk.choose({ volume: ref.volume });
        return spanSource(this.disk, { offset, length: size });
      }
      case 'file':
        return this.contents.fetch(fileKey(ref), () => {
          const { slot, volume } = this.mount(ref);
          return fileSource(slot, volume, this.entry(ref).node);
        });
    }
  }
}
