/* The segment type "mirror". Linux copies its first leg to the others, and a log says where that is done. */

import { printable } from '../../../../shared/text';
import { quietly } from '../../core/quietly';
import type { ConfigSection } from './config';
import { summarize, type MirrorLayout, type MirrorLeg } from './layout';
import { SECTOR } from './magic';
import { MIRROR_LOG_MAGIC, MirrorLogHeader } from './records';
import { listedAreas, type Segment, type SegmentContext } from './segment';

const LOG_VERSION = 2;

/** Undefined if Linux kept the log only in memory, or if it cannot be read. */
function logOf(segment: ConfigSection, context: SegmentContext): MirrorLayout['log'] {
  const name = segment.optionalText('mirror_log');
  if (name === undefined) return undefined;
  const regionSize = segment.count('region_size') * SECTOR;
  if (regionSize === 0) throw segment.invalid('region_size');
  const header = quietly(() => MirrorLogHeader.readFrom(context.sourceOf(name), 0));
  if (header?.magic !== MIRROR_LOG_MAGIC || header.version !== LOG_VERSION) return undefined;
  return { layout: context.layoutOf(name), regionSize };
}

export function mirrorLayout({ volume, segment, size }: Segment, context: SegmentContext): MirrorLayout {
  const areas = listedAreas(segment, 'mirrors', segment.count('mirror_count'), size, context);
  const log = logOf(segment, context);
  const legs = areas.map((area, index): MirrorLeg => {
    const title = `leg ${index + 1} of "${printable(volume.name)}"`;
    const { fault } = summarize(area.layout);
    if (fault) context.degradations.add(`${title} cannot be read`);
    if (context.wasAbsent(area.layout))
      return {
        ...area,
        syncedTo: Infinity,
        doubt: `${title} is read, whose disk was absent and may have missed writes`,
      };
    const doubt = index > 0 && !log && `${title} is read, and no mirror log tells whether it is up to date`;
    return { ...area, syncedTo: Infinity, ...(doubt && { doubt }) };
  });
  const comparable = !volume.hasFlag('NOTSYNCED');
  // pvmove keeps the first leg up to date until it ends. The second may not have been written at all.
  if (volume.hasFlag('PVMOVE')) return { kind: 'mirror', legs: legs.slice(0, 1), comparable };
  // Linux stops writing to a leg that fails, so one whose disk was absent is tried last.
  const wasAbsent = (leg: MirrorLeg): number => Number(context.wasAbsent(leg.layout));
  legs.sort((a, b) => wasAbsent(a) - wasAbsent(b));
  return { kind: 'mirror', legs, ...(log && { log }), comparable };
}
