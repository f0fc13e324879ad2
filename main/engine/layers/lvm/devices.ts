/* Decides which logical volumes are devices of their own, and which are snapshots in the history of another. */

import type { Property } from '../../../../shared/model';
import { printable } from '../../../../shared/text';
import { quietly } from '../../core/quietly';
import { unixSeconds } from '../../core/struct';
import { properties } from '../../core/struct/properties';
import type { PlannedDevice } from '../api';
import type { ConfigSection } from './config';
import { summarize, type Layout, type LvmTable } from './layout';
import { readChunkSize } from './targets/snapshot';
import { layoutOrFault, segmentsOf, type VolumeGroup } from './volume-group';

const POOL_TYPES = ['thin-pool', 'cache-pool', 'vdo-pool'];

/** A volume as users know it. For a snapshot of the older kind, the metadata has two: its store and a nameless one. */
interface NamedVolume {
  name: string;
  /** The one whose name and creation time users see. */
  section: ConfigSection;
  size: number;
  layout: Layout;
  /** The volume that this is a snapshot of. */
  origin?: string;
  details?: Property[];
}

function firstSegmentOf(volume: ConfigSection): { segment?: ConfigSection; type: string } {
  const [segment] = segmentsOf(volume);
  return { segment, type: segment?.optionalText('type')?.split('+')[0] ?? '' };
}

function plainVolume(group: VolumeGroup, section: ConfigSection): NamedVolume {
  const { name } = section;
  return { name, section, size: quietly(() => group.sizeOf(name)) ?? 0, layout: group.layoutOf(name) };
}

/** Reads the store's header now, so that the history can say that a snapshot is invalid. */
function oldSnapshot(group: VolumeGroup, section: ConfigSection, store: ConfigSection, origin?: string): NamedVolume {
  const volume = plainVolume(group, section);
  const checked = summarize(volume.layout).fault
    ? volume.layout
    : layoutOrFault(() => (readChunkSize(group.sourceOf(store.name)), volume.layout));
  const details = properties({ Kind: 'copy-on-write snapshot' });
  return { ...volume, name: store.name, section: store, layout: checked, origin, details };
}

/**
 * Linux shows an origin as its snapshot from the start of a merge on. Nothing on the disk tells whether the merge has
 * started, so the origin's own extents are offered too, with a warning.
 */
function applyMerge(volumes: Map<string, NamedVolume>, snapshot: NamedVolume): void {
  const origin = volumes.get(snapshot.origin ?? '');
  if (!origin) return;
  const reason = `the snapshot "${printable(snapshot.name)}" is being merged into it, so it may mix two states`;
  const stored: NamedVolume = { ...origin, layout: { kind: 'unverified', layout: origin.layout, reason } };
  const isUsable = snapshot.layout.kind !== 'unreadable';
  snapshot.details!.push({ label: 'Merging into', value: origin.name });
  volumes.set(origin.name, isUsable ? { ...origin, layout: snapshot.layout } : stored);
  if (!isUsable) return;
  // A space keeps the name apart from any that LVM allows.
  const name = `${origin.name} before the merge`;
  const details = properties({ Kind: 'the extents of the origin, which the merge may have partly overwritten' });
  volumes.set(name, { ...stored, name, origin: origin.name, details });
}

function namedVolumes(group: VolumeGroup): Map<string, NamedVolume> {
  const volumes = new Map<string, NamedVolume>();
  const oldSnapshots: { snapshot: NamedVolume; isMerging: boolean }[] = [];
  for (const section of group.volumes.values()) {
    const { segment, type } = firstSegmentOf(section);
    const origin = segment?.optionalText('origin');
    const store = group.volumes.get(segment?.optionalText('merging_store') ?? segment?.optionalText('cow_store') ?? '');
    if (type === 'snapshot' && store) {
      oldSnapshots.push({
        snapshot: oldSnapshot(group, section, store, origin),
        isMerging: segment!.has('merging_store'),
      });
    } else if (type === 'thin' && origin !== undefined) {
      const details = properties({ Kind: 'thin snapshot', 'Merging into': segment!.optionalText('merge') });
      volumes.set(section.name, { ...plainVolume(group, section), origin, details });
    } else if (section.hasFlag('VISIBLE') && !POOL_TYPES.includes(type)) {
      volumes.set(section.name, plainVolume(group, section));
    }
  }
  for (const { snapshot } of oldSnapshots) volumes.set(snapshot.name, snapshot);
  for (const { snapshot, isMerging } of oldSnapshots) if (isMerging) applyMerge(volumes, snapshot);
  return volumes;
}

/** For each volume, the one at the start of its chain of snapshots. A snapshot whose origin is gone is such a start. */
function rootsOf(volumes: ReadonlyMap<string, NamedVolume>): Map<NamedVolume, NamedVolume> {
  const roots = new Map<NamedVolume, NamedVolume>();
  for (const volume of volumes.values()) {
    const chain = new Set<NamedVolume>();
    let last = volume;
    while (!roots.has(last) && !chain.has(last)) {
      chain.add(last);
      last = volumes.get(last.origin ?? '') ?? last;
    }
    const root = roots.get(last) ?? last;
    for (const each of chain) roots.set(each, root);
  }
  return roots;
}

/** The volumes in the order of the metadata, and then the snapshots, oldest first. `home` is the member with that metadata. */
export function planDevices(group: VolumeGroup, home: number): PlannedDevice<LvmTable>[] {
  const devices = [...rootsOf(namedVolumes(group))].map(([volume, root]): PlannedDevice<LvmTable> => {
    const { name, section, size, layout, origin, details = [] } = volume;
    const { members: used, fault } = summarize(layout);
    const members = used.size > 0 ? [...used].sort((a, b) => a - b) : [home];
    const device = { key: name, name, size, members, table: { name, size, layout, members } };
    if (volume === root) return device;
    const time =
      origin !== undefined && section.name === name
        ? unixSeconds(section.optionalCount('creation_time') ?? 0)
        : undefined;
    const state = properties({ 'Snapshot of': origin, Unreadable: fault?.reason });
    return { ...device, snapshot: { of: root.name, ...(time && { time }), details: [...details, ...state] } };
  });
  const timeOf = ({ snapshot }: PlannedDevice): number =>
    snapshot ? (snapshot.time?.seconds ?? Number.MAX_VALUE) : -1;
  return devices.sort((a, b) => timeOf(a) - timeOf(b));
}
