/* The layout of one segment of a logical volume, by its type. */

import { printable } from '../../../../shared/text';
import type { Layout, LayoutArea } from './layout';
import { SECTOR } from './magic';
import { mirrorLayout } from './mirror-segment';
import { raid1Layout, raidImages, stripedRaidLayout } from './raid-segment';
import { listedAreas, type Segment, type SegmentContext } from './segment';

function striped({ segment, size }: Segment, stripes: LayoutArea[]): LayoutArea {
  if (stripes.length === 1) return stripes[0]!;
  const stripeSize = segment.count('stripe_size') * SECTOR;
  if (stripeSize === 0 || size % (stripeSize * stripes.length) !== 0) throw segment.invalid('stripe_size');
  return { layout: { kind: 'striped', size, stripeSize, stripes }, start: 0 };
}

function thinLayout({ segment }: Segment, context: SegmentContext): Layout {
  const poolVolume = context.volume(segment.text('thin_pool'));
  const pool = poolVolume.sections.get('segment1');
  if (pool?.text('type') !== 'thin-pool') throw segment.invalid('thin_pool');
  const external = segment.optionalText('external_origin');
  return {
    kind: 'thin',
    metadata: context.layoutOf(pool.text('metadata')),
    metadataSize: context.sizeOf(pool.text('metadata')),
    data: context.layoutOf(pool.text('pool')),
    deviceId: segment.count('device_id'),
    transactionId: pool.count('transaction_id'),
    ...(external && { external: { layout: context.layoutOf(external), size: context.sizeOf(external) } }),
  };
}

function snapshotLayout({ segment }: Segment, context: SegmentContext): Layout {
  const store = segment.optionalText('merging_store') ?? segment.text('cow_store');
  const origin = context.layoutOf(segment.text('origin'));
  return { kind: 'snapshot', origin, store: context.layoutOf(store), storeSize: context.sizeOf(store) };
}

function wholeLayout(type: string, part: Segment, context: SegmentContext): Layout {
  if (/^raid(4|5|6|10)(_[a-z0-9_]+)?$/.test(type)) return stripedRaidLayout(part, context);
  switch (type) {
    case 'mirror':
      return mirrorLayout(part, context);
    case 'raid1':
      return raid1Layout(part, context);
    case 'thin':
      return thinLayout(part, context);
    case 'snapshot':
      return snapshotLayout(part, context);
    case 'zero':
      return { kind: 'zero' };
    case 'error':
      return { kind: 'unreadable', reason: 'LVM has put an error segment in place of its data' };
    default:
      return { kind: 'unreadable', reason: `the segment type "${printable(type)}" is not supported` };
  }
}

export function segmentLayout(part: Segment, context: SegmentContext): LayoutArea {
  const { segment, size } = part;
  const type = segment.text('type');
  if (type === 'striped' || type === 'linear') {
    const count = segment.count('stripe_count');
    return striped(part, listedAreas(segment, 'stripes', count, size / count, context));
  }
  if (type === 'raid0' || type === 'raid0_meta') {
    const images = raidImages(segment);
    return striped(
      part,
      images.map(({ image }) => context.area(image, 0, size / images.length)),
    );
  }
  return { layout: wholeLayout(type, part, context), start: 0 };
}
