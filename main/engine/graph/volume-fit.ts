import type { Problem, VolumeInfo } from '../../../shared/model';
import { formatSize } from '../../../shared/text';
import { damage } from '../core/errors';
import { quietly } from '../core/quietly';
import type { Source } from '../core/source';
import type { FormatOptions } from '../fs/api/options';
import { drivers } from '../fs/registry';

/**
 * The damage of a volume that claims more bytes than its partition or the image gives it. `source` is the volume's
 * bytes, and the problem's offset counts from their start.
 */
export function sizeProblem(volumeInfo: VolumeInfo, source: Source, options: FormatOptions): Problem | undefined {
  const driver = drivers.find(({ format }) => format === volumeInfo.format);
  const identity = quietly(() => driver?.probe(source, options));
  if (!identity?.found || identity.size <= source.size) return undefined;
  const { partition, size } = volumeInfo;
  const holder = partition && source.size === size ? `partition ${partition.number}` : 'the image';
  const sizes = `it claims ${formatSize(identity.size)}, but ${holder} holds only ${formatSize(source.size)} of it`;
  const what = `${sizes}, so its last ${formatSize(identity.size - source.size)} cannot be read`;
  return damage(what, `volume ${volumeInfo.index}`, source.size);
}
