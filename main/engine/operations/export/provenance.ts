/* Records where the files of an export or a recovery came from, and whether the image changed meanwhile. */

import { resolve } from 'node:path';
import { version } from '../../../../package.json';
import type { VolumeInfo } from '../../../../shared/model';
import type { Report } from '../../core/errors';
import type { Volume } from '../../fs/api/driver';
import { changeProblem } from '../../graph/changes';
import { DiskImage } from '../../graph/disk-image';
import { describeOrigin, hostFilesOf, type Origin } from '../../graph/origin';
import { mountRecords } from '../../graph/volume-system';

/** The `source` of a manifest. What is not known, as for bytes that come from no host file, is left out. */
export interface ManifestSource {
  /** The absolute path of the host file, or of an array's first member. */
  image?: string;
  /** Every host file that was read, with parts, parents and members. */
  files?: string[];
  /** The size of the disk that offsets count in, once it is out of its containers. */
  size?: number;
  /** The path from the host file to that disk, such as "/cases/outer.img › /images/inner.qcow2". */
  path?: string;
  /** The container of that disk, or "raw". */
  container?: string;
  /** The volume that was read. A recovery has none, since it covers the whole disk. */
  volume?: Pick<VolumeInfo, 'index' | 'offset' | 'size' | 'format' | 'label' | 'device' | 'within' | 'name'>;
  /** The snapshot or point in history that was read, if it was not the live volume. */
  point?: string;
  /** Set if checksums were skipped on request. */
  unverified?: true;
  strataVersion: string;
  /** When the job began, in ISO 8601. */
  time: string;
}

/** What a job reads. */
export interface JobInput {
  disk?: DiskImage;
  volumeInfo?: VolumeInfo;
  at?: string;
}

export function inputOf(volume: Volume): JobInput {
  const { root, volumeInfo, at } = mountRecords.get(volume) ?? {};
  return { disk: root instanceof DiskImage ? root : undefined, volumeInfo, at };
}

function absolute(origin: Origin): Origin {
  if (origin.kind === 'inside') return { ...origin, parent: absolute(origin.parent) };
  if (origin.kind === 'file') return { ...origin, path: resolve(origin.path) };
  return { ...origin, members: origin.members.map((member) => member && resolve(member)) };
}

export class Provenance {
  readonly source: ManifestSource;
  private hasChanged = false;

  constructor(
    private readonly reading: JobInput,
    private readonly report: Report,
  ) {
    const { disk, volumeInfo, at } = reading;
    const origin = disk?.origin && absolute(disk.origin);
    this.source = {
      image: origin && hostFilesOf(origin)[0],
      files: origin && disk.hostFiles.map((path) => resolve(path)),
      size: disk?.size,
      path: origin && describeOrigin(origin),
      container: disk?.container,
      volume: volumeInfo && {
        index: volumeInfo.index,
        offset: volumeInfo.offset,
        size: volumeInfo.size,
        format: volumeInfo.format,
        label: volumeInfo.label,
        device: volumeInfo.device,
        within: volumeInfo.within,
        name: volumeInfo.name,
      },
      point: at,
      unverified: disk?.formatOptions.verify === false || undefined,
      strataVersion: version,
      time: new Date().toISOString(),
    };
  }

  /** Whether the image has been written since it was opened. The first time that it has, that is reported as damage. */
  checkChanged(): boolean {
    if (this.hasChanged) return true;
    const { disk, volumeInfo, at } = this.reading;
    const files = disk?.changedFiles(volumeInfo, at) ?? [];
    this.hasChanged = files.length > 0;
    for (const path of files) this.report(changeProblem(path));
    return this.hasChanged;
  }
}
