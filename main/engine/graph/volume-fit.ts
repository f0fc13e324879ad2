import type { Problem, Slot } from '../../../shared/model';
import { formatSize } from '../../../shared/text';
import { damage } from '../core/errors';
import { drivers } from '../fs/registry';
import { quietly } from '../core/quietly';
import type { Source } from '../core/source';
import type { FormatOptions } from '../fs/api/driver';

/**
 * The damage of a volume that claims more bytes than its partition or the image gives it. `source` is the slot's
 * bytes, and the problem's offset counts from their start.
 */
export function sizeProblem(slot: Slot, source: Source, options: FormatOptions): Problem | undefined {
  const driver = drivers.find(({ format }) => format === slot.format);
  const identity = quietly(() => driver?.probe(source, options));
  if (!identity?.found || identity.size <= source.size) return undefined;
  const { partition, size } = slot;
  const holder = partition && source.size === size ? `partition ${partition.number}` : 'the image';
  const sizes = `it claims ${formatSize(identity.size)}, but ${holder} holds only ${formatSize(source.size)} of it`;
  const what = `${sizes}, so its last ${formatSize(identity.size - source.size)} cannot be read`;
  return damage(what, `volume ${slot.index}`, source.size);
}
