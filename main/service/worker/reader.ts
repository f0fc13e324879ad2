import { baseName, joinPath, parentPath } from '../../../shared/paths';
import type { ContentRef, FileRef, VolumeRef } from '../../../shared/requests';
import { printable } from '../../../shared/text';
import { StrataError, type Report } from '../../engine/core/errors';
import { Lru } from '../../engine/core/lru';
import type { Progress } from '../../engine/core/progress';
import { nodeKey } from '../../engine/fs/api/node';
import type { LostVolume } from '../../engine/fs/api/rescue';
import { lookup, type Entry } from '../../engine/fs/api/walk';
import { DiskImage } from '../../engine/graph/disk-image';
import { readOnlyReason } from '../../engine/graph/origin';
import { Ownership } from '../../engine/graph/owners';
import type { StageView } from '../../engine/io/blockstore/stage';
import { LayerSums } from '../layers';
import type { ImageSpec, Opened, PlacedProblem } from '../protocol';
import { capabilitiesOf } from './capabilities';
import { DeletedTree } from './deleted/tree';
import type { Mounted } from './mounted';
import { fileSource, foundSource, spanSource, type PlacedSource } from './sources';
import { Witness } from './witness';

export function fileKey({ volume, at, id, path, deleted }: FileRef): string {
  return JSON.stringify([volume, at, id, path, deleted]);
}

/** One thread's own handle on one state of an image. It turns the references in requests into the engine's objects. */
export class Reader {
  readonly disk: DiskImage;
  readonly ownership: Ownership;
  readonly witness: Witness;
  readonly layers: LayerSums;
  private readonly entries = new Lru<string, Entry>(256);
  private readonly contents = new Lru<string, PlacedSource>(8);
  private readonly deletedTrees = new Lru<string, DeletedTree>(2);
  private original: DiskImage | undefined;
  private watcher: Report | undefined;

  constructor(
    readonly spec: ImageSpec,
    private readonly tell: (problem: PlacedProblem) => void,
    private readonly stage?: StageView,
    progress?: Progress,
    private readonly lost: readonly LostVolume[] = [],
    verify = true,
  ) {
    this.witness = new Witness(spec);
    try {
      this.disk = DiskImage.open(spec.origin, {
        codepage: spec.codepage,
        stage,
        lost,
        verify,
        rawOnFailure: true,
        progress,
        report: (problem, volumeInfo) => {
          tell(volumeInfo ? { ...problem, volume: volumeInfo.index } : problem);
          if (problem.severity === 'damage') this.watcher?.(problem);
        },
      });
    } catch (error) {
      this.witness.close();
      throw error;
    }
    this.ownership = new Ownership(this.disk);
    this.layers = new LayerSums(spec.counts, this.disk.layers);
  }

  /** The image without the staged edits. Its problems are not told: they may be what the edits mend. */
  get unstaged(): DiskImage {
    const { staged } = this.disk;
    return (this.original ??= staged ? new DiskImage(staged.base, { codepage: this.spec.codepage }) : this.disk);
  }

  /** Runs `act` on another handle on the image, which gives bytes even where they fail their checksum. */
  withoutVerifying<T>(act: (reader: Reader) => T): T {
    const reader = new Reader(this.spec, this.tell, this.stage, undefined, this.lost, false);
    try {
      return this.watcher ? reader.watching(this.watcher, () => act(reader)) : act(reader);
    } finally {
      reader.close();
    }
  }

  close(): void {
    this.disk.close();
    this.witness.close();
  }

  describe(): Opened {
    const { size, container, containerDetails, hostFiles, table } = this.disk;
    const about = table && { scheme: table.scheme, sectorSize: table.sectorSize, details: table.details() };
    const { origin } = this.spec;
    const readOnly = readOnlyReason(origin);
    const allVolumes = this.disk.allVolumes.map((volumeInfo) => ({
      ...volumeInfo,
      can: capabilitiesOf(
        this.disk,
        volumeInfo,
        !readOnly && container === 'raw',
        this.lost.some(({ offset }) => offset === volumeInfo.offset),
      ),
    }));
    const uneditable =
      readOnly ?? (container !== 'raw' && `${container} images cannot be edited; convert it to a raw image first`);
    const layers = this.layers.update();
    const missing = layers.filter(
      (layer, index) => layer.missing && (layers[index + 1]?.depth ?? 0) <= layer.depth,
    ).length;
    return {
      size,
      container,
      ...(containerDetails.length > 0 && { containerDetails }),
      hostFiles,
      allVolumes,
      ...(uneditable && { uneditable }),
      ...(layers.length > 0 && { layered: true }),
      ...(origin.kind === 'raid' && {
        raid: { level: origin.level, members: origin.members.length, missing, stripe: origin.stripe },
      }),
      ...(about && { table: about }),
      stamp: this.witness.stamp,
    };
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

  mount({ volume, at }: VolumeRef): Mounted {
    const volumeInfo = this.disk.choose({ volume });
    return {
      volumeInfo,
      volume: this.disk.mount(volumeInfo, at),
      past: at !== undefined,
      report: this.disk.reporter(volumeInfo),
    };
  }

  /** The first call for a volume may read much of it. */
  deleted(ref: VolumeRef, progress?: Progress): DeletedTree {
    const find = (): DeletedTree => new DeletedTree(this.disk, this.mount(ref), progress);
    return this.deletedTrees.fetch(JSON.stringify([ref.volume, ref.at]), find);
  }

  /** The folder at a path, live or deleted. */
  folder(ref: FileRef): Entry {
    return this.deleted(ref).folderAt(ref.path) ?? this.entry({ ...ref, deleted: undefined });
  }

  entry(file: FileRef): Entry {
    if (file.deleted !== undefined) return this.deleted(file).entry(file);
    return this.entries.fetch(fileKey(file), () => {
      const { root } = this.mount(file).volume;
      const named = lookup(root, file.path);
      if (file.id === undefined || nodeKey(named.node) === file.id) return named;
      // A damaged folder can hold one name twice.
      const folder = lookup(root, parentPath(named.path));
      for (const node of folder.node.children()) {
        if (nodeKey(node) === file.id && node.name === baseName(file.path))
          return { path: joinPath(folder.path, node.name), node };
      }
      throw new StrataError(`${printable(file.path)} is not the entry that was asked for`, 'ENOENT');
    });
  }

  source(ref: ContentRef): PlacedSource {
    switch (ref.kind) {
      case 'disk':
        return spanSource(this.disk, { offset: 0, length: this.disk.size });
      case 'range':
        return spanSource(this.disk, ref.range);
      case 'volume': {
        const { offset, size } = this.disk.choose({ volume: ref.volume });
        return spanSource(this.disk, { offset, length: size });
      }
      case 'found':
        return this.contents.fetch(JSON.stringify(ref), () => foundSource(this.disk, ref));
      case 'file':
        return this.contents.fetch(fileKey(ref), () => {
          const { volumeInfo, volume } = this.mount(ref);
          return fileSource(volumeInfo, volume, this.entry(ref).node);
        });
    }
  }
}
