import type { ByteRange, VolumeInfo } from '../../../../shared/model';
import { CancelledError, StrataError } from '../../core/errors';
import { noProgress, type Progress } from '../../core/progress';
import { quiet } from '../../core/quietly';
import { intersect } from '../../core/ranges';
import type { Volume } from '../../fs/api/driver';
import { FileIndex } from '../../graph/file-index';
import type { VolumeSystem } from '../../graph/volume-system';
import { FreeSpace } from './free-space';
import { gapsIn, shifted } from './ranges';

interface PresentVolume {
  volume: Volume;
  free: FreeSpace;
  files?: FileIndex;
}

/** Tells what some of a device's volumes hold now. All offsets count from the start of the device. */
export class Overlay {
  private readonly mounted = new Map<VolumeInfo, PresentVolume | undefined>();

  constructor(
    private readonly disk: VolumeSystem,
    private readonly volumes: readonly VolumeInfo[],
    private readonly progress: Progress = noProgress,
  ) {}

  /** Whether any byte of the range lies inside one of the volumes. */
  covers(range: ByteRange): boolean {
    return this.partsOf(range).length > 0;
  }

  /** The parts of a range that the volumes have allocated, in order. A format allocates tables that it never writes. */
  *allocated(range: ByteRange): Generator<ByteRange> {
    for (const [volumeInfo, part] of this.partsOf(range)) {
      const used = this.mount(volumeInfo)?.free.usedIn(shifted(part, -volumeInfo.offset)) ?? [];
      for (const each of used) yield shifted(each, volumeInfo.offset);
    }
  }

  unallocated(range: ByteRange): Generator<ByteRange> {
    return gapsIn(range, this.allocated(range));
  }

  /** The parts of a range that hold the content of a live file or folder. */
  *fileData(range: ByteRange): Generator<ByteRange> {
    for (const [volumeInfo, part] of this.partsOf(range)) {
      const present = this.mount(volumeInfo);
      for (const used of present?.free.usedIn(shifted(part, -volumeInfo.offset)) ?? []) {
        const { root, source } = present!.volume;
        present!.files ??= new FileIndex(root, quiet, this.progress, source.size);
        for (const owner of present!.files.owners(used)) {
          const own = owner.kind === 'file' && intersect(owner, used);
          if (own) yield shifted(own, volumeInfo.offset);
        }
      }
    }
  }

  private partsOf(range: ByteRange): [VolumeInfo, ByteRange][] {
    const parts: [VolumeInfo, ByteRange][] = [];
    for (const volumeInfo of this.volumes) {
      const part = intersect(range, { offset: volumeInfo.offset, length: this.disk.volumeSize(volumeInfo) });
      if (part) parts.push([volumeInfo, part]);
    }
    return parts.sort(([, a], [, b]) => a.offset - b.offset);
  }

  /** Problems are not reported here, because the volume's own recovery meets and reports them. */
  private mount(volumeInfo: VolumeInfo): PresentVolume | undefined {
    if (this.mounted.has(volumeInfo)) return this.mounted.get(volumeInfo);
    let present: PresentVolume | undefined;
    try {
      const volume = this.disk.mount(volumeInfo);
      present = { volume, free: new FreeSpace(volume, quiet) };
    } catch (error) {
      if (!(error instanceof StrataError) || error instanceof CancelledError) throw error;
    }
    this.mounted.set(volumeInfo, present);
    return present;
  }
}
