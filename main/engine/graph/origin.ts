/* Where a disk's bytes come from. An origin is plain data, so each thread can open it for itself. */

import { basename } from 'node:path';
import type { Property } from '../../../shared/model';
import { baseName } from '../../../shared/paths';
import type { LayerCount, RaidPlan } from '../../../shared/raid';
import type { Source } from '../core/source';
import type { Unwrapped } from '../layers/containers/container';

export interface FileOrigin {
  kind: 'file';
  path: string;
  /** Host files that the user gave as the parents of a virtual disk, nearest first. */
  parents?: string[];
}

/** Its members are paths on the host. */
export interface RaidOrigin extends RaidPlan<string> {
  kind: 'raid';
  /** The `parents` of each member, by its index. */
  memberParents?: string[][];
}

/** A file in a volume of another disk. With neither `volume` nor `offset`, it is in the only volume. */
export interface InsideOrigin {
  kind: 'inside';
  parent: Origin;
  volume?: number;
  offset?: number;
  /** The device that `offset` counts in. Opening such an origin takes `outerMounts`. */
  device?: string;
  /** A point in the volume's history. */
  at?: string;
  path: string;
  /** Tells apart entries that damage has given the same name. */
  id?: number;
  /** Takes the place of `id` in a format whose nodes have a `key`. */
  key?: string;
  /** Of the names in `path`. */
  codepage?: string;
  /** Files in the same volume that the user gave as the parents of a virtual disk, nearest first. */
  parents?: string[];
}

export type Origin = FileOrigin | RaidOrigin | InsideOrigin;

/** An origin, opened. */
export interface Medium {
  source: Source;
  container: string;
  /** Of its containers. */
  details?: Property[];
  storedHashes?: Unwrapped['storedHashes'];
  snapshots?: Unwrapped['snapshots'];
  /** Every host file that it is read from, with the parts and parents of containers. */
  hostFiles: readonly string[];
  /** The block stores beneath it, with their counts as they are now. */
  layers(): LayerCount[];
  close(): void;
}

/** The host files that the origin names. `DiskImage.hostFiles` adds the parts and parents that they lead to. */
export function hostFilesOf(origin: Origin): string[] {
  if (origin.kind === 'inside') return hostFilesOf(origin.parent);
  if (origin.kind === 'file') return [origin.path, ...(origin.parents ?? [])];
  return [...origin.members.filter((member) => member !== null), ...(origin.memberParents ?? []).flat()];
}

export function originName(origin: Origin): string {
  if (origin.kind === 'file') return basename(origin.path);
  if (origin.kind === 'inside') return baseName(origin.path);
  return `${basename(hostFilesOf(origin)[0] ?? '')} (RAID ${origin.level})`;
}

/** The whole way to the disk: "outer.img › /images/inner.img". */
export function describeOrigin(origin: Origin): string {
  if (origin.kind === 'file') return origin.path;
  if (origin.kind === 'raid') return `RAID ${origin.level} of ${origin.members.map((m) => m ?? 'missing').join(', ')}`;
  return `${describeOrigin(origin.parent)} › ${origin.path}${origin.at === undefined ? '' : ` at ${origin.at}`}`;
}

/** Why the disk cannot be edited, unless it is one host file. */
export function readOnlyReason(origin: Origin): string | undefined {
  if (origin.kind === 'file') return undefined;
  return origin.kind === 'raid'
    ? 'a RAID array opens read-only; its members are never changed'
    : 'an image inside another opens read-only; export it, and edit the copy';
}
