import type { ByteRange, MapCell, Property, StructurePath } from '../../../../shared/model';
import { formatCount, formatSize } from '../../../../shared/text';
import { attempt, damage } from '../../core/errors';
import type { Progress } from '../../core/progress';
import { quiet } from '../../core/quietly';
import { endOf, intersect, overlaps } from '../../core/ranges';
import { readBytes, type Source } from '../../core/source';
import { properties } from '../../core/struct/properties';
import type { Region, StructureNode } from '../../core/struct/structure';
import type { DeletedEntry } from '../api/deleted';
import type { History, UsageMap, Volume } from '../api/driver';
import type { MountOptions } from '../api/options';
import { deletedInHistory } from '../common/deleted-from-history';
import { clearRuns, rangeMap } from '../common/usage';
import { orphansOf } from './deleted';
import { FcfsHistory } from './history';
import { RootNode } from './node';
import { countOf, type Run } from './runs';
import { FcfsState } from './state';
import { volumeNode } from './structures';
import { requireHeader, superblockFault, superblockName, type FcfsHeader } from './superblock';
import { unreachableIn } from './unreachable';

/** Free space is totalled only up to this many groups, since each costs a bitmap read. */
const MAX_COUNTED_GROUPS = 64;

class FcfsVolume implements Volume {
  readonly root: RootNode;
  readonly source: Source;
  readonly unit: Volume['unit'];
  readonly history?: History;

  constructor(
    private readonly state: FcfsState,
    private readonly header: FcfsHeader,
  ) {
    this.root = new RootNode(state);
    this.source = state.source;
    this.unit = { name: 'block', size: state.geometry.blockSize, offset: 0, first: 0 };
    if (state.point === undefined && state.index) {
      this.history = new FcfsHistory(state, (past) => new FcfsVolume(past, header));
    }
  }

  details(): Property[] {
    const { geometry, label, version, block } = this.header;
    const { index, report } = this.state;
    const count = (): number => countOf([...Array(geometry.groups).keys()].flatMap((group) => this.freeIn(group)));
    const free = geometry.groups <= MAX_COUNTED_GROUPS ? attempt(report, 'bitmaps', count) : undefined;
    const rows = {
      Label: label,
      Version: String(version),
      'Volume ID': geometry.shape.volume_id,
      'Block size': formatSize(geometry.blockSize),
      Blocks: formatCount(geometry.blocks),
      'Allocation groups': `${formatCount(geometry.groups)} of up to ${formatCount(geometry.groupBlocks)} blocks`,
      Free: free === undefined ? '' : formatSize(free * geometry.blockSize),
      Superblock:
        block === geometry.origin ? `block ${block}` : block === undefined ? 'lost' : `backup in block ${block}`,
      'Changes kept': index ? `${index.onode.horizon} to ${index.onode.change}` : '',
    };
    return properties(rows);
  }

  structures(): StructureNode {
    return volumeNode(this.state);
  }

  regions(range: ByteRange): Region[] {
    const { geometry } = this.state;
    const regions: Region[] = geometry.origin > 0 ? [{ ...geometry.rangeOf(0), label: 'Boot block' }] : [];
    // A damaged volume may claim millions of groups that the image does not hold.
    const present = intersect(range, { offset: 0, length: this.source.size });
    for (const group of present ? geometry.groupsIn(present) : []) {
      const path = ['groups', String(group)];
      const label = group === 0 ? 'Superblock' : `Backup superblock of group ${group}`;
      regions.push(
        { ...geometry.rangeOf(geometry.group(group).first), label, structure: group === 0 ? ['sb'] : [...path, 'sb'] },
        { ...geometry.bitmapRange(group), label: `Bitmap of group ${group}`, structure: [...path, 'bitmap'] },
      );
    }
    const { first, count } = geometry.usable(geometry.groups - 1);
    const spare = { first: first + count, count: geometry.blocks - 1 - first - count };
    if (spare.count > 0) regions.push({ ...geometry.rangeOf(spare), label: 'Past the last group' });
    regions.push({ ...geometry.rangeOf(geometry.blocks - 1), label: 'Last backup superblock', structure: ['last'] });
    return regions.filter((region) => overlaps(region, range));
  }

