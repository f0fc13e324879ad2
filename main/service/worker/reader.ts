import type { VolumeInfo } from '../../../shared/model';
import { baseName, joinPath, parentPath } from '../../../shared/paths';
import type { ContentRef, FileRef, VolumeRef } from '../../../shared/requests';
import { printable } from '../../../shared/text';
import { closingOnError } from '../../engine/core/closing';
import { StrataError, type Report } from '../../engine/core/errors';
import { Lru } from '../../engine/core/lru';
import type { Progress } from '../../engine/core/progress';
import { nodeKey, type FileNode } from '../../engine/fs/api/node';
import { graftUnreachable, type GraftedTree } from '../../engine/fs/api/unreachable';
import { lookup, type Entry } from '../../engine/fs/api/walk';
import { asShown } from '../../engine/graph/choose';
import { unlessRefused } from '../../engine/graph/confirm';
import type { DeviceGraph } from '../../engine/graph/device-graph';
import { DiskImage } from '../../engine/graph/disk-image';
import { GraphOwnership } from '../../engine/graph/graph-owners';
import { readOnlyReason } from '../../engine/graph/origin';
import { listVolumes } from '../../engine/graph/volume-system';
import { DeletedTree } from '../../engine/operations/deleted/tree';
import { LayerCountTotals } from '../layer-counts';
import type { ImageSpec, Opened, PlacedProblem, Version } from '../protocol';
import { capabilitiesOf } from './capabilities';
import { ImageChangeDetector } from './change-detector';
import { assessedEntry } from './former';
import { openGraph, outerMountOf, type LayerOptions } from './layers';
import type { Mounted } from './mounted';
import { fileSource, foundSource, spanSource, type PlacedSource } from './sources';

export function fileKey({ volume, at, id, path, deleted }: FileRef): string {
  return JSON.stringify([volume, at, id, path, deleted]);
}

function entryIn(root: FileNode, file: FileRef): Entry {
  const named = lookup(root, file.path);
  if (file.id === undefined || nodeKey(named.node) === file.id) return named;
  // A damaged folder can hold one name twice.
  const folder = lookup(root, parentPath(named.path));
  for (const node of folder.node.children()) {
    if (nodeKey(node) === file.id && node.name === baseName(file.path))
      return { path: joinPath(folder.path, node.name), node };
  }
  throw new StrataError(`${printable(file.path)} is not the entry that was asked for`, 'ENOENT');
}

export interface ReaderOptions extends LayerOptions, Pick<Version, 'stage' | 'outerGraphs'> {
  /** If false, reads return bytes even where they fail their checksum. */
  verify?: boolean;
}

/** One thread's own handle on one state of an image. It turns the references in requests into the engine's objects. */
export class Reader {
  readonly disk: DiskImage;
  readonly graph: DeviceGraph;
  readonly ownership: GraphOwnership;
  readonly changeDetector: ImageChangeDetector;
  readonly layers: LayerCountTotals;
  private readonly entries = new Lru<string, Entry>(256);
  private readonly contents = new Lru<string, PlacedSource>(8);
  private readonly deletedTrees = new Lru<string, DeletedTree>(2);
  private readonly graftedTrees = new Lru<string, GraftedTree>(2);
  private original: DiskImage | undefined;
  private watcher: Report | undefined;

  constructor(
    readonly spec: ImageSpec,
    private readonly tell: (problem: PlacedProblem) => void,
    private readonly options: ReaderOptions = {},
  ) {
    const { stage, outerGraphs, progress, verify = true } = options;
    this.changeDetector = new ImageChangeDetector(spec);
    try {
      this.disk = DiskImage.open(spec.origin, {
        codepage: spec.codepage,
        stage,
        outerMounts: outerGraphs?.map(outerMountOf),
        verify,
        rawOnFailure: true,
        progress,
        report: (problem, volumeInfo) => {
          tell(volumeInfo ? { ...problem, volume: volumeInfo.index } : problem);
          if (problem.severity === 'damage') this.watcher?.(problem);
        },
      });
      this.graph = closingOnError(this.disk, () => openGraph(this.disk, spec, options));
    } catch (error) {
      this.changeDetector.close();
      throw error;
    }
    this.ownership = new GraphOwnership(this.graph);
    this.layers = new LayerCountTotals(spec.counts, this.disk.layers);
  }

  /** The image without the staged edits. Its problems are not reported, since the edits may repair them. */
  get unstaged(): DiskImage {
    const { staged } = this.disk;
    return (this.original ??= staged ? new DiskImage(staged.base, { codepage: this.spec.codepage }) : this.disk);
  }

  /** The volumes of every device, including the members of sets. Former volumes come last. */
  get allVolumes(): VolumeInfo[] {
    const { systems } = this.graph;
    return [
      ...systems.flatMap(({ allVolumes }) => allVolumes),
      ...systems.flatMap(({ formerVolumes }) => formerVolumes),
    ];
  }

  /** Whether an encrypted volume is unlocked, in this image or in one that holds it. */
  get isDecrypting(): boolean {
    return [this.graph, ...(this.options.outerGraphs ?? [])].some(({ keys }) => Object.keys(keys).length > 0);
  }

  /** Whether reads show edits that have not been committed. */
  get hasStagedEdits(): boolean {
    return (this.options.stage?.applied ?? 0) > 0;
  }

