import type { Property, VolumeInfo } from '../../../shared/model';
import type { LayerCount } from '../../../shared/raid';
import { closingOnError } from '../core/closing';
import { StrataError, type Report } from '../core/errors';
import type { Source } from '../core/source';
import type { StageView } from '../io/blockstore/stage';
import type { DiskSnapshot } from '../layers/api';
import { DiskChanges, type ListPoints } from './changes';
import type { ContainerOptions } from './contents';
import { openHostFile } from './host-file';
import { mountOnDisk, openInside, outerReport, type OuterVolume } from './inside';
import type { InsideOrigin, Medium, Origin } from './origin';
import { openRaid } from './raid';
import { openShareable } from './shared-medium';
import { VolumeSystem, type VolumeSystemOptions } from './volume-system';

export type OuterMount = (outer: DiskImage, origin: InsideOrigin) => OuterVolume;

export interface DiskImageOptions extends VolumeSystemOptions, ContainerOptions {
  /** Staged edits to read through, from a session's `staged.view()`. Those of a nested image are its outermost file's. */
  stage?: StageView;
  /** Keeps helper threads from reading a container, array or nested image, so that the counts of `layers` never vary. */
  singleThreaded?: boolean;
  /** For a nested image: how to mount the volume that holds it at each level, nearest first, so that it may lie in layers. */
  outerMounts?: readonly OuterMount[];
}

/** Each level has its own caches, and an image can be made that holds itself. */
const MAX_INSIDE = 16;

/** The disk that an image holds once it is out of its containers, with its volumes. It is the root of a graph. */
export class DiskImage extends VolumeSystem {
  private readonly members: DiskImage[] = [];

  constructor(
    source: Source,
    options: DiskImageOptions = {},
    readonly container = 'raw',
    /** Releases the host files behind `source`. */
    readonly close: () => void = () => undefined,
    /** The block stores beneath `source`, with their counts so far. */
    readonly layers: () => LayerCount[] = () => [],
    private readonly medium?: Medium,
    /** Where it was opened from, if by `open`. */
    readonly origin?: Origin,
    private readonly changes?: DiskChanges,
  ) {
    super(source, options);
  }

  /** Opens an image file, block device or other origin, read-only. A commit that a crash cut short shows as finished. */
  static open(from: string | Origin, options: DiskImageOptions = {}): DiskImage {
    const origin: Origin = typeof from === 'string' ? { kind: 'file', path: from } : from;
    const changes = new DiskChanges(origin, listPoints);
    const open = (): Medium => openMedium(origin, options);
    const medium = closingOnError(changes, () =>
      options.singleThreaded ? open() : openShareable(origin, options, open),
    );
    const close = (): void => {
      changes.close();
      medium.close();
    };
    return closingOnError({ close }, () => {
      changes.include(medium.hostFiles);
      return new this(medium.source, options, medium.container, close, medium.layers, medium, origin, changes);
    });
  }

  get containerDetails(): Property[] {
    return this.medium?.details ?? [];
  }

  /** The digests of the whole disk that its container stores. */
  get storedHashes(): NonNullable<Medium['storedHashes']> {
    return this.medium?.storedHashes ?? {};
  }

  /** The earlier states of the whole disk that its container keeps. */
  get snapshots(): readonly DiskSnapshot[] {
    return this.medium?.snapshots ?? [];
  }

  /** Every host file that it is read from, with parts, parents and added disks. Nothing may overwrite these. */
  get hostFiles(): readonly string[] {
    const own = this.medium?.hostFiles ?? [];
    return this.members.length === 0 ? own : [...own, ...this.members.flatMap(({ hostFiles }) => hostFiles)];
  }

  /** Counts another disk of its sets as a part of this image, whose files are protected and watched with its own. */
  addMember(disk: DiskImage): void {
    this.members.push(disk);
    this.changes?.include(disk.hostFiles);
  }

  /**
   * The host files that have been written since it was opened, so that what was read may mix old and new bytes. If all
   * that was read is the snapshot `at` of `volumeInfo`, Strata's own edits beside that do not count.
   */
  changedFiles(volumeInfo?: VolumeInfo, at?: string): string[] {
    this.changes?.include(this.hostFiles);
    // Strata edits no volume inside a layer.
    const reading = volumeInfo?.device === undefined ? { offset: volumeInfo?.offset, at } : {};
    return this.changes?.changedFiles(reading) ?? [];
  }
}

const listPoints: ListPoints = (path, choice) => {
  const disk = DiskImage.open(path);
  try {
    return disk.mount(disk.choose(choice)).history?.points() ?? [];
  } finally {
    disk.close();
  }
};

function checkDepth(origin: Origin): void {
  for (let depth = 1; origin.kind === 'inside'; origin = origin.parent, depth++) {
    if (depth > MAX_INSIDE)
      throw new StrataError(`images nest more than ${MAX_INSIDE} deep; export this one, and open the copy`, 'ELOOP');
  }
}

export function openMedium(origin: Origin, options: DiskImageOptions): Medium {
  const { stage, raw, rawOnFailure, progress } = options;
  const report: Report = (problem) => options.report?.(problem);
  if (origin.kind === 'file') return openHostFile(origin.path, report, options, origin.parents);
  if (origin.kind === 'raid') return openRaid(origin, report, { raw, rawOnFailure, progress });
  checkDepth(origin);
  const [mount = mountOnDisk, ...outerMounts] = options.outerMounts ?? [];
  const outer = DiskImage.open(origin.parent, {
    outerMounts,
    codepage: origin.codepage,
    verify: options.verify,
    stage,
    progress,
    report: outerReport(origin, report),
  });
  const holder = closingOnError(outer, () => mount(outer, origin));
  return closingOnError(outer, () => closingOnError(holder, () => openInside(outer, holder, origin, report, options)));
}
