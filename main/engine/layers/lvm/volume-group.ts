/* Turns the metadata of a volume group into the layout of each of its logical volumes. */

import { formatCount, printable } from '../../../../shared/text';
import { DamageError } from '../../core/errors';
import { quiet } from '../../core/quietly';
import type { Source } from '../../core/source';
import type { ConfigSection } from './config';
import { summarize, type Layout, type LayoutArea } from './layout';
import { SECTOR } from './magic';
import { openLogicalVolume } from './open';
import type { SegmentContext } from './segment';
import { segmentLayout } from './segments';

/** A snapshot of a thin volume whose pool is a RAID array is about ten steps from its physical volumes. */
const MAX_LAYOUT_DEPTH = 32;
/** Volumes that each use the next many times would make a walk over the first take exponential time. */
const MAX_LAYOUT_NODES = 2 ** 17;

/** What a name in the group's `physical_volumes` stands for. */
export interface PhysicalVolumeEntry {
  section: ConfigSection;
  /** Undefined if the volume is missing. */
  member?: number;
}

export function sectionsIn(group: ConfigSection | undefined, name: string): ConfigSection[] {
  return [...(group?.sections.get(name)?.sections.values() ?? [])];
}

export function segmentsOf(volume: ConfigSection): ConfigSection[] {
  return [...volume.sections.values()].filter((section) => section.has('start_extent'));
}

export function titleOf({ section }: PhysicalVolumeEntry): string {
  const device = section.optionalText('device');
  return printable(`physical volume ${section.name}${device?.startsWith('/') ? ` (last seen as ${device})` : ''}`);
}

/** Gives an unreadable layout in place of one whose metadata is damaged or not supported. */
export function layoutOrFault(build: () => Layout): Layout {
  try {
    return build();
  } catch (error) {
    if (!(error instanceof DamageError)) throw error;
    return { kind: 'unreadable', reason: error.what };
  }
}

export class VolumeGroup implements SegmentContext {
  readonly extentSize: number;
  readonly volumes: ReadonlyMap<string, ConfigSection>;
  /** For each volume that has lost a copy of its data, a clause that says so. */
  readonly degradations = new Set<string>();
  private readonly layouts = new Map<string, Layout>();
  private readonly sizes = new Map<string, number>();
  private readonly building = new Set<string>();

  constructor(
    group: ConfigSection,
    private readonly physicalVolumes: ReadonlyMap<string, PhysicalVolumeEntry>,
    private readonly sources: readonly Source[],
  ) {
    this.extentSize = group.count('extent_size') * SECTOR;
    if (this.extentSize === 0 || !Number.isSafeInteger(this.extentSize)) throw group.invalid('extent_size');
    this.volumes = group.sections.get('logical_volumes')?.sections ?? new Map();
  }

  volume(name: string): ConfigSection {
    const volume = this.volumes.get(name);
    if (!volume) throw new DamageError(`the metadata names a volume "${printable(name)}" that it does not describe`);
    return volume;
  }

  sizeOf(name: string): number {
    if (!this.sizes.has(name)) {
      const extents = segmentsOf(this.volume(name)).reduce((sum, each) => sum + each.count('extent_count'), 0);
      this.sizes.set(name, extents * this.extentSize);
    }
    const size = this.sizes.get(name)!;
    if (!Number.isSafeInteger(size)) throw new DamageError(`"${printable(name)}" claims 8 PiB or more`);
    return size;
  }

  layoutOf(name: string): Layout {
    let layout = this.layouts.get(name);
    if (layout) return layout;
    if (this.building.has(name) || this.building.size > MAX_LAYOUT_DEPTH)
      throw new DamageError('its volumes are built on each other in a loop, or too deeply');
    this.building.add(name);
    layout = layoutOrFault(() => this.buildLayout(name));
    this.building.delete(name);
    this.layouts.set(name, layout);
    return layout;
  }

  area(name: string, extent: number, length: number): LayoutArea {
    const start = extent * this.extentSize;
    const entry = this.physicalVolumes.get(name);
    const room = entry ? entry.section.count('pe_count') * this.extentSize : this.sizeOf(name);
    const base = entry ? entry.section.count('pe_start') * SECTOR : 0;
    if (start + length > room || !Number.isSafeInteger(base + room))
      throw new DamageError(`a segment lies past the end of "${printable(name)}"`);
    if (!entry) return { layout: this.layoutOf(name), start };
    if (entry.member !== undefined) return { layout: { kind: 'member', member: entry.member }, start: base + start };
    return { layout: { kind: 'unreadable', reason: `${titleOf(entry)} is missing`, isMissing: true }, start };
  }

  wasAbsent(layout: Layout): boolean {
    const { members } = summarize(layout);
    return [...this.physicalVolumes.values()].some(
      ({ member, section }) => member !== undefined && members.has(member) && section.hasFlag('MISSING'),
    );
  }

  sourceOf(name: string): Source {
    const table = { name, size: this.sizeOf(name), layout: this.layoutOf(name), members: [...this.sources.keys()] };
    return openLogicalVolume(table, this.sources, { verify: false, report: quiet }).source;
  }

  private buildLayout(name: string): Layout {
    const volume = this.volume(name);
    const sections = segmentsOf(volume).sort((a, b) => a.count('start_extent') - b.count('start_extent'));
    if (sections.length !== volume.count('segment_count')) throw volume.invalid('segment_count');
    let end = 0;
    const segments = sections.map((segment) => {
      const offset = segment.count('start_extent') * this.extentSize;
      const length = segment.count('extent_count') * this.extentSize;
      if (offset !== end || length === 0) throw new DamageError(`the segments of "${printable(name)}" do not join up`);
      end += length;
      return { offset, length, ...segmentLayout({ volume, segment, size: length }, this) };
    });
    const layout: Layout = { kind: 'linear', segments };
    const { nodes, depth } = summarize(layout);
    if (nodes > MAX_LAYOUT_NODES || depth > MAX_LAYOUT_DEPTH)
      throw new DamageError(`it has more than ${formatCount(MAX_LAYOUT_NODES)} parts, or ${MAX_LAYOUT_DEPTH} levels`);
    return layout;
  }
}