  private get saved(): Opened['graph'] {
    return { plan: this.graph.plan, keys: this.graph.keys };
  }

  /** Runs `act` with a second reader, which returns bytes even where they fail their checksum. */
  withoutVerifying<T>(act: (reader: Reader) => T): T {
    const reader = new Reader(this.spec, this.tell, {
      ...this.options,
      graph: this.saved,
      discover: false,
      progress: undefined,
      verify: false,
    });
    try {
      return this.watcher ? reader.watching(this.watcher, () => act(reader)) : act(reader);
    } finally {
      reader.close();
    }
  }

  close(): void {
    this.graph.close();
    this.disk.close();
    this.changeDetector.close();
  }

  describe(): Opened {
    const { size, container, containerDetails, hostFiles, table } = this.disk;
    const about = table && { scheme: table.scheme, sectorSize: table.sectorSize, details: table.details() };
    const { origin } = this.spec;
    const { graph } = this;
    graph.reportAllProblems();
    const readOnly =
      readOnlyReason(origin) ?? (this.spec.added && 'an image with added disks or headers opens read-only');
    const allVolumes = this.allVolumes.map((listed) => {
      const volumeInfo = asShown(graph, listed);
      const set = listed.formerFrom ? undefined : graph.setHolding(volumeInfo)?.id;
      const adopted = this.options.lost?.some(
        ({ device, offset }) => device === listed.device && offset === listed.offset,
      );
      const can = capabilitiesOf(graph, volumeInfo, !readOnly && container === 'raw', adopted ?? false);
      return { ...volumeInfo, can, ...(set && { set }) };
    });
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
      devices: graph.devices,
      sets: graph.setInfos,
      graph: this.saved,
      ...(uneditable && { uneditable }),
      ...(layers.length > 0 && { layered: true }),
      ...(origin.kind === 'raid' && {
        raid: { level: origin.level, members: origin.members.length, missing, stripe: origin.stripe },
      }),
      ...(about && { table: about }),
      stamp: this.changeDetector.stamp,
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

  volumeInfo(volume: number): VolumeInfo {
    const { allVolumes } = this;
    const named = allVolumes.find(({ index }) => index === volume);
    if (!named) throw new StrataError(`there is no volume ${volume}; the image has ${listVolumes(allVolumes)}`);
    return named;
  }

  mount({ volume, at }: VolumeRef): Mounted {
    return { ...this.graph.mount(this.volumeInfo(volume), at), past: at !== undefined };
  }

  /** The first call for a volume may read much of it. */
  deleted(ref: VolumeRef, progress?: Progress): DeletedTree {
    const find = (): DeletedTree => new DeletedTree(this.mount(ref), progress, this.grafted(ref, progress).root);
    return this.deletedTrees.fetch(JSON.stringify([ref.volume, ref.at]), find);
  }

  /** A volume's tree with the files that no folder leads to. The first call may read all of its metadata. */
  grafted(ref: VolumeRef, progress?: Progress): GraftedTree {
    const { volume, report } = this.mount(ref);
    const graft = (): GraftedTree => graftUnreachable(volume, { report, progress });
    return this.graftedTrees.fetch(JSON.stringify([ref.volume, ref.at]), graft);
  }

  /** Whether the volume's own folders lead to a path. An entry that they do not lead to comes from `grafted`. */
  isReachable(ref: FileRef): boolean {
    return unlessRefused(() => lookup(this.mount(ref).volume.root, ref.path)) !== undefined;
  }

  /** The folder at a path, live or deleted. */
  folder(ref: FileRef): Entry {
    return this.deleted(ref).folderAt(ref.path) ?? this.entry({ ...ref, deleted: undefined });
  }

  entry(file: FileRef): Entry {
    if (file.deleted !== undefined) return this.deleted(file).entry(file);
    return this.entries.fetch(fileKey(file), () => {
      const entry = this.findEntry(file);
      const { volumeInfo } = this.mount(file);
      return volumeInfo.formerFrom ? assessedEntry(this.graph.system(volumeInfo.device), volumeInfo, entry) : entry;
    });
  }

  private findEntry(file: FileRef): Entry {
    const { volume } = this.mount(file);
    try {
      return entryIn(volume.root, file);
    } catch (error) {
      // The path may be that of an unreachable file.
      const root = error instanceof StrataError && volume.unreachable && this.grafted(file).root;
      if (!root || root === volume.root) throw error;
      return entryIn(root, file);
    }
  }

  source(ref: ContentRef): PlacedSource {
    switch (ref.kind) {
      case 'disk': {
        const system = this.graph.system(ref.device);
        return spanSource(system, { offset: 0, length: system.size });
      }
      case 'range':
        return spanSource(this.graph.system(ref.range.device), ref.range);
      case 'volume': {
        const { device, offset, size } =
          ref.at === undefined ? this.volumeInfo(ref.volume) : this.mount(ref).volumeInfo;
        return spanSource(this.graph.system(device), { offset, length: size });
      }
      case 'found':
        return this.contents.fetch(JSON.stringify(ref), () => foundSource(this.graph.system(ref.file.device), ref));
      case 'file':
        return this.contents.fetch(fileKey(ref), () => {
          const { volumeInfo, volume } = this.mount(ref);
          return fileSource(volumeInfo, volume, this.entry(ref).node);
        });
    }
  }
}
