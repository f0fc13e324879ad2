/* Decides which volume of a graph a user means. */

import type { LayerSetInfo } from '../../../shared/devices';
import type { Location, VolumeInfo } from '../../../shared/model';
import { printable } from '../../../shared/text';
import { note, StrataError } from '../core/errors';
import type { DeviceGraph } from './device-graph';
import { MEMBER_DISK } from './plan';
import { listVolumes, type VolumeChoice } from './volume-system';

export function setTitle({ title, name }: LayerSetInfo): string {
  return `${title}${name && ` "${printable(name)}"`}`;
}

/** What keeps a set from being read, and what to do about it. It is undefined for a set that can be read whole. */
export function obstacleOf({ state, reason, wrongPassphrase }: LayerSetInfo): string | undefined {
  if (state === 'locked' && wrongPassphrase) return 'is locked, and the passphrase is wrong';
  if (state === 'locked') return 'is locked; give its passphrase with --passphrase-file';
  if (state === 'incomplete') return `is incomplete: ${reason}; add the other disks with --member`;
  return state === 'unsupported' ? `cannot be read: ${reason}` : undefined;
}

function obstaclesIn(sets: readonly LayerSetInfo[]): string[] {
  return sets.filter(obstacleOf).map((set) => `the ${setTitle(set)} ${obstacleOf(set)}`);
}

/** The file systems inside layers. Those that lie plainly on an added disk count only if there is no other. */
function innerCandidates(graph: DeviceGraph): VolumeInfo[] {
  const listed = new Set(graph.innerVolumes);
  const all = graph.systems.flatMap(({ candidates }) => candidates.filter((each) => listed.has(each)));
  const layered = all.filter(({ within }) => within?.[0] !== MEMBER_DISK);
  return layered.length > 0 ? layered : all;
}

/** Whether a volume lies in one half of a mirror whose other half the user has added, to have both read. */
function hasAddedMirror(graph: DeviceGraph, volumeInfo: VolumeInfo): boolean {
  const set = graph.setHolding(volumeInfo);
  const isAdded = ({ device }: Location): boolean => graph.device(device)?.spec.type === MEMBER_DISK;
  return set !== undefined && !obstacleOf(set) && set.members.some(isAdded);
}

/** The file systems on the disk itself, without those that are to be read through an array. */
export function outerCandidates(graph: DeviceGraph): VolumeInfo[] {
  return graph.root.candidates.filter((each) => !graph.isMisleading(each) && !hasAddedMirror(graph, each));
}

/** Whether any file system can be reached, on the disk itself or inside a layer that is open. */
export function hasFileSystem(graph: DeviceGraph): boolean {
  return outerCandidates(graph).length + innerCandidates(graph).length > 0;
}

/** A volume as it is listed to users. One member's share of an array can look like a file system, but is not one. */
export function asShown(graph: DeviceGraph, volumeInfo: VolumeInfo): VolumeInfo {
  if (volumeInfo.format === null || !graph.isMisleading(volumeInfo)) return volumeInfo;
  const set = graph.setHolding(volumeInfo)!;
  // These are the types that a member without a file system at its start is detected as.
  const type = set.type === 'md' ? 'linux-raid' : set.type;
  const detected = { type, description: `a member of the ${setTitle(set)}`, fileSystem: false };
  return { ...volumeInfo, format: null, variant: undefined, label: '', detected };
}

function chooseUnaided(graph: DeviceGraph): VolumeInfo {
  const [outer, inner] = [outerCandidates(graph), innerCandidates(graph)];
  const obstacles = obstaclesIn(graph.sets);
  const [first, second] = outer.length > 0 ? outer : inner;
  if (second) {
    throw new StrataError(
      [`choose a volume with --volume: ${listVolumes([...outer, ...inner])}`, ...obstacles].join('; '),
    );
  }
  if (!first && obstacles.length > 0) {
    throw new StrataError(
      obstacles.join('; '),
      graph.sets.some(({ state }) => state === 'locked') ? 'EACCES' : 'ENOTSUP',
    );
  }
  const former = graph.formerVolumes;
  if (!first && former.length > 1) throw new StrataError(`choose a volume with --volume: ${listVolumes(former)}`);
  if (!first && former[0]) {
    const what = `it is a former volume, rebuilt from ${former[0].formerFrom}`;
    graph.root.report(note(what, `volume ${former[0].index}`));
    return former[0];
  }
  if (!first) return graph.innerVolumes.find((each) => !graph.setHolding(each)) ?? graph.root.choose();
  const others = [...inner, ...former].filter((each) => each !== first);
  const remarks = [...(others.length > 0 ? [`--volume also takes ${listVolumes(others)}`] : []), ...obstacles];
  if (remarks.length > 0) graph.root.report(note(`it is the one read; ${remarks.join('; ')}`, `volume ${first.index}`));
  return first;
}

/** The volume with this number, on whatever device it lies. */
export function volumeNumbered(graph: DeviceGraph, number: number): VolumeInfo {
  const { allVolumes } = graph;
  const named = allVolumes.find(({ index }) => index === number);
  if (named) return named;
  const missing = `there is no volume ${number}; the image has ${listVolumes(allVolumes)}`;
  throw new StrataError([missing, ...obstaclesIn(graph.sets)].join('; '));
}

/**
 * The volume that the user named, or else the only file system. One on the disk itself goes before those inside layers.
 * An offset counts from the start of the disk.
 */
export function chooseVolume(graph: DeviceGraph, { volume, offset }: VolumeChoice = {}): VolumeInfo {
  if (offset !== undefined) return graph.root.volumeAt(offset);
  return volume === undefined ? chooseUnaided(graph) : volumeNumbered(graph, volume);
}

/** `chooseVolume` for reading files. A volume that holds a layer has none, so the user is told what is inside it. */
export function chooseFileSystem(graph: DeviceGraph, choice: VolumeChoice = {}): VolumeInfo {
  const chosen = chooseVolume(graph, choice);
  const set = chosen.format === null && graph.setHolding(chosen);
  if (!set) return chosen;
  const devices = new Set(graph.devices.filter((device) => device.set === set.id).map(({ id }) => id));
  const inside = graph.innerVolumes.filter(({ device }) => devices.has(device!));
  const advice = inside.length > 0 ? `; choose one inside it with --volume: ${listVolumes(inside)}` : '';
  const obstacle = obstacleOf(set) ?? (inside.length > 0 ? undefined : 'holds no volumes');
  const what = `volume ${chosen.index} belongs to the ${setTitle(set)}${obstacle ? `, which ${obstacle}` : ''}`;
  throw new StrataError(what + advice, 'ENOTSUP');
}