  records(range: ByteRange): StructurePath[] {
    return this.regions(range).flatMap(({ structure }) => (structure ? [structure] : []));
  }

  *freeRanges(range: ByteRange): Generator<ByteRange> {
    const { geometry } = this.state;
    const [from, to] = [Math.floor(range.offset / geometry.blockSize), Math.ceil(endOf(range) / geometry.blockSize)];
    for (const group of geometry.groupsIn(range)) {
      for (const run of this.freeIn(group, from, to)) yield geometry.rangeOf(run);
    }
  }

  maps(): UsageMap[] {
    const { groups, blocks } = this.state.geometry;
    const byGroup: UsageMap = {
      key: 'groups',
      title: 'Allocation groups',
      count: groups,
      metrics: [
        { key: 'used', label: 'Allocated', kind: 'fraction' },
        { key: 'fragmented', label: 'Free space outside the longest run', kind: 'fraction' },
      ],
      marks: [{ key: 'damaged', label: 'Its superblock is damaged' }],
      cell: (group) => this.cell(group),
    };
    const byRange = rangeMap(this, blocks);
    // A map with only a few groups shows little, so it is then listed second.
    return groups >= 16 ? [byGroup, byRange] : [byRange, byGroup];
  }

  private cell(group: number): MapCell {
    const { geometry, report } = this.state;
    const run = geometry.group(group);
    const cell = { ...geometry.rangeOf(run), label: `Group ${group}` };
    const runs = attempt(report, `bitmap of group ${group}`, () => this.freeIn(group));
    if (!runs) return { ...cell, values: { used: null, fragmented: null } };
    const free = countOf(runs);
    const longest = runs.reduce((most, { count }) => Math.max(most, count), 0);
    return {
      ...cell,
      values: { used: 1 - free / run.count, fragmented: free === 0 ? 0 : 1 - longest / free },
      ...(superblockFault(this.source, this.header, run.first) && { marks: ['damaged'] }),
      details: [
        { label: 'Free blocks', value: formatCount(free) },
        { label: 'Longest free run', value: formatCount(longest) },
      ],
    };
  }

  private freeIn(group: number, from = 0, to = Infinity): Run[] {
    const { geometry } = this.state;
    const base = geometry.group(group).first;
    const { offset, length } = geometry.bitmapRange(group);
    const end = Math.min(to - base, 2 + geometry.usable(group).count);
    const runs = clearRuns(readBytes(this.source, offset, length), Math.max(2, from - base), end);
    return Array.from(runs, ({ first, count }) => ({ first: base + first, count }));
  }
}

/** Searches for deleted objects. It uses a separate state, which does not report missing revisions as damage. */
function* deletedIn(source: Source, header: FcfsHeader, progress?: Progress): Generator<DeletedEntry> {
  const state = new FcfsState(source, header.geometry, quiet);
  yield* deletedInHistory(new FcfsVolume(state, header), progress);
  yield* orphansOf(state, progress);
}

export function mount(source: Source, { report, verify = true }: MountOptions): Volume {
  const header = requireHeader(source);
  const { geometry, block } = header;
  const fault = superblockFault(source, header, geometry.origin);
  if (fault) {
    const stand = block === undefined ? 'no backup is left, so an onode' : `the ${superblockName(geometry, block)}`;
    const what = block === geometry.origin ? fault : `${fault}; ${stand} is read in its place`;
    report(damage(what, 'superblock', geometry.rangeOf(geometry.origin).offset));
  }
  const state = new FcfsState(source, geometry, report, undefined, verify);
  const volume: Volume = new FcfsVolume(state, header);
  volume.unreachable = (progress) => unreachableIn(state, progress);
  volume.deleted = (progress) => deletedIn(source, header, progress);
  return volume;
}
