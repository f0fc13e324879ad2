/* How a logical volume is built from physical volumes, as plain data. It is a tree like a device-mapper table's. */

import type { ByteRange } from '../../../../shared/model';
import type { ArrayTable } from '../common/raid/table';

export type Layout =
  | { kind: 'member'; member: number }
  | { kind: 'zero' }
  | UnreadableLayout
  /** Reads as `layout` does, and reports that the bytes may be wrong. */
  | { kind: 'unverified'; layout: Layout; reason: string }
  | LinearLayout
  | StripedLayout
  | MirrorLayout
  | RaidLayout
  | SnapshotLayout
  | ThinLayout;

export interface UnreadableLayout {
  kind: 'unreadable';
  /** A clause, such as "physical volume pv1 is missing". */
  reason: string;
  /** Set if adding a disk would help. */
  isMissing?: true;
}

/** The bytes of `layout` from `start` on. */
export interface LayoutArea {
  layout: Layout;
  start: number;
}

/** The segments are in order, with no gaps. */
export interface LinearLayout {
  kind: 'linear';
  segments: (ByteRange & LayoutArea)[];
}

export interface StripedLayout {
  kind: 'striped';
  size: number;
  stripeSize: number;
  stripes: LayoutArea[];
}

export interface MirrorLeg extends LayoutArea {
  /** The leg is up to date only before this offset, which is Infinity if all of it is. */
  syncedTo: number;
  /** Set if nothing tells whether the leg is up to date. It is then read only if no other can be, with this warning. */
  doubt?: string;
}

export interface MirrorLayout {
  kind: 'mirror';
  /** In the order that they are tried. */
  legs: MirrorLeg[];
  /** The legs after the first are up to date only in the regions that this log marks as clean. */
  log?: { layout: Layout; regionSize: number };
  /** False if the legs were never made equal, so that they differ wherever nothing has been written. */
  comparable: boolean;
}

/** RAID 4, 5, 6 or 10. */
export interface RaidLayout {
  kind: 'raid';
  table: ArrayTable;
  /** One for each of the table's members. Images that are missing or out of date are left out. */
  images: Layout[];
  /** Set if those are too few to give all of the array. */
  fault?: UnreadableLayout;
}

export interface SnapshotLayout {
  kind: 'snapshot';
  origin: Layout;
  store: Layout;
  storeSize: number;
}

export interface ThinLayout {
  kind: 'thin';
  metadata: Layout;
  metadataSize: number;
  data: Layout;
  deviceId: number;
  /** What the volume group expects of the pool. */
  transactionId: number;
  /** What shows through where the volume has no block of its own. */
  external?: { layout: Layout; size: number };
}

export interface LvmTable {
  /** The logical volume, for messages. */
  name: string;
  size: number;
  layout: Layout;
  /** The member that each of the device's parents is. */
  members: number[];
}

export function childrenOf(layout: Layout): Layout[] {
  switch (layout.kind) {
    case 'unverified':
      return [layout.layout];
    case 'linear':
      return layout.segments.map((segment) => segment.layout);
    case 'striped':
      return layout.stripes.map((stripe) => stripe.layout);
    case 'mirror':
      return [...layout.legs, ...(layout.log ? [layout.log] : [])].map((each) => each.layout);
    case 'raid':
      return layout.images;
    case 'snapshot':
      return [layout.origin, layout.store];
    case 'thin':
      return [layout.data, layout.metadata, ...(layout.external ? [layout.external.layout] : [])];
    default:
      return [];
  }
}

export interface LayoutSummary {
  /** The number of nodes, with a shared one counted at each use. The cost of a walk over the layout grows with it. */
  nodes: number;
  depth: number;
  members: ReadonlySet<number>;
  /** The first part that is known to be unreadable, and that no copy makes up for. */
  fault?: UnreadableLayout;
}

const summaries = new WeakMap<Layout, LayoutSummary>();

function faultOf(layout: Layout): UnreadableLayout | undefined {
  if (layout.kind === 'unreadable') return layout;
  if (layout.kind === 'raid') return layout.fault;
  if (layout.kind !== 'mirror')
    return childrenOf(layout)
      .map((child) => summarize(child).fault)
      .find(Boolean);
  const faults = layout.legs.filter(({ syncedTo }) => syncedTo === Infinity).map((leg) => summarize(leg.layout).fault);
  if (faults.includes(undefined)) return undefined;
  return faults[0] ?? { kind: 'unreadable', reason: 'no leg of its mirror is up to date' };
}

export function summarize(layout: Layout): LayoutSummary {
  let summary = summaries.get(layout);
  if (!summary) {
    const parts = childrenOf(layout).map(summarize);
    summary = {
      nodes: parts.reduce((sum, { nodes }) => sum + nodes, 1),
      depth: parts.reduce((most, { depth }) => Math.max(most, depth + 1), 0),
      fault: faultOf(layout),
      members: new Set(layout.kind === 'member' ? [layout.member] : parts.flatMap(({ members }) => [...members])),
    };
    summaries.set(layout, summary);
  }
  return summary;
}
